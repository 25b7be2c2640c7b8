import numpy as np
from scipy import stats

from simsure.runtime import seeds
from simsure.runtime.seeds import run_seeds


def test_seeds_are_in_range_and_never_repeat():
    drawn = np.concatenate([run_seeds(7, 0, 1_000_000), run_seeds(7, seeds.PILOT, 1)])
    assert len(np.unique(drawn)) == len(drawn)
    assert drawn.min() >= 1 and drawn.max() <= 2**31 - 2


def test_the_two_values_outside_the_range_are_stepped_over(monkeypatch):
    monkeypatch.setattr(seeds, "_shuffle", lambda values, _: (values + 1) % 2**31)
    assert run_seeds(1, seeds.LARGEST - 2, 2).tolist() == [seeds.LARGEST, 1]


def test_a_seed_depends_on_the_run_alone():
    assert run_seeds(7, 40, 5).tolist() == run_seeds(7, 0, 100)[40:45].tolist()


def test_neighbouring_runs_and_neighbouring_analyses_are_unrelated():
    count = 100_000
    one, two = run_seeds(1, 0, count), run_seeds(2, 0, count)
    for a, b in ((one[:-1], one[1:]), (one, two), (one[:-1] % 2, one[1:] % 2)):
        assert abs(np.corrcoef(a, b)[0, 1]) < 4 / count**0.5
    assert stats.kstest(one / 2**31, "uniform").pvalue > 1e-4
