import numpy as np
import pytest
from scipy import stats

from simsure.analysis.settings import NORMALITY_TESTS
from simsure.stats import normality


def standard_sample(seed, n=124):
    return np.sort(stats.zscore(np.random.default_rng(seed).gamma(4, size=n), ddof=1))


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_the_statistics_are_scipys():
    z = standard_sample(1)
    assert normality.anderson_darling(z) == pytest.approx(stats.anderson(z).statistic)
    assert normality.cramer_von_mises(z) == pytest.approx(stats.cramervonmises(z, "norm").statistic)


@pytest.mark.parametrize(
    ("test", "point", "level"),
    [
        ("anderson-darling", 1.933, 0.1),
        ("anderson-darling", 2.492, 0.05),
        ("anderson-darling", 3.878, 0.01),
        ("cramer-von-mises", 0.3473, 0.1),
        ("cramer-von-mises", 0.7435, 0.01),
        ("cramer-von-mises", 1.1679, 0.001),
    ],
)
def test_the_tail_has_the_tabulated_points(test, point, level):
    assert normality.tail(point, test) == pytest.approx(level, rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_the_papers_p_value_treats_the_parameters_as_known(seed):
    z = standard_sample(seed)
    expected = stats.cramervonmises(z, "norm").pvalue  # which has a term in 1/n, 0.008 here
    assert normality.p_as_if_known(3 + 2 * z, "cramer-von-mises") == pytest.approx(
        expected, abs=8e-3
    )


@pytest.mark.parametrize("test", NORMALITY_TESTS)
def test_the_estimated_p_value_has_its_level(test):
    samples = np.random.default_rng(1).normal(5, 1e-3, (3000, 40))
    p = np.array([normality.p_estimated(sample, test) for sample in samples])
    for level in (0.01, 0.05, 0.3, 0.7, 0.9):
        assert np.mean(p < level) == pytest.approx(
            level, abs=4 * np.sqrt(level * (1 - level) / 3000)
        )


@pytest.mark.parametrize("test", NORMALITY_TESTS)
@pytest.mark.parametrize("p_value", [normality.p_as_if_known, normality.p_estimated])
def test_two_far_levels_are_not_normal(test, p_value):
    assert 0 <= p_value(np.repeat([0.2, 0.5], [700, 2300]), test) < 1e-9
