"""Tests of whether two means differ, their power, and corrections for many tests.

The tests of means work on arrays, with an entry for each comparison.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simsure.stats.intervals import t_quantiles, variance_shortfall, willink
from simsure.stats.moments import Summary
from simsure_bridges.contract.arrays import Floats, Mask

# Values that agree to this share of their size differ by rounding alone.
ROUNDING = 1e-13
_FAR = 1000  # standard errors


class Means(NamedTuple):
    """Means of n values each."""

    value: Floats
    error: Floats
    n: Floats
    skew: Floats  # of the values, or 0 if that is not known
    defined: Floats | float = 1.0  # the share of the n that count


class Contrast(NamedTuple):
    """Differences of means, as a t-test takes them."""

    difference: Floats
    error: Floats
    freedom: Floats
    skew: Floats  # of the difference of the means; with 0 the test is Student's
    n: Floats  # of the smaller sample


class Tests(NamedTuple):
    """The t-test, and those that allow for the values' shape. A finding needs them all.

    Student's test errs where the values are skewed. The correction errs where they only look
    skewed, for an outlier in one of two long tails.
    """

    plain: Contrast
    shaped: tuple[Contrast, ...]


def gaps(first: Floats, second: Floats) -> Floats:
    """Second minus first, and 0 where they differ by rounding alone."""
    gap = second - first
    return np.where(np.abs(gap) <= ROUNDING * np.maximum(np.abs(first), np.abs(second)), 0.0, gap)


@np.errstate(all="ignore")
def paired(sample: Summary, binary: Mask, defined: Floats | float = 1.0) -> Tests:
    """From the differences within pairs of runs.

    For `binary` outputs, Bonett and Price (2012) add a pair that differs each way. If only a share
    of the runs is `defined`, each of those weighs so much more, and so do these pairs.
    """
    n = np.full(len(binary), float(sample.n))
    plain = Contrast(sample.mean, sample.deviation / np.sqrt(n), n - 1, np.zeros(len(n)), n)
    mean = sample.mean * n / (n + 2)
    squares = (n - 1) * sample.deviation**2 + n * sample.mean**2 + 2 / defined**2
    error = np.sqrt((squares / (n + 2) - mean**2) / (n + 2))
    padded = plain._replace(difference=mean, error=error, n=n * defined)
    return _tests(plain, [sample.skew / np.sqrt(n)], padded, binary)


@np.errstate(all="ignore")
def unpaired(first: Means, second: Means, binary: Mask, *, independent: bool) -> Tests:
    """Welch's (1947) test of independent means, or else the one for any correlation.

    A sample that has missed its long tail does not look skewed. So each side in turn is taken to
    be that sample, with the larger skewness of the two, and the other's does not cancel it.
    For `binary` outputs, Agresti and Caffo (2000) add a 0 and a 1 to each sample.
    """

    def padded(means: Means) -> Means:
        n = means.n * means.defined
        share = (means.value * n + 1) / (n + 2)
        return means._replace(value=share, error=np.sqrt(share * (1 - share) / (n + 2)), n=n)

    contrast = _welch if independent else _worst_case
    plain = contrast(first, second)
    larger = np.where(np.abs(first.skew) > np.abs(second.skew), first.skew, second.skew)
    skews = [
        sign * larger / np.sqrt(side.n) * np.nan_to_num(side.error / plain.error) ** 3
        for sign, side in ((-1, first), (1, second))
    ]
    return _tests(plain, skews, contrast(padded(first), padded(second)), binary)


def _welch(first: Means, second: Means) -> Contrast:
    error = np.hypot(first.error, second.error)
    one, two = (np.where(error > 0, side.error / error, math.sqrt(0.5)) for side in (first, second))
    freedom = 1 / (one**4 / (first.n - 1) + two**4 / (second.n - 1))  # Satterthwaite's
    n = np.minimum(first.n, second.n)
    return Contrast(gaps(first.value, second.value), error, freedom, np.zeros(len(n)), n)


def _worst_case(first: Means, second: Means) -> Contrast:
    """At a correlation of −1 the standard errors add up, and at no other do they give more."""
    n = np.minimum(first.n, second.n)
    difference = gaps(first.value, second.value)
    return Contrast(difference, first.error + second.error, n - 1, np.zeros(len(n)), n)


def _tests(plain: Contrast, skews: Sequence[Floats], padded: Contrast, binary: Mask) -> Tests:
    """Skew gets the allowance of a single mean: see `variance_shortfall` and `willink`."""
    skewed = (
        plain._replace(error=plain.error * np.sqrt(variance_shortfall(skew)), skew=skew)
        for skew in skews
    )
    return Tests(plain, tuple(Contrast(*np.where(binary, padded, each)) for each in skewed))


@np.errstate(all="ignore")
def p_value(contrast: Contrast) -> Floats:
    """Two-sided, after Hall's (1992) transformation of t, which Willink's interval inverts.

    Without variance there is no t. Then all n runs differ the same way, which is the sign test.
    """
    from scipy import special

    t, a = np.clip(contrast.difference / contrast.error, -1e9, 1e9), contrast.skew / 6
    straight = t + 2 * a * t**2 + 4 / 3 * a**2 * t**3 + a
    signs = np.where(contrast.difference == 0, 1, 2 ** (1 - contrast.n))
    student = 2 * special.stdtr(contrast.freedom, -np.abs(straight))
    return np.where(contrast.error == 0, signs, student)


def interval(tests: Tests, alpha: float) -> tuple[Floats, Floats]:
    """The differences that not all the tests rule out."""
    return _bounds((tests.plain, *tests.shaped), alpha)


def _bounds(contrasts: Sequence[Contrast], alpha: float) -> tuple[Floats, Floats]:
    each = np.array(
        [willink(c.difference, c.error, c.skew, _critical(c, alpha)) for c in contrasts]
    )
    return each[:, 0].min(axis=0), each[:, 1].max(axis=0)


@np.errstate(all="ignore")
def power(tests: Tests, epsilon: Floats, alpha: float, binary: Mask) -> Floats:
    """The chance of finding a true difference of ±epsilon, on the side that is harder to find.

    Spread and skew are taken as observed, so a sample without variance gives NaN. A `binary`
    output cannot differ by epsilon unless that share of the runs change, which adds variance.
    """
    from scipy import special

    plain, every = tests.plain, (tests.plain, *tests.shaped)
    low, high = _bounds([contrast._replace(difference=np.zeros(1)) for contrast in every], alpha)
    padded = every[-1]
    error = np.where(binary, np.hypot(padded.error, np.sqrt(epsilon / padded.n)), plain.error)
    critical = np.maximum(np.maximum(-low, high) / error, _critical(plain, alpha))
    shift = epsilon / error
    below, under = special.nctdtr(
        plain.freedom, np.where(shift < _FAR, shift, np.nan), [critical, -critical]
    )
    # Far out, SciPy takes seconds or answers NaN. There only the estimated variance is in doubt.
    far = special.chdtr(plain.freedom, plain.freedom * np.minimum(shift / critical, 1e9) ** 2)
    chance = np.where(np.isnan(below), far, np.minimum(1 - below + np.nan_to_num(under), 1))
    return np.where(plain.error > 0, chance, np.nan)


def _critical(contrast: Contrast, alpha: float) -> Floats:
    freedoms, which = np.unique(contrast.freedom, return_inverse=True)  # the quantile is dear
    return t_quantiles(alpha, freedoms)[which]


def u_test(first: Floats, second: Floats) -> float:
    """The two-sided p-value of the Mann–Whitney test."""
    from scipy.stats import mannwhitneyu  # takes a second to import

    if np.ptp(np.concatenate([first, second])) == 0:
        return 1.0
    return float(mannwhitneyu(first, second).pvalue)


def signed_rank_test(first: Floats, second: Floats) -> float:
    """The two-sided p-value of Wilcoxon's test on the pairs that differ."""
    from scipy.stats import wilcoxon

    differences = gaps(first, second)
    return float(wilcoxon(differences).pvalue) if differences.any() else 1.0


def adjust(p: Floats, correction: str) -> Floats:
    """P-values adjusted for their number, by "holm", "bh" (Benjamini–Hochberg) or "none"."""
    if correction == "none":
        return p
    order = np.argsort(p)
    ranks = np.arange(1, len(p) + 1)
    adjusted = np.empty_like(p)
    if correction == "holm":
        adjusted[order] = np.maximum.accumulate(p[order] * ranks[::-1])
    else:
        adjusted[order] = np.minimum.accumulate((p[order] * len(p) / ranks)[::-1])[::-1]
    return np.minimum(adjusted, 1)
