import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from tests.results.made_up import estimate, result, sampled
from tests.stats.test_two_samples import deciding_p, paired, welch

import simsure
from simsure import Estimate, InputError, compare
from simsure.presentation.report import methods
from simsure.stats.two_samples import adjust
from simsure.storage import files

X, NOISE = np.random.default_rng(1).normal(size=(2, 100))
Y = X + 0.2 + NOISE / 2


def sweep(taxes, rules=("a",), seed=1):
    points = [{"tax": tax, "rule": rule} for tax in taxes for rule in rules]
    estimates = [
        estimate("gdp", 1, p["tax"] + 10 * (p["rule"] == "b"), parameters=p) for p in points
    ]
    return result(estimates, settings={"seed": seed})


@pytest.mark.parametrize(
    ("test", "seed", "used", "theirs"),
    [
        ("welch", 2, "welch", stats.ttest_ind(X[:60], Y, equal_var=False)),
        ("u", 2, "u", stats.mannwhitneyu(X[:60], Y)),
        ("welch", 1, "paired-t", stats.ttest_rel(X[:60], Y[:60])),
        ("u", 1, "signed-rank", stats.wilcoxon(X[:60], Y[:60])),
    ],
)
def test_the_test_fits_the_seeds_and_agrees_with_scipy(test, seed, used, theirs):
    comparison = compare(sampled([X[:60]]), sampled([Y], seed), test=test)
    (row,) = comparison.comparisons
    assert (row.test, row.p) == (used, pytest.approx(theirs.pvalue))
    assert row.difference == pytest.approx(Y[: row.other_n].mean() - X[:60].mean())
    assert ("paired" in str(comparison)) == (seed == 1)


def test_a_change_that_the_model_ignores_is_called_that():
    assert "price: exactly the same in every run" in str(compare(sampled([X]), sampled([X])))


def test_runs_repeated_on_new_seeds_are_independent():
    repeated = replace(sampled([Y], seed=2), settings={"seed": 1})
    assert compare(sampled([X]), repeated).comparisons[0].test == "welch"


def test_surplus_runs_are_left_out_of_a_paired_test():
    (row,) = compare(sampled([X[:20]]), sampled([Y])).comparisons
    assert (row.test, row.baseline_n, row.other_n) == ("paired-t", 20, 20)


def test_a_stored_partly_paired_test_is_named_and_doubted():
    new = compare(sampled([X]), sampled([Y]))
    settings = {name: value for name, value in new.settings.items() if name != "rules"}
    rows = [replace(row, test="partly-paired-t", p_skew=None) for row in new.comparisons]
    old = replace(new, settings=settings, comparisons=rows)
    assert "Run `simsure compare` on the same results again" in " ".join(str(old).split())
    assert "regression estimator" in methods(old) and "are t intervals; each" in methods(old)


def test_the_methods_begin_with_the_question():
    assert methods(compare(sweep([1, 3], "ab"), baseline_point={"tax": 1})).startswith(
        "We tested whether the mean of gdp differs between the baseline setting, tax=1, and tax=3, "
        "at step 1, for each value of rule."
    )


@pytest.mark.parametrize("seed", [1, 2])
def test_events_that_never_differed_give_an_interval_and_no_power(seed):
    events = 1.0 * (X > 1.5) if seed == 1 else np.zeros(100)
    comparison = compare(sampled([events]), sampled([events], seed))
    (row,) = comparison.comparisons
    assert row.low < -0.025 and row.high > 0.025 and row.power is None
    assert "would have been found" not in str(comparison)


def test_a_constant_shift_gives_neither_certainty_nor_power():
    comparison = compare(sampled([X[:10]]), sampled([X[:10] + 0.1]))
    (row,) = comparison.comparisons
    assert (row.p, row.power, row.power_adjusted) == (2**-9, None, None)
    assert "never varied" in str(comparison)


def test_zero_at_the_first_step_is_not_taken_for_an_event():
    start, _ = compare(sampled([0 * X, X]), sampled([0 * X, Y])).comparisons
    assert start.low == start.high == 0


