"""The rule for Sobol indices, on responses whose indices are known."""

import math
from dataclasses import replace

import numpy as np
import pytest
from benchmarks.coverage_of_parameters import Source, functions, ishigami
from scipy import stats
from tests.stats.binomial import TRIALS, errs_at_most

from simsure import InputError
from simsure.analysis.parameters.design import values_at
from simsure.analysis.parameters.indices import Look
from simsure.analysis.parameters.rows import Rows, Totals
from simsure.analysis.parameters.sensitivity import sobol_indices
from simsure.analysis.settings import Delta, Settings, Target

KNOWN = functions()
ISHIGAMI, JUMP = KNOWN["Ishigami"], KNOWN["a jump in 3% of a range"]
UNIT = {"low": 0, "high": 1, "scale": "linear"}


def responding(of):
    """Two parameters from 0 to 1."""
    return replace(JUMP, of=of)


def test_without_noise_the_indices_are_scipys():
    uniform = stats.uniform(-math.pi, 2 * math.pi)
    theirs = stats.sobol_indices(func=lambda x: ishigami(*x), n=2**14, dists=[uniform] * 3)
    found, _ = ISHIGAMI.analysed(1, delta=0.05, alpha=0.001)
    for index, first, total in zip(
        found["indices"], theirs.first_order, theirs.total_order, strict=True
    ):
        assert index.first_low <= max(first, 0) <= index.first_high <= index.first_low + 0.05
        assert index.total_low <= total <= index.total_high <= index.total_low + 0.05
    assert found["noise"][0].share == 0
    assert "same values on both of its seeds" in found["warnings"][0]


@pytest.mark.parametrize("name", [name for name in KNOWN if "lognormal" not in name])
def test_noise_does_not_pass_for_an_effect(name):
    found, _ = KNOWN[name].analysed(2, delta=0.2, alpha=1e-4)
    assert all(KNOWN[name].covered(found))
    assert all(index.converged for index in found["indices"])


def test_the_intervals_cover_under_sequential_stopping():
    """Each property is an analysis on points of its own, and is read when it first may stop."""
    function, random = KNOWN["Ishigami, noise of sd 3 added"], np.random.default_rng(1)
    targets = [Target("y", None, Delta(0.3))] * TRIALS
    totals = Totals(Rows(dict.fromkeys("abc", UNIT), seed=1), targets)
    # For each parameter: whether A, B and the three mixed points take it from B.
    from_b = np.c_[np.zeros(3), np.ones(3), np.eye(3)].reshape(3, 1, 5, 1, 1) == 1
    covered = {}
    while len(covered) < TRIALS:
        a, b = random.uniform(*function.ends, (2, 3, 100, 1, 1, TRIALS))
        values = function.of(np.where(from_b, b, a), random.normal(size=(100, 1, 2, TRIALS)), None)
        totals.add(values.reshape(-1, TRIALS))
        look = Look(totals.shares, targets, 0.05, floor=200)
        if stopped := set(np.flatnonzero(~look.open)) - set(covered):
            indices, noise = look.tables(list("abc"))
            for n in stopped:
                found = {"indices": indices[3 * n : 3 * n + 3], "noise": [noise[n]]}
                covered[n] = function.covered(found)
    for term in np.transpose(list(covered.values())):
        assert errs_at_most(0.05, ~term)


def test_a_loose_delta_still_gets_the_rows_that_show_a_rare_effect():
    found, source = JUMP.analysed(1, delta=0.99, rarest=0.001)
    assert found["rows"] >= math.log(0.025) / math.log(0.999)
    assert "a row takes 8 runs. At least 3,700 rows will be made, in 29,600 runs" in source.said[0]


def test_a_parameter_without_effect_is_not_claimed_to_have_exactly_none():
    found, _ = responding(lambda x, n, u: x[0] + n).analysed(1, delta=0.3)
    idle = found["indices"][1]
    assert (idle.total, idle.total_low) == (0, 0)
    assert idle.total_high == pytest.approx(math.log(40) / found["rows"])


