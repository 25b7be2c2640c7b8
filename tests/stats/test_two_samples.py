import subprocess

import numpy as np
import pytest
from scipy import signal, stats
from tests.stats.binomial import TRIALS, errs_at_most

from simsure.stats import two_samples as two
from simsure.stats.moments import summarise

ONE, NO, YES = np.ones(1), np.array([False]), np.array([True])


def columns(x):
    return x.reshape(len(x), -1)


def means(x):
    sample = summarise(columns(x))
    n = np.full(len(sample.mean), float(len(x)))
    return two.Means(sample.mean, sample.deviation / n**0.5, n, sample.skew)


def welch(x, y, binary=NO):
    return two.unpaired(means(x), means(y), binary, independent=True)


def paired(x, y, binary=NO):
    sample = summarise(columns(two.gaps(x, y)))
    return two.paired(sample, np.broadcast_to(binary, sample.mean.shape))


def deciding_p(tests):
    return np.max([two.p_value(each) for each in (tests.plain, *tests.shaped)], axis=0)


def findings(p, correction="holm"):
    """For each of the curves that these steps make up, whether it shows a difference."""
    return [two.adjust(curve, correction).min() <= 0.05 for curve in p.reshape(TRIALS, -1)]


def alone(contrast):
    return two.Tests(contrast, ())


def power(error, freedom, epsilon, alpha):
    contrast = two.Contrast(0 * ONE, error * ONE, freedom * ONE, 0 * ONE, ONE + freedom)
    return two.power(alone(contrast), epsilon * ONE, alpha, NO)


def r(code):
    printed = subprocess.check_output(["Rscript", "-e", f"cat(format({code}, digits = 15))"])
    return [float(word) for word in printed.split()]


@pytest.mark.parametrize("unit", [1, 1e-170, 1e170])
def test_t_tests_and_intervals_agree_with_scipy_in_any_unit(unit):
    random = np.random.default_rng(1)
    x, y = random.normal(0, 1, 12), random.normal(1, 3, 40)
    for tests, theirs in (
        (welch(x * unit, y * unit), stats.ttest_ind(y, x, equal_var=False)),
        (paired(x * unit, y[:12] * unit), stats.ttest_rel(y[:12], x)),
    ):
        assert two.p_value(tests.plain) == pytest.approx(theirs.pvalue, rel=1e-9)
        ours = np.ravel(two.interval(alone(tests.plain), 0.1)) / unit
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
    powers = [*power(1.3 / 10**0.5, 38, 0.5, 0.05), *power(0.5, 8, 2, 0.001)]
    assert [*powers, *two.adjust(p, "holm"), *two.adjust(p, "bh")] == pytest.approx(
        theirs, abs=1e-9
    )


def test_power_with_unequal_variances_agrees_with_a_simulation():
    random, trials = np.random.default_rng(1), 20_000
    x, y = random.normal(0, 1, (trials, 20)), random.normal(1, 3, (trials, 60))
    found = np.mean(stats.ttest_ind(x, y, axis=1, equal_var=False).pvalue < 0.05)
    sides = (
        two.Means(0 * ONE, ONE * sd / n**0.5, n * ONE, 0 * ONE) for sd, n in ((1, 20), (3, 60))
    )
    stated = two.power(two.unpaired(*sides, NO, independent=True), ONE, 0.05, NO)
    assert stated == pytest.approx(found, abs=4 * (0.25 / trials) ** 0.5)


@pytest.mark.parametrize("freedom", [1, 2.5, 19, 400, 1e6])
@pytest.mark.parametrize("alpha", [0.05, 1e-7])
def test_power_rises_from_alpha_to_one_without_nan(freedom, alpha):
    sizes = [*np.geomspace(1e-9, 1e12, 200), 1e300]
    powers = np.concatenate([power(1, freedom, size, alpha) for size in sizes])
    assert powers[0] == pytest.approx(alpha, rel=1e-3) and powers[-1] == 1
    assert np.diff(powers).min() > -1e-6


