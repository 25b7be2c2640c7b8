"""Which properties only wait for a step or a threshold, and so can run in a bridge's bulk loops.

A property's constants are put into its operator, and calls that do not step are inlined. If what
remains is `if observation ⋚ bound then … else #itself`, nothing happens until that test holds.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from simsure.query import flow
from simsure.query.arithmetic import apply, finite
from simsure.query.syntax import (
    MAX_NESTING,
    Apply,
    Call,
    Constant,
    Expr,
    If,
    Observe,
    Operator,
    Variable,
    observation_name,
    walk,
)

_OPPOSITE = {"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
_MIRRORED = {"==": "==", "!=": "!=", "<": ">", ">": "<", "<=": ">=", ">=": "<="}
_ZERO = Constant(0.0)


class Shape(NamedTuple):
    """A property sleeps until low ≤ watched ≤ high, or not at all if nothing is watched."""

    watched: str | None = None
    low: float = -math.inf
    high: float = math.inf
    result: Expr | None = None  # its value on waking, if that is free of calls and variables
    outside: bool = False  # it waits for `watched` to leave the interval, which is then one point

    def first_step(self) -> int | None:
        """When it wakes if it watches the step count, or None for never."""
        if self.outside:
            return int(self.low == 0)
        step = math.ceil(min(max(self.low, 0), 2.0**54))
        return step if step <= min(self.high, 2**53) else None


def shapes(
    starts: Sequence[tuple[Operator, Sequence[float]]], operators: flow.Operators
) -> list[Shape]:
    """The shape of each operator on its arguments."""
    inliner = _Inliner(operators, min(50_000, 5_000_000 // len(starts)))
    found = []
    for operator, arguments in starts:
        try:
            found.append(inliner.shape(operator, tuple(map(Constant, arguments))))
        except (_TooHard, ArithmeticError):  # the general path evaluates it, or says why it cannot
            found.append(Shape())
    return found


class _TooHard(Exception):
    pass


class _Inliner:
    def __init__(self, operators: flow.Operators, allowance: int) -> None:
        self.operators = operators
        self.stepping = flow.stepping(operators)
        self.allowance = self.budget = allowance  # nodes to visit for one property

    def shape(self, operator: Operator, arguments: tuple[Expr, ...]) -> Shape:
        self.budget = self.allowance
        node, again = self._body(operator, arguments, 0), None
        for _ in range(MAX_NESTING):
            if not isinstance(node, Call) or node.step or not _constant(node.arguments):
                break
            again = Call(node.operator, node.arguments, True)
            node = self._body(self.operators[node.operator], node.arguments, 0)
        if isinstance(node, If):
            if node.otherwise == again:
                return _wait(node.condition, True, node.then)
            if node.then == again:
                return _wait(node.condition, False, node.otherwise)
        return Shape(result=_closed(node))

    def _body(self, operator: Operator, arguments: tuple[Expr, ...], depth: int) -> Expr:
        bound = dict(zip(operator.parameters, arguments, strict=True))
        return self._inline(operator.body, bound, depth)

    def _inline(self, node: Expr, bound: Mapping[str, Expr], depth: int) -> Expr:
        self.budget, depth = self.budget - 1, depth + 1
        if self.budget < 0 or depth > MAX_NESTING:
            raise _TooHard
        if isinstance(node, Constant):
            return node
        if isinstance(node, Variable):  # visited again, so that copies count against the limits
            return self._inline(bound[node.name], {}, depth - 1)
        if isinstance(node, Observe):
            name = self._inline(node.name, bound, depth)
            if isinstance(name, Constant) and not isinstance(name.value, str):
                name = Constant(observation_name(name.value))
            return Observe(name)
        if isinstance(node, If):
            condition = self._inline(node.condition, bound, depth)
            if isinstance(condition, Constant):
                return self._inline(node.then if condition.value else node.otherwise, bound, depth)
            then = self._inline(node.then, bound, depth)
            return If(condition, then, self._inline(node.otherwise, bound, depth))
        arguments = tuple([self._inline(each, bound, depth) for each in node.arguments])
        if isinstance(node, Apply):
            if not _constant(arguments):
                return Apply(node.function, arguments)
            numbers = [float(each.value) for each in arguments if isinstance(each, Constant)]
            return Constant(finite(apply(node.function, *numbers)))
        if node.step or node.operator in self.stepping:
            return Call(node.operator, arguments, node.step)
        body = self._body(self.operators[node.operator], arguments, depth)
        computed = [each for each in arguments if not isinstance(each, Constant)]
        return Apply("last", (*computed, body)) if computed else body


def _constant(nodes: tuple[Expr, ...]) -> bool:
    return all(isinstance(node, Constant) for node in nodes)


def _closed(node: Expr) -> Expr | None:
    """The node, if it is arithmetic on numbers and on observations whose names are known."""
    names = 0  # strings, less the observations that they name
    for below in walk(node):
        if isinstance(below, Call):
            return None
        if isinstance(below, Observe):
            if not isinstance(below.name, Constant):
                return None
            names -= 1
        elif isinstance(below, Constant) and isinstance(below.value, str):
            names += 1
    return None if names else node


def _wait(condition: Expr, until: bool, result: Expr) -> Shape:
    """The shape that waits until the condition has this truth value."""
    right: Expr
    test, left, right = "!=", condition, _ZERO
    while isinstance(left, Apply) and left.function in _OPPOSITE:
        if right != _ZERO or test not in ("==", "!="):
            return Shape()
        until ^= test == "=="
        test, (left, right) = left.function, left.arguments
        if isinstance(left, Constant):
            test, left, right = _MIRRORED[test], right, left
    test = test if until else _OPPOSITE[test]
    match left, right:
        case Observe(Constant(str(name))), Constant(float(bound)):
            if test == "!=":
                return Shape(name, bound, bound, _closed(result), outside=True)
            above, below = math.nextafter(bound, math.inf), math.nextafter(bound, -math.inf)
            intervals = {
                "==": (bound, bound),
                ">=": (bound, math.inf),
                ">": (above, math.inf),
                "<=": (-math.inf, bound),
                "<": (-math.inf, below),
            }
            return Shape(name, *intervals[test], _closed(result))
    return Shape()
