"""The functions of a window's series: a row for each run, and NaN where a value is missing.

Each takes its series and then its numbers, as `language/time_series.py` lists them. A summary gives
one column and leaves missing steps out. Rows are summed each by itself, so a run's figure has the
same bits whichever runs stand beside it.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from simsure_bridges.contract.arrays import Floats


def _totals(series: Floats) -> tuple[Floats, Floats]:
    """The sum and the count of the values that are there."""
    series = np.ascontiguousarray(series)
    total = series.sum(axis=1, keepdims=True)
    if not np.isnan(total).any():
        return total, np.full(total.shape, float(series.shape[1]))
    count = series.shape[1] - np.isnan(series).sum(axis=1, keepdims=True)
    return np.where(count > 0, np.nansum(series, axis=1, keepdims=True), np.nan), count


def _sum(series: Floats) -> Floats:
    return _totals(series)[0]


def _mean(series: Floats) -> Floats:
    total, count = _totals(series)
    return total / count


def _lowest(series: Floats) -> Floats:
    lowest: Floats = np.fmin.reduce(series, axis=1, keepdims=True)
    return lowest


def _centred(series: Floats) -> Floats:
    raised = series - _lowest(series)  # so a constant series gives exactly 0
    raised -= _mean(raised)
    return raised


def _sd(series: Floats) -> Floats:
    squares, count = _totals(_centred(series) ** 2)
    return np.sqrt(squares / (count - 1))


def _autocorr(series: Floats, lag: float) -> Floats:
    """As R's acf: both ends share the whole series' mean and variance."""
    centred, k = _centred(series), int(lag)
    return _sum(centred[:, k:] * centred[:, :-k]) / _sum(centred**2)


def _corr(one: Floats, other: Floats) -> Floats:
    unpaired = np.isnan(one) | np.isnan(other)
    x, y = (_centred(np.where(unpaired, np.nan, series)) for series in (one, other))
    correlation: Floats = _sum(x * y) / (np.sqrt(_sum(x**2)) * np.sqrt(_sum(y**2)))
    return correlation


def _first(holds: Floats, steps: Floats) -> Floats:
    return _lowest(np.where(np.abs(holds) > 0, steps, np.nan))


def _cycle(series: Floats, smoothing: float) -> Floats:
    """The series less its trend (Hodrick and Prescott 1997). One gap leaves a run without any.

    With D taking second differences, that is Dᵀ(DDᵀ + I/λ)⁻¹D y. The matrix has five bands, and is
    solved for all runs at once.
    """
    solved = np.zeros((series.shape[1] + 2, len(series)))  # two rows of zeros at each end
    solved[2:-2] = np.diff(series, 2).T
    pivots, near, far = _factors(len(solved), smoothing)
    rows, inner = list(solved), range(2, len(solved) - 2)
    for i in inner:
        rows[i] -= near[i - 1] * rows[i - 1] + far[i - 2] * rows[i - 2]
    solved /= np.array(pivots)[:, None]
    for i in reversed(inner):
        rows[i] -= near[i] * rows[i + 1] + far[i] * rows[i + 2]
    return np.ascontiguousarray(np.diff(solved, 2, axis=0).T)


@lru_cache(8)
def _factors(size: int, smoothing: float) -> tuple[list[float], list[float], list[float]]:
    """DDᵀ + I/λ as L·diag·Lᵀ: the diagonal, and L's first and second bands by column."""
    pivots, near, far = [1.0] * size, [0.0] * size, [0.0] * size
    for i in range(2, size - 2):
        pivots[i] = 6 + 1 / smoothing - near[i - 1] ** 2 * pivots[i - 1] - far[i - 2]
        near[i] = (-4 - near[i - 1]) / pivots[i]
        far[i] = 1 / pivots[i]
    return pivots, near, far


OVER_WINDOW: dict[str, Callable[..., Floats]] = {
    "mean": _mean,
    "sd": _sd,
    "lowest": _lowest,
    "highest": lambda series: -_lowest(-series),
    "sum": _sum,
    "final": lambda series: series[:, -1:],
    "autocorr": _autocorr,
    "corr": _corr,
    "first": _first,
    "cycle": _cycle,
}
