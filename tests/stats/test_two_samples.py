import subprocess

import numpy as np
import pytest
from scipy import stats

from simsure.stats import two_samples as two
from simsure.stats.two_samples import Contrast, Mean


def r(code):
    printed = subprocess.check_output(["Rscript", "-e", f"cat(format({code}, digits = 15))"])
    return [float(word) for word in printed.split()]


@pytest.mark.parametrize("unit", [1, 1e-170, 1e170])
def test_t_tests_and_intervals_agree_with_scipy_in_any_unit(unit):
    random = np.random.default_rng(1)
    x, y = random.normal(0, 1, 12), random.normal(1, 3, 40)
    for contrast, theirs in (
        (
            two.welch(two.mean_of(x * unit), two.mean_of(y * unit)),
            stats.ttest_ind(y, x, equal_var=False),
        ),
        (two.paired(x * unit, y[:12] * unit), stats.ttest_rel(y[:12], x)),
    ):
        assert two.t_test(contrast) == pytest.approx(theirs.pvalue, rel=1e-9)
        ours = np.array(two.interval(contrast, 0.1)) / unit
        assert ours == pytest.approx(theirs.confidence_interval(0.9), rel=1e-9)


@pytest.mark.needs("r")
def test_power_and_corrections_agree_with_r():
    p = np.array([0.04, 0.001, 0.3, 0.012, 0.012, 0.9])
    listed = f"c({', '.join(map(str, p))})"
    theirs = r(
        "c(power.t.test(20, 0.5, 1.3, strict = TRUE)$power, "
        "power.t.test(9, 2, 1.5, 0.001, type = 'paired', strict = TRUE)$power, "
        f"p.adjust({listed}, 'holm'), p.adjust({listed}, 'BH'))"
    )
    side = Mean(0, 1.3 / 20**0.5, 20)
    powers = [
        two.power(two.welch(side, side), 0.5, 0.05),
        two.power(Contrast(0, 0, 0.5, 8), 2, 0.001),
    ]
    assert [*powers, *two.adjust(p, "holm"), *two.adjust(p, "bh")] == pytest.approx(
        theirs, abs=1e-9
    )


def test_power_with_unequal_variances_agrees_with_a_simulation():
    random, trials = np.random.default_rng(1), 20_000
    x, y = random.normal(0, 1, (trials, 20)), random.normal(1, 3, (trials, 60))
    found = np.mean(stats.ttest_ind(x, y, axis=1, equal_var=False).pvalue < 0.05)
    power = two.power(two.welch(Mean(0, 1 / 20**0.5, 20), Mean(0, 3 / 60**0.5, 60)), 1, 0.05)
    assert power == pytest.approx(found, abs=4 * (0.25 / trials) ** 0.5)


@pytest.mark.parametrize("freedom", [1, 2.5, 19, 400, 1e6])
@pytest.mark.parametrize("alpha", [0.05, 1e-7])
def test_power_rises_from_alpha_to_one_without_nan(freedom, alpha):
    sizes = [*np.geomspace(1e-9, 1e12, 200), 1e300]
    powers = np.array([two.power(Contrast(0, 0, 1, freedom), size, alpha) for size in sizes])
    assert powers[0] == pytest.approx(alpha, rel=1e-3) and powers[-1] == 1
    assert np.diff(powers).min() > -1e-6


def test_constants_are_equal_or_not():
    x = np.full(30, 0.33)
    for y, p in ((x, 1), (np.nextafter(x, 1), 1), (x + 0.1, 0)):
        for contrast in (two.welch(two.mean_of(x), two.mean_of(y[:7])), two.paired(x, y)):
            assert (two.t_test(contrast), two.power(contrast, 0.1, 0.05)) == (p, 1)
    assert two.u_test(x, x) == two.signed_rank_test(x, x) == 1


@pytest.mark.parametrize("slope", [0, 0.14, -0.1])
def test_the_partly_paired_test_keeps_its_level_and_beats_dropping_runs(slope):
    random, trials = np.random.default_rng(1), 2000
    rejected, gains = 0, []
    for _ in range(trials):
        long = random.normal(0, 7, 300)
        short = slope * long[:20] + random.normal(0, 0.5, 20)
        contrast = two.partly_paired(short, long)
        rejected += two.t_test(contrast) < 0.05
        gains.append(two.paired(short, long[:20]).error / contrast.error)
    assert rejected / trials == pytest.approx(0.05, abs=4 * (0.05 * 0.95 / trials) ** 0.5)
    assert np.median(gains) > 2
    assert two.partly_paired(long, short).difference == -contrast.difference


def test_without_surplus_runs_partly_paired_gives_the_paired_difference():
    x, y = np.random.default_rng(1).normal(size=(2, 50))
    ours, plain = two.partly_paired(x, x + y), two.paired(x, x + y)
    assert ours.difference == pytest.approx(plain.difference)
    assert ours.error == pytest.approx(plain.error, rel=1 / 48)  # one degree of freedom fewer
