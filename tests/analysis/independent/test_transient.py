import itertools

import numpy as np
import pytest
from benchmarks.coverage import affine, normal
from benchmarks.synthetic import Synthetic
from scipy import stats
from tests.analysis.known import INTERRUPTED, Interrupted, analyse, constant, near, one

from simsure.analysis import notes
from simsure.analysis.independent.transient import auto_ir


def replay(values):
    stream = iter(values)
    return lambda rng, shape: np.array(list(itertools.islice(stream, shape[1])))


def t_interval(values):
    return stats.t.interval(0.95, len(values) - 1, values.mean(), stats.sem(values))


def test_classic_stops_at_the_first_block_whose_t_interval_is_narrow():
    values = np.random.default_rng(1).exponential(size=2000)
    n = next(n for n in range(20, 2000, 20) if np.ptp(t_interval(values[:n])) <= 0.2)
    estimate = one(auto_ir, replay(values), 0.2, rules="classic")
    assert (estimate.n, estimate.converged, estimate.notes) == (n, True, ())
    assert (estimate.low, estimate.high) == pytest.approx(t_interval(values[:n]))
    assert estimate.variance == pytest.approx(values[:n].var(ddof=1))


def test_each_property_stops_by_itself_and_as_it_would_alone():
    values = np.random.default_rng(1).lognormal(size=5000)
    slow, among, quick = analyse(auto_ir, [affine(normal, 9), replay(values), normal], 0.4)
    assert quick.n < among.n < slow.n
    alone = one(auto_ir, replay(values), 0.4)
    assert vars(alone) == vars(among) | {"property": "x0"}


class Stocked(Synthetic):
    """Has any number of runs ready."""

    def runs(self, limit):
        runs = super().runs(limit)
        runs.ready = lambda: 10**9
        return runs


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"rules": "classic"},
        {"block": 3, "max_runs": 900},
        {"block": 50},
        {"max_runs": 777},
        {"runs": 1003},
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_taking_many_blocks_at_once_changes_no_estimate(settings, seed):
    random = np.random.default_rng(seed)
    columns = [random.normal(size=9000), random.lognormal(size=9000), random.random(9000) < 0.3]
    # After an outlier the width falls as fast as it ever can.
    columns.append(np.append([0, 60.0], random.normal(0, 1e-6, 9000)))
    sources = [kind([replay(column) for column in columns], 1) for kind in (Synthetic, Stocked)]
    budget = settings if "runs" in settings else {"max_runs": 5000} | settings
    slowly, quickly = (analyse(auto_ir, source, 0.15, **budget) for source in sources)
    assert quickly == slowly
    assert sources[1].taken == sources[0].taken
    assert len(sources[1].reports) < len(sources[0].reports)


def test_a_relative_delta_follows_the_mean():
    estimate = one(auto_ir, affine(normal, 1, -10), "1%")
    assert estimate.delta == pytest.approx(-estimate.mean / 100)
    assert 0.95 * estimate.delta < estimate.high - estimate.low <= estimate.delta


@pytest.mark.parametrize("rules", ["classic", "guarded"])
def test_a_relative_delta_around_zero_ends_by_itself(rules):
    estimate = one(auto_ir, normal, "5%", rules=rules)
    assert (estimate.converged, estimate.notes) == (False, (notes.AROUND_ZERO,))
    assert estimate.n < 20_000


def test_a_small_real_mean_is_not_taken_for_zero():
    estimates = analyse(auto_ir, [affine(normal, 1, 0.03)] * 5, "100%", block=200)
    assert all(estimate.converged and near(estimate, 0.03) for estimate in estimates)


def test_a_budget_is_honoured_exactly():
    source = Synthetic([normal], 1)
    (estimate,) = analyse(auto_ir, source, 0.001, max_runs=47)
    assert (source.taken, estimate.n, estimate.converged) == (47, 47, False)
    assert "--max-runs" in estimate.notes[-1]


def test_runs_means_exactly_so_many():
    narrow, wide = analyse(auto_ir, [affine(normal, 1e-3), normal], runs=105)
    assert [(e.n, e.converged) for e in (narrow, wide)] == [(105, True), (105, False)]


def test_one_run_gives_a_mean_and_no_interval():
    estimate = one(auto_ir, constant(3), runs=1)
    assert (estimate.mean, estimate.low, estimate.variance) == (3, None, None)
    assert (estimate.converged, estimate.notes) == (False, (notes.ONE_RUN,))


def test_a_block_of_one_waits_for_a_variance():
    assert one(auto_ir, constant(3), block=1, rules="classic").n == 2


@pytest.mark.parametrize(("missing", "kept"), [(3, 0), (45, 40)])
def test_a_run_without_a_value_ends_its_property_alone(missing, kept):
    values = np.random.default_rng(1).normal(size=60)
    values[missing] = np.nan
    cut, other = analyse(auto_ir, [replay(values), normal], 0.3)
    assert (cut.n, cut.converged, cut.notes[-1]) == (kept, False, notes.NO_VALUE)
    assert other.converged
    assert not one(auto_ir, replay(values), 0.3).converged


@pytest.mark.parametrize("runs", [0, 60])
def test_an_interruption_keeps_what_there_is(runs):
    source = Interrupted([affine(normal, 1e-3), normal], lambda s: s.taken >= runs)
    done, cut = analyse(auto_ir, source, rules="classic")
    assert (cut.n, cut.converged, cut.notes) == (runs, False, (INTERRUPTED,))
    assert done.converged == (cut.mean is not None) == bool(runs)


def test_progress_foresees_the_runs_needed():
    source = Synthetic([normal], 1)
    (estimate,) = analyse(auto_ir, source)
    halfway = source.reports[estimate.n // 40]
    assert (halfway.done, halfway.widest) == pytest.approx((0.5, 2**0.5), rel=0.2)
