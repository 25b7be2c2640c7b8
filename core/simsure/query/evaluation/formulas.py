"""Inlined expressions on many states at once, equal to the last bit to one state at a time."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

from simsure.query.language.arithmetic import COMPARISONS, FUNCTIONS
from simsure.query.language.syntax import Apply, Constant, Expr, If, Observe
from simsure_bridges.contract.arrays import Floats
from simsure_bridges.contract.driver import Driver

Leaf = str | float  # an observation, with aliases resolved, or a number
Formula = int | tuple[Any, ...]  # the position of a leaf, or a function and its formulas


def _compared(name: str) -> Callable[[Floats, Floats], Floats]:
    compare: Any = COMPARISONS[name]
    return lambda a, b: compare(a, b).astype(np.float64)


def _one_by_one(name: str) -> Callable[..., Floats]:
    return lambda *arrays: np.array(list(map(FUNCTIONS[name], *(a.tolist() for a in arrays))))


ON_ARRAYS: dict[str, Callable[..., Any]] = {
    **FUNCTIONS,
    **{name: _compared(name) for name in COMPARISONS},
    # NumPy's own versions of these differ in the last bit, also between processors.
    **{name: _one_by_one(name) for name in ("log", "exp", "pow")},
    "%": np.fmod,
    "sqrt": np.sqrt,
    "min": lambda a, b: np.where(b < a, b, a),
    "max": lambda a, b: np.where(b > a, b, a),
    "floor": lambda a: np.floor(a) + 0.0,  # + 0.0 turns −0 into 0
    "ceil": lambda a: np.ceil(a) + 0.0,
}


def separate(node: Expr, driver: Driver, leaves: list[Leaf]) -> Formula:
    """The node's formula, which it shares with all that differ only in their leaves."""
    match node:
        case Constant(value):
            leaves.append(value)
            return len(leaves) - 1
        case Observe(Constant(str(name))):
            first = len(leaves)
            leaves += driver.parts(name)
            return first if len(leaves) == first + 1 else ("+", *range(first, len(leaves)))
        case If(condition, then, otherwise):
            return "if", *[separate(each, driver, leaves) for each in (condition, then, otherwise)]
    assert isinstance(node, Apply)
    return node.function, *[separate(each, driver, leaves) for each in node.arguments]


def certain(node: Expr, driver: Driver) -> set[str]:
    """The observations that the node reads whichever way its conditions turn out.

    Only these may be recorded in bulk: a condition may guard one that has no value in some states.
    """
    match node:
        case Observe(Constant(str(name))):
            return set(driver.parts(name))
        case If(condition, then, otherwise):
            return certain(condition, driver) | (certain(then, driver) & certain(otherwise, driver))
        case Apply(_, arguments):
            return set().union(*[certain(each, driver) for each in arguments])
    return set()


def compute(formula: Formula, leaf: Callable[[int], Floats]) -> Floats:
    """The formula's values. An ArithmeticError means that some state needs a closer look."""
    with np.errstate(all="raise", under="ignore"):
        return _compute(formula, leaf, None)


def _compute(formula: Formula, leaf: Callable[[int], Floats], rows: Any) -> Floats:
    if isinstance(formula, int):
        return leaf(formula) if rows is None else leaf(formula)[rows]
    function, *arguments = formula
    if function != "if":
        arrays = (_compute(each, leaf, rows) for each in arguments)
        apply = ON_ARRAYS[function]
        result: Floats = apply(*arrays) if len(arguments) == 1 else reduce(apply, arrays)
        return result
    holds = _compute(arguments[0], leaf, rows) != 0
    if isinstance(arguments[1], int) and isinstance(arguments[2], int):
        return np.where(holds, *(_compute(each, leaf, rows) for each in arguments[1:]))
    result = np.empty(len(holds))
    for branch, chosen in zip(arguments[1:], map(np.flatnonzero, (holds, ~holds)), strict=True):
        result[chosen] = _compute(branch, leaf, chosen if rows is None else rows[chosen])
    return result
