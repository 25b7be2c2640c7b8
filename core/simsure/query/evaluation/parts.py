"""Ratios of means, and means that skip missing values: each property comes in three parts.

They are its numerator, its denominator (1 if it has none) and a 1 for being defined. Where a value
is missing, all three are 0. So no row ever holds a missing value, and NaN keeps its one meaning:
the run reached its step limit.
"""

import numpy as np

from simsure.query.plan import PARTS, Plan
from simsure_bridges.contract.arrays import Floats, Mask

MISSING = np.inf  # a term's value where it is missing and may be skipped; all others are finite


def terms_of(plan: Plan, columns: Mask) -> Mask:
    """Which of `plan.terms` these columns need."""
    asked = _asked(columns)
    return np.append(asked, asked[plan.ratios])


def in_parts(plan: Plan, terms: Floats, columns: Mask) -> Floats:
    """These columns, from rows of the terms that they need."""
    asked = _asked(columns)
    count = int(asked.sum())
    parts = np.ones((len(terms), count, PARTS))
    parts[:, :, 0] = terms[:, :count]
    parts[:, plan.ratios[asked], 1] = terms[:, count:]
    parts[(parts == MISSING).any(axis=2)] = 0.0
    return parts.reshape(len(terms), count * PARTS)[:, columns[np.repeat(asked, PARTS)]]


def _asked(columns: Mask) -> Mask:
    return np.asarray(columns.reshape(-1, PARTS).any(axis=1))
