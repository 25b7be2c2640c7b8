"""A formula on many runs or states at once, with the meaning that it has state by state.

Both branches of an `if` are computed, so nothing may raise. Beside each value goes its gap: 0 if
there is a value, or else what evaluation from left to right would have met first. Only where a gap
reaches a result does `Arrays.cause` look for its reason.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simsure.query.evaluation.formulas import Formula, Leaf, Operation, Separated
from simsure.query.evaluation.window_functions import OVER_WINDOW
from simsure.query.language import arithmetic, time_series
from simsure.query.language.syntax import Reading
from simsure.query.plan import Plan
from simsure_bridges.contract.arrays import Floats, Mask
from simsure_bridges.errors import InputError

Gaps = NDArray[np.int8]
_MISSING, _FATAL = 1, 2

_ON_ARRAYS: dict[str, Callable[..., Any]] = {
    **arithmetic.FUNCTIONS,
    "min": lambda a, b: np.where(b < a, b, a),
    "max": lambda a, b: np.where(b > a, b, a),
    "%": np.fmod,
    "sqrt": np.sqrt,
    "log": np.log,
    "exp": np.exp,
    "pow": np.power,
    "floor": lambda a: np.floor(a) + 0.0,  # + 0.0 turns −0 into 0
    "ceil": lambda a: np.ceil(a) + 0.0,
}
# NumPy's versions of these differ in the last bit, also between processors. A query must match its
# compiled form. An expression has none, and one by one they would cost more than a fast model.
_EXACT: dict[str, Callable[..., float]] = {"log": math.log, "exp": math.exp, "pow": math.pow}


class Computed(NamedTuple):
    """A row for each run, and a column for each step or property. One stands for all alike."""

    values: Floats
    gaps: Gaps | None = None  # None if all are 0


class Cause(NamedTuple):
    """Why there is no value, so many steps from the property's own."""

    offset: int
    why: arithmetic.NoValue | Leaf
    value: float = math.nan  # the leaf's


@dataclass(frozen=True)
class Arrays:
    read: Callable[[Leaf], Floats]
    reading: Reading
    finite: bool = False  # all that can be read is known to be

    def result(self, formula: Formula) -> Computed:
        """As a property or a window function takes it: a value that is not finite is a fault."""
        values, gaps = found = self._compute(formula)
        if isinstance(formula, Leaf) or (finite := np.isfinite(values)).all():
            return found
        return Computed(values, _first(gaps, _gaps(~finite, ~finite)))

    def stops(self, gaps: Gaps) -> Mask:
        """Where the analysis cannot go on."""
        return gaps >= (_FATAL if self.reading.skip else _MISSING)

    def cause(self, formula: Formula, row: int, column: int) -> Cause:
        """The reason for a gap of the result that `stops`."""

        def here(array: NDArray[Any]) -> float:
            return float(array[row % len(array), column % array.shape[1]])

        offset = formula.offsets[column % len(formula.offsets)]
        if isinstance(formula, Leaf):
            return Cause(offset, formula, here(self.read(formula)))
        function, operands = formula.function, list(formula.operands)
        value = here(self._compute(formula).values)
        if function in OVER_WINDOW:
            for operand in operands:
                gaps = self.result(operand).gaps
                if gaps is not None and (stops := self.stops(gaps[row % len(gaps)])).any():
                    return self.cause(operand, row, int(stops.argmax()))
            undefined = time_series.FUNCTIONS[function].undefined if math.isnan(value) else None
            return Cause(offset, undefined or arithmetic.overflow(value))
        if function == "if":
            function = "last"
            del operands[2 if here(self._compute(operands[0]).values) else 1]
        numbers: list[float] = []
        for operand in operands:
            values, gaps = self._compute(operand)
            if gaps is not None and here(gaps):
                return self.cause(operand, row, column)
            numbers.append(here(values))
            try:
                if len(numbers) == min(2, len(operands)):
                    numbers = [arithmetic.apply(function, *numbers)]
            except ArithmeticError as error:
                return Cause(offset, arithmetic.explained(error))
        return Cause(offset, arithmetic.overflow(value))

    def _compute(self, formula: Formula) -> Computed:
        if isinstance(formula, Leaf):
            values = self.read(formula)
            known = self.finite or formula.kind != "observation"
            return Computed(values) if known else _as_found(values)
        if formula.function in OVER_WINDOW:
            return self._over_window(formula)
        operands = map(self._compute, formula.operands)
        if formula.function == "if":
            return _chosen(*operands)
        found = next(operands)
        if len(formula.operands) == 1:
            return self._apply(formula.function, found)
        for operand in operands:
            found = self._apply(formula.function, found, operand)
        return found

    def _apply(self, function: str, *operands: Computed) -> Computed:
        arrays = [each.values for each in operands]
        with np.errstate(all="ignore"):
            values = _ON_ARRAYS[function](*arrays).astype(np.float64, copy=False)
        if function in _EXACT and not self.reading.expressions:
            finite = np.isfinite(values)
            lists = [np.broadcast_to(each, values.shape)[finite].tolist() for each in arrays]
            values[finite] = list(map(_EXACT[function], *lists))
        gaps = _first(*(each.gaps for each in operands), _refused(function, values, arrays))
        return Computed(values, gaps)

    def _over_window(self, formula: Operation) -> Computed:
        series, stopped = [], []
        for values, gaps in map(self.result, formula.operands):
            if gaps is not None:
                values, worst = np.where(gaps, np.nan, values), gaps.max(axis=1, keepdims=True)
                stopped.append(worst * self.stops(worst))
            series.append(np.broadcast_to(values, (len(values), len(formula.over))))
        summary = time_series.FUNCTIONS[formula.function].summary
        found = _window_function(formula, series, 1 if summary else len(formula.over))
        if not summary:
            start = formula.offsets.start - formula.over.start
            found = found[:, start : start + len(formula.offsets)]
        return Computed(found, _first(*stopped, _as_found(found).gaps))


