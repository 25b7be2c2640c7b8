"""The guards on independent runs: when Student's interval is not believed, and what replaces it."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simsure.analysis import notes
from simsure.analysis.source import Floats, Mask
from simsure.stats.intervals import clopper_pearson, t_quantile, willink
from simsure.stats.moments import Summary

FEWEST_RUNS = 28
RUNS_PER_SQUARED_SKEW = 25
SLIGHT_SKEW = 0.5
NEGLIGIBLE = 1 / 20  # of δ
# An unseen event must not hold up an output that really is 0, in whatever units, for ever.
MOST_RUNS_FOR_AN_EVENT = 10_000
RUNS_FOR_A_RELATIVE_ZERO = 1_000

SHAPES = (None, notes.SKEWED, notes.NEGLIGIBLE, notes.TWO_VALUES, notes.CONSTANT, notes.NO_EVENT)
_SKEWED, _NEGLIGIBLE, _TWO_VALUES, _CONSTANT, _NO_EVENT = range(1, len(SHAPES))


class Patience(NamedTuple):
    """How long a constant sample is doubted."""

    runs: int
    events: bool  # may a constant 0 or 1 be a probability?


class Intervals(NamedTuple):
    """One interval per sample, and the runs after which it may be believed."""

    low: Floats
    high: Floats
    needed: Floats
    shape: NDArray[np.intp]  # an index into SHAPES


def student(sample: Summary, alpha: float) -> Intervals:
    """The classic interval, believed at once."""
    half = t_quantile(alpha, sample.n - 1) * sample.deviation / math.sqrt(sample.n)
    nothing = np.zeros(len(half), dtype=np.intp)
    return Intervals(sample.mean - half, sample.mean + half, np.zeros(len(half)), nothing)


def guarded(sample: Summary, delta: Floats, alpha: float, patience: Patience) -> Intervals:
    """Student's interval where the sample's shape allows it. Each later guard overrules."""
    intervals = student(sample, alpha)
    intervals.needed[:] = FEWEST_RUNS + RUNS_PER_SQUARED_SKEW * sample.skew**2
    _guard_skew(intervals, sample, delta, alpha, patience)
    _guard_two_values(intervals, sample, alpha)
    _guard_constant(intervals, sample, delta, alpha, patience)
    return intervals


def _guard_skew(
    intervals: Intervals, sample: Summary, delta: Floats, alpha: float, patience: Patience
) -> None:
    n = sample.n
    skewed = np.abs(sample.skew) > max(SLIGHT_SKEW, 2 * math.sqrt(6 / n))
    if not skewed.any():
        return
    negligible = (intervals.high - intervals.low <= NEGLIGIBLE * delta) & (
        intervals.needed > max(n, patience.runs)
    )
    quantile = t_quantile(alpha, n - 1)
    below, above = willink(sample.skew, n, quantile)
    # Stopping favours samples whose variance is too low by chance, so add its standard error.
    error = sample.deviation * np.sqrt((1 + np.sqrt((sample.kurtosis - 1) / n)) / n)
    np.copyto(intervals.low, sample.mean - below * error, where=skewed)
    np.copyto(intervals.high, sample.mean + above * error, where=skewed)
    intervals.shape[skewed] = _SKEWED
    intervals.needed[negligible] = patience.runs
    intervals.shape[negligible] = _NEGLIGIBLE


def _guard_two_values(intervals: Intervals, sample: Summary, alpha: float) -> None:
    # Pearson's inequality, kurtosis ≥ skew² + 1, is an equality for two values and only for them.
    two: Mask = np.abs(sample.kurtosis - sample.skew**2 - 1) < 1e-9 * sample.kurtosis
    if not two.any():
        return
    n, span = sample.n, sample.most - sample.least
    highs = np.rint(n * (sample.mean - sample.least) / span)
    # A value seen once may be a draw from a continuum, and says little about the next.
    repeated = (highs >= 2) & (highs <= n - 2)
    two &= (repeated & (sample.skew != 0) | repeated & (2 * highs == n)) | (
        (sample.least == 0) & (sample.most == 1)
    )
    # Many properties share a count, and the beta quantile is dear.
    counts, which = np.unique(highs[two], return_inverse=True)
    low, high = clopper_pearson(counts, n, alpha)
    intervals.low[two] = sample.least[two] + span[two] * low[which]
    intervals.high[two] = sample.least[two] + span[two] * high[which]
    intervals.needed[two] = FEWEST_RUNS
    intervals.shape[two] = _TWO_VALUES


def _guard_constant(
    intervals: Intervals, sample: Summary, delta: Floats, alpha: float, patience: Patience
) -> None:
    constant = sample.least == sample.most
    if not constant.any():
        return
    intervals.needed[constant] = patience.runs
    intervals.shape[constant] = _CONSTANT
    if not patience.events:
        return
    relative_zero = constant & (delta == 0)
    intervals.needed[relative_zero] = RUNS_FOR_A_RELATIVE_ZERO
    unseen = -math.expm1(math.log(alpha / 2) / sample.n)  # Clopper–Pearson for no success
    event = constant & ~relative_zero & ((sample.mean == 0) | (sample.mean == 1))
    if sample.n >= MOST_RUNS_FOR_AN_EVENT:
        event &= unseen <= delta
    intervals.high[event & (sample.mean == 0)] = unseen
    intervals.low[event & (sample.mean == 1)] = 1 - unseen
    intervals.shape[event] = _NO_EVENT
