"""What the guarded rules add on independent runs."""

import math
import re

import numpy as np
import pytest
from benchmarks.coverage import affine, coin, exponential, lognormal, normal
from benchmarks.synthetic import Synthetic
from scipy import stats
from tests.analysis.independent.test_transient import Stocked, replay
from tests.analysis.known import INTERRUPTED, Interrupted, analyse, constant, one

from simsure.analysis import notes
from simsure.analysis.independent.transient import auto_ir
from simsure.analysis.settings import Delta, Settings, Target

DEFAULT = Delta(0.1, default=True)


def on_curves(source, places, delta, **settings):
    """`places` has a curve and a step for each output."""
    source = source if isinstance(source, Synthetic) else Synthetic(source, 1)
    targets = [Target(f"x{c}", step, Delta.parse(delta), c, step) for c, step in places]
    return auto_ir(source, targets, Settings(**settings))


@pytest.mark.parametrize(("rarest", "alpha"), [(0.02, 0.05), (0.3, 0.05), (0.005, 0.01)])
def test_the_fewest_runs_miss_the_rarest_event_with_half_of_alpha(rarest, alpha):
    runs = one(auto_ir, normal, 100, rarest=rarest, alpha=alpha, block=1).n
    assert (1 - rarest) ** runs <= alpha / 2 < (1 - rarest) ** (runs - 1)


def test_a_smaller_budget_is_no_failure():
    narrow, wide = analyse(auto_ir, [normal, affine(normal, 3)], 1, max_runs=30)
    assert [(e.n, e.converged) for e in (narrow, wide)] == [(30, True), (30, False)]


def test_an_interruption_before_the_fewest_runs_is_one():
    (estimate,) = analyse(auto_ir, Interrupted([normal], lambda s: s.taken >= 100), 100)
    assert (estimate.converged, estimate.notes) == (False, (INTERRUPTED,))


def test_a_constant_is_named():
    estimate = one(auto_ir, constant(0.3))
    assert (estimate.n, estimate.low, estimate.high) == (200, 0.3, 0.3)
    assert (estimate.converged, estimate.notes) == (True, (notes.CONSTANT,))


@pytest.mark.parametrize("value", [0, 1])
def test_an_event_not_yet_seen_has_an_exact_interval(value):
    estimate = one(auto_ir, constant(value), 0.005)
    exact = stats.binomtest(value * 1060, 1060).proportion_ci()  # the first block past √2·3.69/δ
    assert (estimate.n, estimate.notes) == (1060, (notes.NO_EVENT,))
    assert (estimate.low, estimate.high) == pytest.approx(tuple(exact))


@pytest.mark.parametrize(("delta", "runs"), [(1e-9, 10_000), ("5%", 500)])
def test_an_output_that_is_always_zero_ends(delta, runs):
    estimate = one(auto_ir, constant(0), delta, block=500)
    assert (estimate.n, estimate.high, estimate.converged) == (runs, 0, True)
    assert estimate.notes[0] == notes.CONSTANT


def test_a_probability_has_an_exact_interval():
    estimate = one(auto_ir, coin(0.1), 0.05)
    exact = stats.binomtest(round(estimate.mean * estimate.n), estimate.n).proportion_ci()
    assert (estimate.low, estimate.high) == pytest.approx(tuple(exact))
    assert estimate.notes == (notes.ZERO_OR_ONE,)


def test_a_share_that_reaches_both_ends_is_no_probability():
    estimate = one(auto_ir, lambda rng, shape: np.clip(rng.normal(0.5, 2, shape), 0, 1))
    assert (estimate.converged, estimate.notes) == (True, ())


def test_a_skewed_interval_is_willinks_on_the_raised_variance():
    values = np.random.default_rng(1).lognormal(size=100)
    estimate = one(auto_ir, replay(values), runs=100)
    g, t = stats.skew(values), stats.t.ppf(0.975, 99)
    a, error = g / 60, stats.sem(values) * math.sqrt(1 + g / 10)
    ends = [values.mean() - error * (np.cbrt(1 + 6 * a * (r - a)) - 1) / (2 * a) for r in (t, -t)]
    assert [estimate.low, estimate.high] == pytest.approx(ends)
    assert estimate.notes[0] == notes.SKEWED


def test_a_symmetric_sample_has_students_interval():
    values = np.random.default_rng(1).normal(size=50)
    guarded, classic = (
        one(auto_ir, replay([*values, *-values]), runs=100, rules=rules)
        for rules in ("guarded", "classic")
    )
    assert (guarded.low, guarded.high) == pytest.approx((classic.low, classic.high))


@pytest.mark.parametrize("size", [1e-3, 1e-80, 1e-140, 1e-310])
def test_a_loose_delta_takes_the_fewest_runs_however_skewed(size):
    estimate = one(auto_ir, lambda rng, shape: size * rng.lognormal(0, 2, shape), 1)
    assert (estimate.n, estimate.converged) == (200, True)
    assert estimate.high - estimate.low < 100 * size  # the precision reached is not hidden


