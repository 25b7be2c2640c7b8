"""Expressions on what was recorded, of many runs at once or of a table of data.

NaN stands for a missing value and passes through all arithmetic. Only where it reaches a result
does `History.gap` look for its cause.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from simsure.query.evaluation.formulas import ON_ARRAYS
from simsure.query.evaluation.window_functions import OVER_WINDOW
from simsure.query.language import arithmetic, syntax
from simsure.query.language.syntax import Apply, Constant, Expr, If, Observe, Reading
from simsure.query.language.time_series import FORMS, is_call, number, reach
from simsure.query.plan import Plan
from simsure_bridges.contract.arrays import Floats, Integers, Mask
from simsure_bridges.errors import InputError

OVERFLOW = "its arithmetic overflowed. Rescale it."
_NO_SUMMARY = {
    "first": "the condition of first(…) never holds in the window. With --missing skip you get "
    "the mean where it does, and the mean capped at the window's end.",
    "corr": f"a series in corr(…) is constant. {arithmetic.SKIP_IT}",
    "autocorr": f"the series in autocorr(…) is constant. {arithmetic.SKIP_IT}",
}


class Gap(NamedTuple):
    """Why an expression has no value: an observation has none, or else for this reason."""

    step: int
    reason: str
    observation: str | None = None


@dataclass(frozen=True)
class History:
    read: Callable[[str, Integers], Floats]  # an observation at some steps, a row for each run
    reading: Reading

    def values(self, node: Expr, steps: Integers) -> Floats:
        """A row for each run and a column for each step, or just one where all would be alike."""
        match node:
            case Constant(value):
                return np.full((1, 1), value)
            case Observe(Constant("steps")):
                return steps[None, :].astype(np.float64)
            case Observe(Constant(str(name))):
                return self.read(name, steps)
        operands = _operands(node, steps, self.reading)
        arrays = [self.values(*operand) for operand in operands]
        with np.errstate(all="ignore"):
            if isinstance(node, If):
                condition, then, otherwise = arrays
                return np.where(np.isnan(condition), np.nan, np.where(condition, then, otherwise))
            assert isinstance(node, Apply)
            if node.function == "lag":
                return arrays[0]
            if node.function not in OVER_WINDOW:
                return _calculate(node.function, arrays)
            own = operands[0][1]
            found = self._over_window(node, arrays, own)
        return (
            found[:, steps[0] - own[0] : steps[-1] - own[0] + 1]
            if is_call(node, "cycle")
            else found
        )

    def _over_window(self, node: Apply, arrays: list[Floats], steps: Integers) -> Floats:
        series = [np.broadcast_to(each, (len(each), len(steps))) for each in arrays]
        more: list[Any] = [] if FORMS[node.function].number is None else [number(node)]
        found = OVER_WINDOW[node.function](*series, *([steps] if is_call(node, "first") else more))
        if not self.reading.skip and node.function != "final":
            for each in series:
                found = np.where(np.isnan(each).any(axis=1, keepdims=True), np.nan, found)
        return found

    def faulty(self, values: Floats) -> Mask:
        """Where they have overflowed, or are missing and may not be."""
        faulty: Mask = np.isinf(values) if self.reading.skip else ~np.isfinite(values)
        return faulty

    def gap(self, node: Expr, step: int) -> Gap:
        """Why the node is faulty at this step of the first run."""
        if isinstance(node, Observe):
            return Gap(step, "", next(name for name, _ in needs(node, np.array([]), self.reading)))
        operands = _operands(node, np.array([step]), self.reading)
        if isinstance(node, If):
            holds = self.values(*operands[0])[0, 0]
            operands = [operands[0], operands[1] if holds else operands[2]]
        rows = [self.values(*operand)[0] for operand in operands]
        for (child, steps), row in zip(operands, rows, strict=True):
            if self.faulty(row).any():
                return self.gap(child, int(steps[self.faulty(row).argmax()]))
        assert isinstance(node, Apply)
        if node.function in OVER_WINDOW:
            return Gap(step, _NO_SUMMARY.get(node.function, OVERFLOW))
        try:
            arithmetic.apply(node.function, *(float(row[0]) for row in rows))
        except ArithmeticError as error:
            return Gap(step, arithmetic.reason(error))
        return Gap(step, OVERFLOW)


def needs(node: Expr, steps: Integers, reading: Reading) -> Iterator[tuple[str, Integers]]:
    """The observations that the node reads for its values at these steps, and when."""
    if isinstance(node, Observe) and isinstance(node.name, Constant):
        yield str(node.name.value), steps
    else:
        for operand in _operands(node, steps, reading):
            yield from needs(*operand, reading)


def summarise(plan: Plan, columns: Mapping[str, ArrayLike], label: str = "the data") -> list[float]:
    """A window's properties on a table whose rows are its steps, just as on a run.

    `columns` needs those in `plan.observations`, apart from "steps".
    """
    assert plan.reading.window is not None
    first, last = plan.reading.window
    if plan.ratios.any():
        raise InputError(f"E[…] / E[…] needs many runs, and {label} is one. Write sum(x) / sum(y).")

    def read(name: str, steps: Integers) -> Floats:
        column = np.asarray(columns[name], np.float64)
        if len(column) != last - first + 1:
            raise InputError(
                f"The window has {last - first + 1:,} steps, but {label} has {len(column):,} rows. "
                f"They must agree, as with --window {first}:{first + len(column) - 1}."
            )
        return column[None, steps - first]

    history, found = History(read, plan.reading), []
    for index, each in enumerate(plan.expectations):
        found.append(float(history.values(each.operator.body, np.array([last]))[0, 0]))
        if not math.isfinite(found[-1]):
            strict = History(read, replace(plan.reading, skip=False))
            step, reason, name = strict.gap(each.operator.body, last)
            raise InputError(
                f"{plan.name(index)} has no value on {label} (row {step - first + 1}): "
                + (
                    reason.partition(". ")[0].rstrip(".") + "."
                    if reason
                    else f'"{name}" is missing or infinite there.'
                )
            )
    return found


def _operands(node: Expr, steps: Integers, reading: Reading) -> list[tuple[Expr, Integers]]:
    """What the node is computed from, each with the steps at which it is needed."""
    if isinstance(node, Apply) and node.function in FORMS:
        series = node.arguments[: FORMS[node.function].series]
        if node.function == "lag":
            return [(series[0], steps - int(number(node)))]
        assert reading.window is not None
        first, last = reading.window
        first = last if node.function == "final" else first + max(map(reach, series))
        return [(each, np.arange(first, last + 1)) for each in series]
    return [(child, steps) for child in syntax.children(node)]


def _calculate(function: str, arrays: list[Floats]) -> Floats:
    """NaN where it is undefined or an operand is missing, and infinite where it overflows."""
    calculate = _PARTIAL.get(function) or ON_ARRAYS[function]
    found: Floats = calculate(*arrays) if len(arrays) == 1 else reduce(calculate, arrays)
    if function not in ("+", "*", "/", "negate", "log"):  # these pass NaN on by themselves
        for each in arrays:
            found = np.where(np.isnan(each), np.nan, found)
    return found


# NumPy's own log, exp and pow, unlike a query's: one by one they would cost more than a fast model.
_PARTIAL: dict[str, Callable[..., Floats]] = {
    "/": lambda a, b: a / b if b.all() else np.where(b == 0, np.nan, a / b),
    "log": lambda a: np.log(a if a.all() else np.where(a == 0, np.nan, a)),
    "exp": np.exp,
    "pow": lambda a, b: np.where((a == 0) & (b < 0), np.nan, np.power(a, b)),
}
