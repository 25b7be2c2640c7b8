"""A quick slice of the study of coverage on independent runs."""

import math

import numpy as np
import pytest
from benchmarks.coverage_of_runs import MOST_CURVE_RUNS, MOST_EXTRA_RUNS, measure_curve
from benchmarks.run_outputs import FIRST, MOST_RUNS, SECOND
from benchmarks.synthetic import independent
from scipy import stats
from tests.benchmarks.copies import analyses, misses
from tests.stats.binomial import errs_at_most

from simsure.analysis.independent.transient import auto_ir

BY_NAME = {row.name: row for row in FIRST}
LEVEL, ANALYSES = 0.06, 1200  # on skewed output the rules cover 0.94


def measure(name, rules):
    """The misses, and the mean number of runs. Each property stops by itself."""
    row = BY_NAME[name]
    estimates = analyses(auto_ir, independent(row.output), row.delta, ANALYSES, rules=rules)
    return misses(estimates, row.truth), np.mean([estimate.n for estimate in estimates])


@pytest.mark.parametrize("row", FIRST + SECOND, ids=lambda row: row.name)
def test_the_true_means_are_true(row):
    values = row.output(np.random.default_rng(2), (1, 200_000)).ravel()
    assert abs(values.mean() - row.truth) < 4 * stats.sem(values)


@pytest.mark.parametrize("name", BY_NAME)
def test_guarded_intervals_cover_within_their_runs(name):
    missed, runs = measure(name, "guarded")
    assert errs_at_most(LEVEL, missed)
    assert runs <= MOST_RUNS.get(BY_NAME[name], math.inf)


@pytest.mark.parametrize("name", ["0/1, p = 0.02", "Poisson, mean 0.05", "lognormal, σ = 1"])
def test_the_slice_is_large_enough_to_fail_the_classic_rules(name):
    assert not errs_at_most(LEVEL, measure(name, "classic")[0])


def test_the_guards_cost_few_runs_on_normal_output():
    (_, classic), (_, guarded) = (measure("normal", rules) for rules in ("classic", "guarded"))
    assert guarded <= (1 + MOST_EXTRA_RUNS) * classic


def test_a_loose_delta_is_cheap_over_hundreds_of_skewed_steps():
    coverage, runs = measure_curve("guarded", 21, 2)
    # Misses at steps 12 apart are nearly independent.
    assert errs_at_most(0.05, 1 - coverage, worth=21 * 400 // 12)
    assert np.median(runs) <= MOST_CURVE_RUNS