@pytest.mark.parametrize("scale", [1e-6, 1e6, 1e-150])
def test_units_change_no_decision(scale):
    outputs = [normal, exponential, lognormal] * 10
    plain = analyse(auto_ir, outputs, 0.25)
    scaled = analyse(auto_ir, [affine(output, scale) for output in outputs], 0.25 * scale)
    assert [(e.n, e.notes) for e in scaled] == [(e.n, e.notes) for e in plain]
    assert [e.low / scale for e in scaled] == pytest.approx([e.low for e in plain])


@pytest.mark.filterwarnings("error")
def test_values_near_the_largest_float_give_no_nan_and_no_warning():
    estimate = one(auto_ir, affine(normal, 1e307), max_runs=100)
    assert (estimate.converged, estimate.variance) == (False, None)


def test_every_run_counts_for_every_curve_that_it_reached():
    outputs = [normal, affine(normal, 4), normal, normal, normal, normal, normal]
    places = [(0, 1), (0, 2), (0, 3), (1, 2), (2, 1), (2, 9), (3, math.inf)]
    estimates = on_curves(outputs, places, 0.5)
    most = estimates[1].n
    assert most > 600 and all(e.high - e.low <= 0.5 and e.converged for e in estimates)
    assert [e.n for e in estimates] == [most] * 4 + [200] * 3
    classic = on_curves(outputs, places, 0.5, rules="classic")
    assert classic[0].n < 200 < classic[1].n


@pytest.mark.parametrize("start", [0, 1, 7])
@pytest.mark.parametrize("delta", [0.001, "1%"])
def test_a_constant_first_step_forces_no_runs(start, delta):
    first, second = on_curves([constant(start), affine(normal, 1e-4, 1)], [(0, 0), (0, 1)], delta)
    assert (first.n, first.low, first.high, first.converged) == (200, start, start, True)
    assert second.n == 200


def test_a_step_that_met_delta_converges_though_its_curve_runs_out():
    met, short = on_curves([normal, affine(normal, 3)], [(0, 1), (0, 2)], 0.5, max_runs=300)
    assert [(e.n, e.converged) for e in (met, short)] == [(300, True), (300, False)]


def test_a_step_around_zero_does_not_hold_its_curve():
    zero, other = on_curves([normal, affine(normal, 1, 1)], [(0, 1), (0, 2)], "5%")
    assert (zero.converged, zero.notes) == (False, (notes.AROUND_ZERO,))
    assert other.converged and other.n == zero.n < 20_000


@pytest.mark.parametrize("delta", [0.3, 0.02, "10%", DEFAULT])
def test_taking_many_blocks_at_once_changes_no_curve(delta):
    columns = np.random.default_rng(1).lognormal(size=(5, 4000)) * [[1], [2], [0.1], [1], [0.5]]
    places = [(0, 1), (0, 2), (1, 1), (2, 5), (3, math.inf)]
    slowly, quickly = (
        on_curves(kind(list(map(replay, columns)), 1), places, delta, max_runs=4000)
        for kind in (Synthetic, Stocked)
    )
    assert quickly == slowly


def test_a_default_delta_out_of_reach_ends_at_once_and_offers_one_in_reach():
    gdp = affine(normal, 3000, 45_000)
    other, hopeless = analyse(auto_ir, [normal, gdp], DEFAULT)
    assert [(e.n, e.converged) for e in (other, hopeless)] == [(20, False), (20, False)]
    assert other.notes == (notes.DEFAULT_OUT_OF_REACH,)
    offer = re.search(r"--delta (\S+),", hopeless.notes[-1])[1]
    assert 300 < one(auto_ir, gdp, offer).n < 3000  # 1,000, give or take a variance of 20 runs
    assert one(auto_ir, gdp, DEFAULT, rules="classic", max_runs=100).n == 100


@pytest.mark.parametrize("delta", [0.1, "0.1%"])
def test_a_chosen_delta_out_of_reach_is_announced_and_pursued(delta):
    source = Synthetic([affine(normal, 10, 100)], 1)
    (estimate,) = analyse(auto_ir, source, delta, max_runs=500)
    assert source.reports[0].advice.startswith("The budget of 500 runs cannot reach δ")
    assert (estimate.n, estimate.converged) == (500, False)
    offer = re.search(r"--delta (\S+),", estimate.notes[-1])[1]
    assert one(auto_ir, affine(normal, 10, 100), offer, max_runs=500).converged


@pytest.mark.parametrize("output", [coin(0.5), affine(lognormal, 0.2), affine(coin(0.01), 4)])
def test_a_delta_just_in_reach_is_not_given_up(output):
    """Each needs 250 to 400 runs at its true variance. The look's level is 0.05%."""
    estimates = analyse(auto_ir, [output] * 60, DEFAULT, max_runs=420)  # one would end them all
    assert all(estimate.n >= 200 for estimate in estimates)
