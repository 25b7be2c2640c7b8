"""A quick slice of the study of coverage for ratios, missing values and quantiles."""

import numpy as np
import pytest
from benchmarks.coverage_of_questions import ROWS
from benchmarks.synthetic import independent
from tests.benchmarks.copies import analyses, misses
from tests.stats.binomial import TRIALS, errs_at_most

from simsure.stats.order_statistics import anytime_ranks

BY_NAME = {row.name: row for row in ROWS}


@pytest.mark.parametrize(
    ("name", "delta", "settings"),
    [
        ("transient, ratio, exponential", 1, {"in_parts": True}),
        ("transient, defined in 10%, exponential", 2, {"in_parts": True}),
        ("autoBM, defined in 60%, count", 0.15, {"in_parts": True, "batch_size": 1}),
        ("quantile 0.95, normal", 1.5, {"quantile": [0.95]}),
        ("quantile 0.5, normal", 1, {"quantile": [0.5], "runs": 400}),
    ],
)
def test_the_intervals_cover(name, delta, settings):
    """On independent runs the copies stop together. The study itself stops each alone."""
    row = BY_NAME[name]
    estimates = analyses(row.rule, independent(row.draw), delta, TRIALS, **settings)
    assert errs_at_most(0.05, misses(estimates, row.truth))


@pytest.mark.parametrize("q", [0.5, 0.95, 0.99])
def test_the_ranks_of_a_quantile_hold_at_every_run_at_once(q):
    """The exact chance that the count below the quantile ever leaves them, in 5,000 runs."""
    lows, highs = anytime_ranks(np.arange(1, 5001), q, 0.05)
    chances = np.ones(1)
    for low, high in zip(lows, highs, strict=True):
        chances = np.convolve(chances, [1 - q, q])
        chances[:low] = chances[high:] = 0
    assert 0.95 <= chances.sum() < 0.995