def test_constants_get_the_sign_test_and_no_power():
    x = np.full(30, 0.33)
    for y, p in ((x, 1), (np.nextafter(x, 1), 1), (x + 0.1, stats.binomtest(7, 7).pvalue)):
        for tests in (welch(x, y[:7]), paired(x[:7], y[:7])):
            assert two.p_value(tests.plain) == pytest.approx(p)
            assert np.isnan(two.power(tests, ONE, 0.05, NO))
    assert two.u_test(x, x) == two.signed_rank_test(x, x) == 1


def test_zeros_and_ones_get_the_published_intervals():
    x, y = np.repeat([[0.0, 0, 1, 1], [0, 1, 0, 1]], [80, 7, 2, 11], axis=1)
    (padded,) = paired(x, y, YES).shaped
    up, down = 8 / 102, 3 / 102  # Bonett and Price
    assert padded.difference == pytest.approx(up - down)
    assert padded.error**2 == pytest.approx((up + down - (up - down) ** 2) / 102)
    first, second = 14 / 102, 19 / 102  # Agresti and Caffo
    for padded in welch(x, y, YES).shaped:
        assert padded.difference == pytest.approx(second - first)
        assert padded.error**2 == pytest.approx((first - first**2 + second - second**2) / 102)


@pytest.mark.parametrize("contrast", [welch, paired])
def test_an_interval_ends_where_the_weakest_test_stops_rejecting(contrast):
    x, y = np.random.default_rng(1).lognormal(size=(2, 60))
    for bound in two.interval(contrast(x, 2 * y), 0.05):
        tests = contrast(x, 2 * y - bound)
        assert deciding_p(tests) == pytest.approx(0.05)


def test_stated_power_is_not_above_the_chance_of_a_finding():
    random, trials = np.random.default_rng(1), 2000
    # A fall that is made of a long upper tail is the harder to find, as is a rare event's rise.
    skewed, events = random.exponential(size=(200, trials)) - 1, random.random((200, trials))
    for binary, epsilon, seen, changed in (
        (False, 0.2, skewed, skewed - 0.2),
        (True, 0.02, events < 0.005, events < 0.025),
    ):
        mask = np.full(trials, binary)
        stated = two.power(two.paired(summarise(1.0 * seen), mask), epsilon * ONE, 0.05, mask)
        low, high = two.interval(two.paired(summarise(1.0 * changed), mask), 0.05)
        found = np.mean((low > 0) | (high < 0))
        assert np.nanmean(stated) <= found + 4 * (0.25 / trials) ** 0.5


def test_correlated_steps_rarely_differ_by_chance():
    shocks = np.random.default_rng(1).normal(size=(2, 40, TRIALS, 30))
    p = deciding_p(welch(*signal.lfilter([1], [1, -0.5], shocks)))
    assert errs_at_most(0.05, findings(p))
    assert np.mean(findings(p, "none")) > 1 / 2


def test_skewed_pairs_that_miss_their_tail_are_not_called_different():
    gaps = np.random.default_rng(1).normal(size=(100, TRIALS * 50)) ** 2 - 1
    tests = two.paired(summarise(gaps), np.zeros(gaps.shape[1], dtype=bool))
    assert errs_at_most(0.05, findings(deciding_p(tests)))
    assert not errs_at_most(0.05, findings(two.p_value(tests.plain)))


def test_a_short_sample_that_misses_its_tail_is_not_called_different():
    tests = welch(*np.split(np.random.default_rng(1).normal(size=(240, 20_000)) ** 2, [200]))
    level = 0.002  # in the tail, where a correction looks
    assert errs_at_most(level, deciding_p(tests) < level, wrong=2 * level)
    assert not errs_at_most(level, two.p_value(tests.plain) < level, wrong=2 * level)
