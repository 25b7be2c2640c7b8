"""The interval that the guarded rules give a mean of independent runs. It needs only a summary."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simsure.analysis import notes
from simsure.stats import two_samples
from simsure.stats.intervals import clopper_pearson, t_quantile, variance_shortfall, willink
from simsure.stats.moments import Summary
from simsure_bridges.contract.arrays import Floats, Mask

# An unseen event must not hold up for ever an output that really is 0, in whatever units.
MOST_RUNS_FOR_AN_EVENT = 10_000

SHAPES = (None, notes.SKEWED, notes.CONSTANT, notes.ZERO_OR_ONE, notes.NO_EVENT)
_PLAIN, _SKEWED, _CONSTANT, _ZERO_OR_ONE, _NO_EVENT = range(len(SHAPES))


class Intervals(NamedTuple):
    """One interval per sample."""

    low: Floats
    high: Floats
    judged: Floats  # the width that must be within δ for the runs to stop
    shape: NDArray[np.intp]  # an index into SHAPES


def student(sample: Summary, alpha: float) -> Intervals:
    """The classic interval."""
    half = t_quantile(alpha, sample.n - 1) * sample.deviation / math.sqrt(sample.n)
    return Intervals(sample.mean - half, sample.mean + half, 2 * half, np.full(len(half), _PLAIN))


def skew_corrected(sample: Summary, alpha: float) -> Intervals:
    """Catches a long tail, on whose side Student's interval falls short (Willink 2005).

    Samples that lack their share of the tail are the first to stop, so the variance is raised for
    the skew as well. That factor is our own. For a symmetric sample the interval is Student's.
    """
    error = sample.deviation * np.sqrt(_margin(sample) / sample.n)
    skew = sample.skew / math.sqrt(sample.n)
    low, high = willink(sample.mean, error, skew, t_quantile(alpha, sample.n - 1))
    shape = np.select([sample.least == sample.most, sample.skewed()], [_CONSTANT, _SKEWED], _PLAIN)
    return Intervals(low, high, high - low, shape)


def guarded(sample: Summary, alpha: float, delta: Floats, probability: Mask) -> Intervals:
    """The skew-corrected interval, or for a `probability` Clopper and Pearson's (1934).

    That one is exact, and so catches an event not yet seen, to which Student's gives width 0.
    """
    intervals = skew_corrected(sample, alpha)
    if not probability.any():
        return intervals
    events = np.rint(np.where(probability, sample.mean, 0) * sample.n)
    counts, which = np.unique(events, return_inverse=True)  # the beta quantile is dear
    low, high = (bound[which] for bound in clopper_pearson(counts, sample.n, alpha))
    unseen = sample.least == sample.most
    # A relative δ of a constant 0 is 0, which no number of runs would reach.
    futile = (delta == 0) | ((high - low > delta) & (sample.n >= MOST_RUNS_FOR_AN_EVENT))
    judged = (high - low) * np.sqrt(np.where(unseen, 2, _margin(sample)))  # 2: as for one event
    exact = (low, high, judged, np.where(unseen, _NO_EVENT, _ZERO_OR_ONE))
    for column, replacement in zip(intervals, exact, strict=True):
        np.copyto(column, replacement, where=probability & ~(unseen & futile))
    return intervals


def in_experiment(
    sample: Summary, alpha: float, delta: Floats, probability: Mask, difference: Mask
) -> Intervals:
    """An arm has the guarded interval of a mean, and a `difference` that of a paired test.

    For differences of 0/1 values, that is Bonett and Price's (2012), which does not take runs that
    have all agreed so far for arms that are equal.
    """
    arms = guarded(sample, alpha, delta, probability & ~difference)
    futile = (delta == 0) | (sample.n >= MOST_RUNS_FOR_AN_EVENT)
    believed_constant = futile & (sample.deviation == 0)
    tests = two_samples.paired(sample, probability & ~believed_constant)
    low, high = two_samples.interval(tests, alpha)
    paired = Intervals(low, high, high - low, np.full(len(low), _PLAIN))
    return Intervals(*(np.where(difference, *pair) for pair in zip(paired, arms, strict=True)))


def zero_or_one(sample: Summary) -> Mask:
    """Where all values are 0 or 1. No others between them give the variance p(1 − p)."""
    ends = np.isin(sample.least, (0, 1)) & np.isin(sample.most, (0, 1))
    variance = sample.deviation**2 * (sample.n - 1) / sample.n
    return ends & np.isclose(variance, sample.mean * (1 - sample.mean), rtol=1e-9, atol=0)


def _margin(sample: Summary) -> Floats:
    return variance_shortfall(sample.skew / math.sqrt(sample.n))
