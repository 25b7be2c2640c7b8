import numpy as np
import pytest

from simsure.stats import levels


def halves(rng, own, noise):
    return own + noise * rng.normal(size=(2, len(own)))


@pytest.mark.parametrize(
    ("means", "counts", "noise"),
    [
        ([0.2, 0.5], [10, 30], 0.01),
        ([0.2, 0.5], [700, 2300], 0.09),
        ([0, 1, 2], [40, 40, 40], 0.05),
        ([0, 1, 100], [50, 100, 5], 0),
        ([1, 2, 3, 4, 5], [30, 20, 50, 20, 30], 0.03),
    ],
)
def test_levels_are_found_with_their_shares(means, counts, noise):
    rng = np.random.default_rng(1)
    own = rng.permutation(np.repeat(means, counts)).astype(float)
    first, second = halves(rng, own, noise)
    groups = levels.groups(first, second, 1e-3)
    assert [np.median(own[group]) for group in groups] == means
    assert [len(group) for group in groups] == pytest.approx(counts, rel=0.05)


@pytest.mark.parametrize("shape", ["normal", "uniform", "exponential", "lognormal"])
@pytest.mark.parametrize("runs", [40, 400])
def test_a_continuum_of_levels_is_persistent_but_seldom_has_groups(shape, runs):
    rng = np.random.default_rng(1)
    samples = [halves(rng, getattr(rng, shape)(size=runs), 0.01) for _ in range(40)]
    assert all(levels.persistent(*sample, 1e-3) for sample in samples)
    assert sum(bool(levels.groups(*sample, 1e-3)) for sample in samples) <= 2


def test_bursts_are_neither_levels_nor_persistent():
    rng = np.random.default_rng(1)
    for _ in range(20):
        first, second = rng.poisson(0.05, (2, 300)).astype(float)
        assert not levels.groups(first, second, 1e-3)
        assert not levels.persistent(first, second, 1e-3)


def test_levels_closer_than_the_resolution_are_one():
    own = np.repeat([0, 1e-4], 50)
    assert not levels.groups(own, own, 1e-3)
    assert not levels.persistent(own, own, 1e-3)


def test_differences_that_die_out_are_not_persistent():
    own = np.random.default_rng(1).random(100)
    assert not levels.persistent(own, own / 10, 1e-3)