def test_classic_results_keep_the_textbook_interval_and_guarded_ones_get_a_wider():
    sides = [sampled([values]) for values in (np.exp(X), 2 * np.exp(Y))]
    classic = [replace(side, settings=side.settings | {"rules": "classic"}) for side in sides]
    (plain,), (guarded,) = compare(*classic).comparisons, compare(*sides).comparisons
    theirs = stats.ttest_rel(2 * np.exp(Y), np.exp(X))
    assert (plain.low, plain.high) == pytest.approx(theirs.confidence_interval())
    assert plain.p_adjusted == pytest.approx(theirs.pvalue) == guarded.p
    assert guarded.low == plain.low and guarded.high > plain.high


def test_the_summary_names_the_stretch_and_the_power_elsewhere():
    bump = [X + (111 < step < 169) for step in range(1, 201)]
    comparison = compare(sampled([X] * 200), sampled(bump, 2), epsilon=0.5)
    text, power = " ".join(str(comparison).split()), comparison.comparisons[0].power
    assert "price differs at steps 112–168" in text
    assert power < stats.nct.sf(stats.t.isf(0.025, 198), 198, 0.5 / (X.var(ddof=1) / 50) ** 0.5)
    assert (
        f"elsewhere a difference of 0.5 would have been found with power {int(power * 100) / 100}"
        in text
    )


def test_epsilon_is_delta_or_a_share_of_the_baseline():
    pair = result([estimate(mean=-4)]), result([estimate()], settings={"seed": 2})
    assert compare(*pair).comparisons[0].epsilon == 0.1
    assert compare(*pair, epsilon="5%").comparisons[0].epsilon == pytest.approx(0.2)


@pytest.mark.parametrize("seed", [1, 2])
def test_all_steps_are_corrected_together_on_the_p_that_allows_for_skew(seed):
    """tests/stats shows that these p-values keep their level."""
    x, y = np.random.default_rng(1).chisquare(1, (2, 60, 30))
    y += np.linspace(0, 2, 30)
    rows = compare(sampled(x.T), sampled(y.T, seed)).comparisons
    p = deciding_p(paired(x, y) if seed == 1 else welch(x, y))
    assert [max(row.p, row.p_skew) for row in rows] == pytest.approx(p)
    assert [row.p_adjusted for row in rows] == pytest.approx(adjust(p, "holm"))
    assert [row.reject for row in rows] == list(adjust(p, "holm") <= 0.05)
    assert 0 < sum(row.reject for row in rows) < sum(row.p < 0.05 for row in rows)


@pytest.mark.parametrize("shift", [2, -2])
def test_the_allowance_for_skew_leaves_a_clear_difference_standing(shift):
    first, second = np.random.default_rng(1).chisquare(1, (2, 50, 150))
    rows = compare(sampled(first), sampled(second + shift, 2)).comparisons
    assert all(row.reject and row.p_skew > row.p for row in rows)


def test_batch_means_use_their_standard_error_and_add_them_on_a_shared_seed():
    def steady(mean, seed):
        found = estimate(mean=mean, method="bm", n=124, standard_error=0.5)
        return result([found], "steady", {"seed": seed, "method": "bm"})

    (row,) = compare(steady(0, 1), steady(1, 2)).comparisons
    assert (row.p, row.notes) == (pytest.approx(2 * stats.t.sf(2**0.5, 246)), ())
    (row,) = compare(steady(0, 1), steady(1, 1)).comparisons
    assert (row.test, row.p) == ("worst-case-t", pytest.approx(2 * stats.t.sf(1, 123)))
    assert "one seed" in row.notes[0]
    with pytest.raises(InputError, match="--method rd"):
        compare(steady(0, 1), steady(1, 2), test="u")


def test_a_run_that_never_settled_is_not_tested():
    trend = result([estimate("a"), estimate("b", method="warmup", converged=False)], "steady")
    settled = result([estimate("a"), estimate("b", mean=9)], "steady", {"seed": 2})
    assert [row.p for row in compare(trend, settled).comparisons] == [1, None]


def test_shared_seeds_without_a_journal_are_flagged():
    (row,) = compare(replace(sampled([X]), _samples=None), sampled([Y])).comparisons
    assert row.test == "worst-case-t" and "could not be paired" in row.notes[0]


def test_a_grid_meets_its_baseline_at_the_same_other_parameters():
    rows = compare(sweep([1, 3], "ab"), baseline_point={"tax": 1}).comparisons
    assert [(row.parameters["rule"], row.difference) for row in rows] == [("a", 2), ("b", 2)]
    rows = compare(sweep([1, 3], "ab"), baseline_point={"tax": 1, "rule": "a"}).comparisons
    assert [row.difference for row in rows] == [10, 2, 12]


