"""The coverage of steady-state means, and the false findings of comparisons."""

import numpy as np
import pytest
from benchmarks.false_rejections import CASES, paths
from benchmarks.paired import DESIGNS, compared
from benchmarks.synthetic import autoregressive
from tests.benchmarks.copies import analyses, misses
from tests.stats.binomial import TRIALS, errs_at_most

from simsure.analysis.comparison.contrast import corrected
from simsure.analysis.settings import Delta, Settings, Target
from simsure.analysis.steady.batch_means import auto_bm
from simsure.analysis.steady.replication import auto_rd


@pytest.mark.parametrize(
    ("rule", "phi", "delta", "settings"),
    [
        (auto_bm, 0.9, 6.5e-6, {"batch_size": 2}),
        (auto_rd, 0.3, 5e-7, {"batch_size": 1, "rarest": 0.1}),
        (auto_rd, 0.3, 1.5e-6, {"horizon": 20}),
    ],
    ids=["autoBM", "autoRD", "short runs"],
)
def test_guarded_intervals_cover_in_small_units(rule, phi, delta, settings):
    """Short batches keep the runs short."""
    estimates = analyses(rule, autoregressive(phi, noise=1e-5), delta, TRIALS, **settings)
    assert errs_at_most(0.05, misses(estimates, 0))


@pytest.mark.parametrize("design", DESIGNS)
def test_skewed_curves_with_no_difference_seldom_show_one(design):
    """Each curve stops by itself, and is corrected as a comparison of its own."""
    steps, (delta, arms, _) = 3, CASES["lognormal, σ = 0.5"]
    targets = [Target(f"x{c}", at, Delta(delta), c) for c in range(TRIALS) for at in range(steps)]

    def draw(rng, shape):
        return arms(*paths(rng, (shape[0], TRIALS, steps)).reshape(2, *shape))

    rows = compared(design, draw, np.random.default_rng(2), targets, Settings())
    curves = [corrected(rows[at : at + steps], "holm", 0.05) for at in range(0, len(rows), steps)]
    assert errs_at_most(0.05, [any(row.reject for row in curve) for curve in curves])
    assert errs_at_most(0.05, misses(rows[::steps], 0))
