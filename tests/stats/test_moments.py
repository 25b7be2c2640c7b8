import numpy as np
import pytest
from scipy import stats

from simsure.stats.moments import Moments, summarise


def streamed(values, block=20):
    moments = Moments(values[:block], np.zeros(values.shape[1]))
    for start in range(block, len(values), block):
        moments.add(values[start : start + block])
    return moments.summary(np.ones(values.shape[1], dtype=bool))


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-200, 0), (1e200, 0), (1, 1e12)])
def test_streamed_moments_are_scipys_in_any_units(scale, shift):
    base = np.random.default_rng(1).geometric(0.1, (1010, 3)).astype(float)
    summary = streamed(base * scale + shift)
    assert summary.n == 1010
    assert summary.mean == pytest.approx(base.mean(axis=0) * scale + shift, rel=1e-13, abs=0)
    assert summary.deviation / scale == pytest.approx(base.std(axis=0, ddof=1), rel=1e-11)
    assert summary.skew == pytest.approx(stats.skew(base), rel=1e-10)
    assert summary.kurtosis == pytest.approx(stats.kurtosis(base, fisher=False), rel=1e-10)


def test_an_outlier_in_the_first_run_costs_little_precision():
    values = np.random.default_rng(1).normal(size=(10_000, 1))
    values[0] = 1e9
    assert streamed(values).deviation == pytest.approx(values.std(ddof=1), rel=1e-9)


def test_a_constant_is_exact_and_has_no_shape():
    summary = summarise(np.full((30, 1), 0.1))
    assert (summary.mean[0], summary.deviation[0], summary.skew[0]) == (0.1, 0, 0)


def test_a_column_has_the_same_bits_alone_and_among_others():
    values = np.random.default_rng(1).lognormal(size=(500, 7))
    alone, among = streamed(values[:, 3:4].copy(), 100), streamed(values, 100)
    assert [field[0] for field in alone[1:]] == [field[3] for field in among[1:]]


@pytest.mark.parametrize("columns", [1, 2, 900])
@pytest.mark.parametrize("block", [1, 20, 50])
def test_many_blocks_at_once_give_the_bits_of_one_at_a_time(columns, block):
    values = np.random.default_rng(1).lognormal(size=(31 * block, columns))
    moments = Moments(values[:block], np.zeros(columns))
    moments.add(values[block:], 30)
    np.testing.assert_array_equal(
        moments.summary(np.ones(columns, dtype=bool))[1:], streamed(values, block)[1:]
    )
