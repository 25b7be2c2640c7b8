import numpy as np
import pytest
from benchmarks.coverage import SLOW_START, affine, coin, exponential, normal
from benchmarks.synthetic import Synthetic, combined, independent, level
from tests.analysis.known import INTERRUPTED, Interrupted, analyse, decay, near, one, trend
from tests.stats.binomial import errs_at_most

from simsure.analysis import budgets, notes
from simsure.analysis.steady.replication import auto_rd
from simsure.analysis.steady.warmup import auto_warmup
from simsure_bridges.errors import InputError

NOISE = independent(normal)
# One run cannot see these through the noise; many can.
HIDDEN_DECAY = combined(np.add, NOISE, decay(0.3, 4000))
HIDDEN_TREND = combined(np.add, NOISE, trend(5e-5))


def test_all_properties_get_the_longest_warmup():
    outputs = [NOISE, SLOW_START]
    longest = analyse(auto_warmup, outputs, 2, rules="classic")[1].warmup
    for estimate in analyse(auto_rd, outputs, 2, rules="classic", multiplier=1.5):
        assert (estimate.warmup, estimate.horizon) == (longest, 1.5 * longest)
        assert (estimate.method, estimate.converged, near(estimate, 0)) == ("rd", True, True)


def test_the_guard_doubles_a_warmup_that_ended_too_soon():
    classic = one(auto_rd, HIDDEN_DECAY, 0.01, rules="classic")
    assert (classic.warmup, near(classic, 0)) == (2048, False)
    guarded = one(auto_rd, HIDDEN_DECAY, 0.01)
    assert guarded.converged
    assert guarded.warmup >= 16_384
    assert abs(guarded.mean) < 0.01
    assert notes.WARMUP_DOUBLED in guarded.notes


def test_runs_still_being_absorbed_double_the_warmup_though_their_mean_is_level():
    def absorbed(step, end, side, noise):
        return np.where(step > end, side, 0.5 + noise / 10)

    ends = level(affine(exponential, 3000))
    estimate = one(auto_rd, combined(absorbed, trend(1), ends, level(coin(0.5)), NOISE))
    assert estimate.warmup >= 8192
    assert [round(regime.mean, 1) for regime in estimate.regimes if regime.share > 0.1] == [0, 1]


def test_a_slight_remaining_drift_extends_the_interval():
    estimate = one(auto_rd, decay(1, 1000))
    assert estimate.low < 0 < estimate.mean
    assert notes.SLIGHT_DRIFT in estimate.notes


def test_a_drift_that_never_ends_fails_its_property_alone():
    drifting, steady = analyse(auto_rd, [HIDDEN_TREND, NOISE], 1, max_steps=20_000)
    assert (drifting.converged, steady.converged, drifting.horizon) == (False, True, 16_384)
    assert "still drifting" in drifting.notes[-1]


def test_a_growing_drift_is_given_up_without_a_budget(monkeypatch):
    monkeypatch.setattr(budgets, "STEPS_TO_SETTLE", 2**20)
    source = Synthetic([HIDDEN_TREND], 1)
    assert not analyse(auto_rd, source, 1)[0].converged
    assert source.steps < 3 * 2**20


def test_max_runs_counts_the_discarded_runs():
    source = Synthetic([HIDDEN_DECAY], 1)
    (estimate,) = analyse(auto_rd, source, 0.001, max_runs=110)
    assert source.taken <= 110
    assert (estimate.converged, estimate.warmup > 2048) == (False, True)


def test_runs_is_the_size_of_the_final_sample():
    assert one(auto_rd, HIDDEN_DECAY, 0.01, runs=33).n == 33


def test_a_property_without_a_warmup_does_not_hold_up_the_others():
    endless, steady = analyse(auto_rd, [trend(1), NOISE], max_steps=50_000)
    assert (endless.converged, endless.method, endless.warmup) == (False, "warmup", None)
    assert (steady.converged, steady.method, near(steady, 0)) == (True, "rd", True)


def test_the_guard_seldom_doubles_a_sound_warmup(monkeypatch):
    """It looks after 50, 100 and 200 runs."""
    monkeypatch.setattr("simsure.stats.levels.MOST_GROUPS", 1)  # seeking regimes is dear
    estimates = [one(auto_rd, NOISE, 1, seed, batch_size=1, block=50) for seed in range(200)]
    doubled = [notes.WARMUP_DOUBLED in estimate.notes for estimate in estimates]
    assert errs_at_most(0.01 + 2 * 0.001, doubled)


def test_manual_rd_averages_exactly_its_window_and_warns_of_drift():
    estimate = one(auto_rd, trend(1), warmup=10, horizon=15)
    assert (estimate.mean, estimate.warmup, estimate.horizon) == (13, 10, 15)
    assert estimate.converged
    assert notes.MANUAL_DRIFT in estimate.notes
    assert one(auto_rd, trend(1), warmup=10).horizon == 20
    assert one(auto_rd, trend(1), warmup=10, max_steps=12).horizon == 12
    assert notes.MANUAL_DRIFT not in one(auto_rd, trend(1), warmup=10, horizon=11).notes


def test_a_warmup_of_0_needs_a_horizon():
    with pytest.raises(InputError, match="Give --horizon"):
        one(auto_rd, NOISE, warmup=0)


def test_regimes_are_reported_with_their_shares():
    estimate = one(auto_rd, combined(np.add, NOISE, level(affine(coin(0.3), 2, 1))), 0.3)
    low, high = estimate.regimes
    assert (low.mean, high.mean) == pytest.approx((1, 3), abs=0.02)
    assert low.share + high.share == pytest.approx(1)
    assert high.share == pytest.approx(0.3, abs=4 * np.sqrt(0.21 / estimate.n))


@pytest.mark.parametrize("runs", [0, 20, 40, 60])
def test_an_interruption_keeps_the_last_window_that_has_runs(runs):
    source = Interrupted([HIDDEN_DECAY], lambda s: s.steps >= 2048 and s.taken >= runs)
    (estimate,) = analyse(auto_rd, source, 0.001)
    assert (estimate.converged, INTERRUPTED in estimate.notes) == (False, True)
    assert (estimate.n > 0) == (runs > 0)
