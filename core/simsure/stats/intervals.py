"""Confidence intervals for a mean, each for many samples at once."""

import numpy as np
from scipy import special

from simsure.stats.moments import Floats


def t_quantile(alpha: float, freedom: float) -> float:
    """The half width, in standard errors, of Student's interval. NaN without a degree of freedom."""
    return -float(special.stdtrit(freedom, alpha / 2))


def clopper_pearson(successes: Floats, n: int, alpha: float) -> tuple[Floats, Floats]:
    """The exact interval for a probability."""

    def lower(count: Floats) -> Floats:
        return np.where(count > 0, special.betaincinv(count, n - count + 1, alpha / 2), 0.0)

    return lower(successes), 1 - lower(n - successes)


def willink(skew: Floats, n: int, quantile: float) -> tuple[Floats, Floats]:
    """How many standard errors a skewed sample's interval reaches below and above its mean.

    Willink (2005), Metrologia 42: Student's quantile r becomes (∛(1 + 6a(r − a)) − 1) / 2a, with
    a = skew / 6√n. It is written here without the division, which fails for a symmetric sample.
    """
    a = skew / (6 * np.sqrt(n))

    def corrected(r: float) -> Floats:
        root = np.cbrt(1 + 6 * a * (r - a))
        reach: Floats = 3 * (r - a) / (root * root + root + 1)
        return reach

    return corrected(quantile), -corrected(-quantile)