def test_two_sweeps_meet_point_by_point_and_say_what_is_left_out():
    comparison = compare(sweep([1, 2, 3]), [sweep([3, 2, 7], seed=2)])
    assert [(row.parameters["tax"], row.difference) for row in comparison.comparisons] == [
        (3, 0),
        (2, 0),
    ]
    assert "tax=7" in comparison.notes[0] and "tax=1" in comparison.notes[1]


def test_a_failed_point_is_untested_and_not_counted_by_the_correction():
    other = result([estimate("a", mean=0.51), Estimate("b")], settings={"seed": 2})
    tested, failed = compare(result([estimate("a"), estimate("b")]), other).comparisons
    assert tested.p_adjusted == tested.p < 0.5
    assert (failed.p, failed.reject) == (None, False)


ONE = result([estimate(at=1)])


@pytest.mark.parametrize(
    ("results", "options", "reason"),
    [
        (
            (ONE, result([estimate()], "steady")),
            {},
            "steady-state analysis, and the baseline a transient",
        ),
        ((ONE, result([estimate()], "warmup")), {}, "only estimates a warm-up"),
        ((ONE, result([estimate("gdp", 1)])), {}, "share no property"),
        ((ONE, result([estimate(at=2)])), {}, "share no step"),
        ((ONE, result([Estimate("price", 1)])), {}, "Nothing can be compared"),
        ((ONE,), {}, "nothing to compare with"),
        ((ONE, 3), {}, "not int"),
        ((ONE, ONE), {"test": "u"}, "no journal"),
        ((ONE, ONE), {"test": "t"}, "--test cannot be"),
        ((ONE, ONE), {"correction": "bonferroni"}, "--correction cannot be"),
        ((ONE, ONE), {"epsilon": 0}, "--epsilon"),
        ((ONE, ONE), {"alpha": 5}, "--alpha"),
        ((ONE, ONE), {"baseline_point": {"tax": 1}}, "is no sweep"),
        ((sweep([1, 2]), ONE), {}, "--baseline tax=1"),
        ((sweep([1, 2]), sweep([3, 4])), {}, "no point in common"),
        ((sweep([1, 2]),), {"baseline_point": {"tax": 5}}, "It has 1 and 2"),
        ((sweep([1, 2]),), {"baseline_point": {"taxes": 1}}, "Did you mean tax"),
        ((sweep([1]),), {"baseline_point": {"tax": 1}}, "no other point"),
    ],
)
def test_what_cannot_be_compared_is_refused_with_the_reason(results, options, reason):
    with pytest.raises(InputError, match=reason):
        compare(*results, **options)


def test_a_result_is_never_overwritten_by_its_own_comparison(tmp_path):
    files.write(ONE, tmp_path)
    with pytest.raises(InputError, match="one of the results compared"):
        compare(tmp_path, ONE, out=tmp_path, overwrite=True)
    assert simsure.load(tmp_path).estimates == ONE.estimates


MODEL = """
import random

class Walk:
    def __init__(self, tax=0.0):
        self.tax = tax
    def reset(self, seed):
        self.random, self.x = random.Random(seed), 0.0
    def next(self):
        self.x += self.random.gauss(-self.tax, 1 + self.tax)
    def eval(self, observation):
        return self.x
"""


def test_the_command_pairs_a_sweep_and_its_report_needs_only_its_folder(tmp_path, simsure_command):
    model = tmp_path / "walk.py"
    model.write_text(MODEL)
    options = {"vary": {"tax": [0, 0.5]}, "runs": 30, "seed": 1, "workers": 0, "report": False}
    swept = simsure.transient(model, ["x"], [0, 4], out=tmp_path / "a sweep", **options)
    done = simsure_command("compare", "a sweep", "--baseline", "tax=0", "--json", "--no-report")
    start, end = json.loads(done.stdout)["comparisons"]
    before, after = (sample.values for sample in swept._samples([1, 3]))
    assert (start["p"], start["reject"], end["reject"]) == (1, False, True)
    assert end["p"] == pytest.approx(stats.ttest_rel(after, before).pvalue)
    (tmp_path / "a sweep").rename(tmp_path / "gone")
    (folder,) = (tmp_path / "simsure-results").iterdir()
    assert "x differs at step 4" in simsure.report(folder).read_text("utf-8")