@pytest.mark.parametrize(("scale", "offset"), [(1e-100, 0), (1e100, 0), (1, 1e6)])
def test_units_do_not_matter(scale, offset):
    plain, moved = (
        responding(lambda x, n, u, a=a, b=b: a * (x[0] * x[1] + n * x[0] / 4) + b).analysed(1, 0.4)
        for a, b in ((1, 0), (scale, offset))
    )
    for one, other in zip(plain[0]["indices"], moved[0]["indices"], strict=True):
        assert vars(other) == pytest.approx(vars(one), abs=1e-6)


def test_a_budget_gives_wider_intervals_and_what_delta_would_take():
    found, source = ISHIGAMI.analysed(1, max_runs=3005)
    assert (found["rows"], source.made) == (300, 3000)
    assert found["warnings"][0].startswith("The budget of 3,005 runs ended")
    assert "which would take about" in found["warnings"][0]
    assert not found["indices"][0].converged


def test_a_long_tail_is_named():
    found, _ = responding(lambda x, n, u: x[1] / x[0] ** 0.45).analysed(1, 0.9, max_runs=4000)
    assert any("ask for its logarithm" in warning for warning in found["warnings"])


def test_the_mean_response_is_that_of_each_tenth():
    found, _ = responding(lambda x, n, u: 10 * x[0] + x[1] + n).analysed(1, 0.5, alpha=1e-4)
    curve = [each for each in found["responses"] if each.parameter == "x1"]
    assert [each.value for each in curve] == pytest.approx(np.arange(0.05, 1, 0.1))
    assert all(each.low < 10 * each.value + 0.5 < each.high < each.low + 2 for each in curve)


@pytest.mark.parametrize(
    ("of", "options", "message"),
    [
        (lambda x, n, u: 0 * n, {}, "did not vary with the parameters in 200 rows"),
        (lambda x, n, u: (x[0] + 0.3) - x[0], {}, "did not vary with the parameters"),
        (lambda x, n, u: n, {}, "did not vary with the parameters"),
        (lambda x, n, u: (u + 1e6 * x[0]) % 1, {}, "over 99% of the variance is noise"),
        (lambda x, n, u: x[0], {"max_runs": 159}, "Allow at least 160"),
        (lambda x, n, u: x[0], {"delta": 5}, "Give a number below 1"),
    ],
)
def test_what_has_no_indices_is_refused(of, options, message):
    with pytest.raises(InputError, match=message):
        responding(of).analysed(1, **options)


def test_a_step_that_does_not_vary_leaves_the_others_their_indices():
    source = Source(lambda points, seeds: np.column_stack([0 * seeds, points["a"]]), 1)
    targets = [Target("y", step, Delta(0.5)) for step in (0, 1)]
    found = sobol_indices(source, targets, Settings(), {"ranges": {"a": UNIT}})
    assert [index.total for index in found["indices"]] == [None, pytest.approx(1)]
    assert found["warnings"][0].startswith("No indices for y at step 0:")


def test_the_layout_of_rows_never_changes():
    rows = Rows({"a": UNIT, "b": UNIT}, seed=1)
    a, b = rows.points(np.arange(4, 8)).values()
    drawn = np.random.PCG64(1).random_raw(8)[4:] / 2.0**64
    assert a == pytest.approx(drawn[[0, 2, 2, 0]], abs=1e-15)
    assert b == pytest.approx(drawn[[1, 3, 1, 3]], abs=1e-15)
    assert rows.seeds(np.arange(6, 12)).tolist() == [0, 1, 2, 3, 2, 3]


def test_each_kind_of_range_is_spread_evenly():
    shares = np.array([1e-9, 0.49, 0.5, 1 - 1e-9])
    assert values_at({"low": 2, "high": 9, "scale": "int"}, shares).tolist() == [2, 5, 6, 9]
    assert values_at({"values": ["x", [1]]}, shares).tolist() == ["x", "x", [1], [1]]
    assert values_at({"low": 1, "high": 100, "scale": "log"}, shares)[2] == pytest.approx(10)
