"""Whether a rule errs no more often than it claims, on enough trials to tell."""

import numpy as np
from scipy import stats

TRIALS = 700  # enough to tell 5% from 10%


def errs_at_most(level, errors, *, wrong=0.1, worth=None):
    """Whether the share of `errors` fits a rule that errs at this level.

    Such a rule fails once in a thousand seeds. One that errs at the `wrong` level must fail
    19 times in 20, or the trials are refused. Correlated trials are `worth` fewer.
    """
    trials = worth or len(errors)
    allowed = stats.binom.isf(0.001, trials, level)
    assert stats.binom.sf(allowed, trials, wrong) >= 0.95, f"{trials} trials are too few"
    return np.mean(errors) <= allowed / trials
