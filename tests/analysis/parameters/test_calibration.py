"""The confidence set, and the test behind it."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from benchmarks.coverage_of_parameters import PROCESSES, Source, tenths
from tests.stats.binomial import TRIALS, errs_at_most

from simsure import InputError
from simsure.analysis.parameters.calibration import confidence_set
from simsure.analysis.settings import Delta, Settings, Target
from simsure.stats.monte_carlo import is_hopeless, p_value

AR1 = PROCESSES["AR(1)"]
DRAWS = np.random.default_rng(1).normal(size=(199, 2))


def calibrated(of, data, grid=(0, 1, 2), **settings):
    """`of` takes the parameter and two normal draws for each run."""
    source = Source(lambda points, seeds: np.column_stack(of(points["m"][0], *DRAWS[seeds].T)), 1)
    targets = [Target(name, None, Delta(1)) for name in "abc"[: len(data)]]
    design = {"candidates": [{"m": m} for m in grid], "observed": data}
    return confidence_set(source, targets, Settings(**settings), design)


def kept(found):
    return [each.parameters["m"] for each in found["candidates"] if each.kept]


@pytest.mark.parametrize("kind", ["long tails", "ties", "missing"])
def test_over_all_orders_of_a_pool_both_looks_together_keep_their_level(kind):
    """The guarantee itself, counted exactly: each row as the data, with any three screened."""
    pool = np.random.default_rng(3).standard_cauchy((9, 2))
    if kind == "ties":
        pool = np.sign(pool).clip(0) * [1, 3]
    if kind == "missing":
        pool[[1, 5], 0] = np.nan
    found = []
    for data in range(9):
        others = [row for row in range(9) if row != data]
        late = p_value(pool[[data, *others]], screened=3)
        for few in itertools.combinations(others, 3):
            found.append(1 / 4 if is_hopeless(pool[[data, *few]]) else late)
    assert 1 / 4 in found
    for level in set(found):
        assert np.mean(np.array(found) <= level) <= level + 1e-12


def test_the_true_parameters_are_kept():
    """Each candidate is true of data of its own. Shifting both sides by those changes no p."""
    x, y = np.random.default_rng(1).lognormal(size=(2, TRIALS, 100))
    pools = np.stack([x, x + y], axis=-1)
    runs = pools[:, 1:] - pools[:, :1]
    source = Source(lambda points, seeds: runs[points["m"][0], seeds], 1)
    design = {"candidates": [{"m": m} for m in range(TRIALS)], "observed": [0, 0]}
    found = confidence_set(source, [Target("a", None, Delta(1))] * 2, Settings(runs=99), design)
    assert errs_at_most(0.05, [not each.kept for each in found["candidates"]])


def test_few_candidates_are_kept_and_hopeless_ones_take_few_runs():
    found, source = AR1.calibrated(1, True)
    assert 1 <= sum(each.kept for each in found["candidates"]) <= 11
    assert {each.runs for each in found["candidates"]} == {19, 199}
    assert source.made == sum(each.runs for each in found["candidates"]) < 110 * 199 / 2
    assert found["warnings"] == []


def test_a_quiet_model_is_not_favoured():
    found = calibrated(lambda m, x, y: [m * x], [1.0], grid=[0.01, 0.1, 1])
    assert kept(found) == [1]


def test_ties_count_in_the_models_favour():
    found = calibrated(lambda m, x, y: [np.where(x > 0, m, 0.0)], [1.0], grid=[0, 1])
    assert kept(found) == [1]
    assert found["candidates"][1].p >= np.mean(DRAWS[:, 0] > 0)


def test_runs_without_a_value_count_against_their_candidate():
    found = calibrated(lambda m, x, y: [np.where(y < m, x, np.nan)], [0.0], grid=[-9, -2.5, 0, 9])
    assert kept(found) == [0, 9]
    assert found["candidates"][0].runs == 19


@pytest.mark.parametrize(
    ("second", "value", "message"),
    [
        (lambda a: 0 * a + 0.1, 0.1, "has the same b"),
        (lambda a: 3 - 2 * a, 3 - 2 * 5.2, "b only repeats a"),
    ],
)
def test_a_needless_summary_is_named_and_changes_no_p(second, value, message):
    alone = calibrated(lambda m, x, y: [5 * m + x], [5.2])
    found = calibrated(lambda m, x, y: [5 * m + x, second(5 * m + x)], [5.2, value])
    assert message in found["warnings"][0]
    assert kept(found) == [1]
    assert found["candidates"][1].p == pytest.approx(alone["candidates"][1].p, abs=0.01)


def test_a_summary_that_is_a_function_or_a_sum_of_others_is_named():
    assert "b only repeats a" in calibrated(lambda m, x, y: [x, np.exp(x)], [0, 1])["warnings"][0]
    found = calibrated(lambda m, x, y: [x, y, x + y], [0, 0, 0])
    assert "c only repeats a and b" in found["warnings"][0]


def test_an_empty_set_names_the_summary_that_is_furthest_off():
    found = calibrated(lambda m, x, y: [5 * m + x, y], [5, 9])
    assert kept(found) == []
    assert found["best"] == {"m": 1}
    assert "does not fit" in found["warnings"][0]
    assert "furthest off is b: the data have 9," in found["warnings"][0]
    assert "finer grid" in calibrated(lambda m, x, y: [50 * m + x], [75])["warnings"][0]


def test_an_edge_and_a_parameter_that_is_not_pinned_down_are_named():
    assert "upper edge of m, at 2" in calibrated(lambda m, x, y: [5 * m + x], [10])["warnings"][0]
    assert "do not pin down m" in calibrated(lambda m, x, y: [x], [0])["warnings"][0]
    wider = replace(AR1, grid={"rho": tenths(0, 9), "sigma": [1.0], "idle": ["x", "y"]})
    region = wider.calibrated(1, True)[0]["region"]
    assert {extent.parameter: extent.pinned for extent in region} == {"rho": True, "idle": False}


def test_too_few_runs_for_alpha_are_refused():
    with pytest.raises(InputError, match=r"at α = 0\.01\. Give at least 99"):
        calibrated(lambda m, x, y: [x], [0], runs=98, alpha=0.01)
    assert kept(calibrated(lambda m, x, y: [9 * m + x], [0], runs=19)) == [0]
