"""A ratio of means as a mean of its own, so that every rule, guard and test applies to it.

A property's parts are its numerator X, its denominator Y and whether it is defined: the last axis.
A mean that skips missing values is the ratio of their sum to their count.
"""

import math
from dataclasses import replace

import numpy as np

from simsure.analysis import notes
from simsure.analysis.estimates import failed
from simsure.results.estimate import Estimate
from simsure.stats.intervals import t_quantile
from simsure_bridges.contract.arrays import Floats

NUMERATOR, DENOMINATOR, DEFINED = range(3)
# Standard errors between the denominator and zero, from which on a ratio is nearly linear in its
# parts. For a value that is seldom defined, that is about 30 values. The limit is our own.
CLEAR = 5.5
_ROUNDING = 1e-13


@np.errstate(all="ignore")
def linearised(parts: Floats, sample: Floats | None = None) -> Floats:
    """R + (X − R·Y)/Ȳ, with the ratio R and the mean Ȳ of the `sample`, by default these parts.

    Their mean is exactly R, and their variance is the delta method's, which allows for X and Y
    being correlated (Cochran 1977, chapter 6). They are 0 where there is no ratio.
    """
    sample = parts if sample is None else sample
    above, below = parts[..., NUMERATOR], parts[..., DENOMINATOR]
    if not len(sample):
        return above
    scale = sample[..., DENOMINATOR].mean(axis=0)
    ratio = sample[..., NUMERATOR].mean(axis=0) / scale
    excess = above - ratio * below
    excess[np.abs(excess) <= _ROUNDING * np.abs(above)] = 0.0  # so a constant stays one
    values = np.where(scale == 0, 0.0, ratio + excess / scale)
    # A plain mean among ratios keeps its very values.
    return np.where((scale == 1) & (below == 1), above, values)


@np.errstate(all="ignore")
def clearance(parts: Floats) -> Floats:
    """How many standard errors the denominator's mean lies from zero."""
    below = parts[..., DENOMINATOR]
    error = below.std(axis=0) / math.sqrt(max(len(below) - 1, 1))
    return np.where(below.any(axis=0), np.abs(below.mean(axis=0)) / error, 0.0)


def with_share(estimate: Estimate, parts: Floats) -> Estimate:
    """With the share of these runs or steps in which it was defined."""
    return replace(estimate, defined=float(parts[:, DEFINED].mean()))


def doubted(estimate: Estimate, parts: Floats, alpha: float) -> Estimate:
    """The estimate of one ratio whose denominator is not clear of zero.

    Where the denominator's own interval holds zero, no bounded interval of the ratio keeps its
    level (Fieller 1954), and none is given.
    """
    seldom = bool((parts[:, DENOMINATOR] == parts[:, DEFINED]).all())
    if parts[:, DENOMINATOR].sum() == 0:
        estimate = replace(estimate, mean=None, batches=None)
    if clearance(parts) > t_quantile(alpha, len(parts) - 1):
        return failed(estimate, notes.SELDOM_DEFINED if seldom else notes.SMALL_DENOMINATOR)
    estimate = replace(estimate, low=None, high=None, variance=None, standard_error=None, notes=())
    return failed(estimate, notes.HARDLY_DEFINED if seldom else notes.ZERO_DENOMINATOR)