def summarise(plan: Plan, columns: Mapping[str, ArrayLike], label: str = "the data") -> list[float]:
    """A window's properties on a table whose rows are its steps, just as on a run.

    `columns` needs those in `plan.observations`, apart from "steps".
    """
    assert plan.reading.window is not None
    first, last = plan.reading.window
    if plan.ratios.any():
        raise InputError(f"E[…] / E[…] needs many runs, and {label} is one. Write sum(x) / sum(y).")
    table = {name: np.asarray(columns[name], np.float64) for name in plan.own_observations}
    for rows in map(len, table.values()):
        if rows != last - first + 1:
            raise InputError(
                f"The window has {last - first + 1:,} steps, but {label} has {rows:,} rows. "
                f"They must agree, as with --window {first}:{first + rows - 1}."
            )
    table["steps"] = np.arange(first, last + 1.0)

    def value(index: int) -> float:
        body = plan.expectations[index].operator.body
        it = Separated(body, plan.reading, lambda name: (name,))

        def read(leaf: Leaf) -> Floats:
            if isinstance(source := it.sources[leaf.source], str):
                return table[source][None, np.array(leaf.offsets) - 1]
            return np.full((1, 1), source)

        values, gaps = Arrays(read, plan.reading).result(it.formula)
        if gaps is None or not gaps.any():
            return float(values[0, 0])
        offset, why, _ = Arrays(read, replace(plan.reading, skip=False)).cause(it.formula, 0, 0)
        said = (
            f'"{it.sources[why.source]}" is missing or infinite there'
            if isinstance(why, Leaf)
            else why.cause
        )
        row = last - first + 1 + offset
        raise InputError(f"{plan.name(index)} has no value on {label} (row {row}): {said}.")

    return [value(index) for index in range(len(plan.expectations))]


def _gaps(absent: Mask, fatal: Mask) -> Gaps:
    """What is fatal is absent too."""
    return absent.view(np.int8) + fatal.view(np.int8)


def _as_found(values: Floats) -> Computed:
    """What a model or a window function gave: NaN is missing, and infinity is fatal."""
    finite = np.isfinite(values)
    return Computed(values, None if finite.all() else _gaps(~finite, np.isinf(values)))


def _first(*gaps: Gaps | None) -> Gaps | None:
    found = None
    for each in gaps:
        if each is not None:
            found = each if found is None else found + each * (found == 0)
    return found


def _chosen(condition: Computed, then: Computed, otherwise: Computed) -> Computed:
    holds = condition.values != 0
    taken = None if then.gaps is None else then.gaps * holds
    other = None if otherwise.gaps is None else otherwise.gaps * ~holds
    values = np.where(holds, then.values, otherwise.values)
    return Computed(values, _first(condition.gaps, taken, other))


def _refused(function: str, values: Floats, operands: list[Floats]) -> Gaps | None:
    """Where the function of `arithmetic` would have raised."""
    if function not in (*arithmetic.CHECKED, "/") or np.isfinite(values).all():
        return None
    if function == "/":
        return np.equal(operands[1], 0).view(np.int8)
    if function in ("floor", "ceil"):
        return _gaps(~np.isfinite(values), ~np.isfinite(values))
    sound = reduce(np.logical_and, map(np.isfinite, operands))
    no_number = np.isnan(values) & ~reduce(np.logical_or, map(np.isnan, operands))
    at_a_pole = np.isinf(values) & sound & (operands[0] == 0)  # log(0) and pow(0, -1)
    return _gaps(no_number | at_a_pole, no_number & ~sound)


def _window_function(formula: Operation, series: list[Floats], width: int) -> Floats:
    """Infinite for a run in which anything overflows, since later steps might hide that."""
    try:
        with np.errstate(all="ignore", over="raise"):
            return OVER_WINDOW[formula.function](*series, *formula.numbers)
    except FloatingPointError:
        if (runs := max(map(len, series))) == 1:
            return np.full((1, width), np.inf)
    apart = ([each[None, run % len(each)] for each in series] for run in range(runs))
    return np.vstack([_window_function(formula, each, width) for each in apart])
