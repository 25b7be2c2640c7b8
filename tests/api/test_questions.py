"""Expressions, windows, ratios, missing values and quantiles, through the public functions."""

import math
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import simsure
from simsure import InputError, ModelError


def test_unknown_names_point_to_the_expression_or_to_the_flag():
    with pytest.raises(InputError, match=r"(?s)Did you mean price\?.*\n {12}\^"):
        simsure.transient("example:market", exprs="y = 2 * pirce", steps=1, workers=0)
    with pytest.raises(InputError, match='use --expr "y = price / 2"'):
        simsure.trace("example:market", "price / 2", 1, workers=0)


def series(seed, steps):
    return {"t": range(1, steps + 1), "x": [t * steps + seed % 2 for t in range(1, steps + 1)]}


def test_a_whole_run_is_told_the_windows_end():
    result = simsure.transient(
        series, exprs="rise = mean(x - lag(x))", window=(3, 9), runs=4, workers=0, audit=False
    )
    assert [(e.property, e.at, e.mean) for e in result.estimates] == [("rise", None, 9)]
    assert result.settings["window"] == [3, 9]


def test_recorded_runs_have_windows_and_steady_expressions():
    table = [{"run": r, "step": t, "x": r * t} for r in (1, 2, 3) for t in range(1, 9)]
    over = simsure.transient(table, exprs="highest(x)", window=range(2, 6))
    steady = simsure.steady_state(table, exprs="x - lag(x)", warmup=2, horizon=8)
    assert (over.estimates[0].mean, steady.estimates[0].mean) == (10, 2)


BANK = Path(__file__).with_name("bank.py")
SHOP = Path(__file__).with_name("shop.py")
HERE = {"workers": 0, "seed": 1, "audit": False}


def within(estimate, truth, errors=4):
    return abs(estimate.mean - truth) < errors * estimate.standard_error


def test_a_customer_waits_one_minute_at_the_bank():
    wait, by_step, by_none = simsure.steady_state(
        BANK,
        exprs=["wait = E[waited] / E[served]", "a = wait", "b = wait_or_none"],
        missing="skip",
        delta=0.25,
        **HERE,
    ).estimates
    assert wait.converged
    assert within(wait, 1)
    assert (wait.defined, by_step.mean) == (1, by_none.mean)
    assert 0.3 < by_step.defined < 0.5  # half a customer a step, now and then two


def test_a_missing_value_is_an_error_that_offers_the_fix():
    for name in ("wait", "wait_or_none"):
        with pytest.raises(ModelError, match="add --missing skip"):
            simsure.transient(BANK, name, 5, **HERE)


SPENT = "spent = E[sales] / E[customers]"  # 14 / 6 × price; where defined, each spends 2 × price


@pytest.mark.parametrize(
    ("analysis", "how"),
    [
        (simsure.transient, {"steps": 2}),
        (simsure.steady_state, {"method": "bm"}),
        (simsure.steady_state, {"horizon": 20}),
        (simsure.steady_state, {"method": "rd", "warmup": 2, "horizon": 9}),
    ],
)
def test_ratios_and_missing_values_in_each_analysis(analysis, how):
    asked = [SPENT, "divided = sales / customers"]
    result = analysis(SHOP, "each", exprs=asked, missing="skip", delta=0.3, **how, **HERE)
    each, spent, divided = result.estimates
    assert result.converged
    assert within(each, 2)
    assert within(spent, 14 / 6)
    assert (divided.mean, divided.defined) == pytest.approx((each.mean, each.defined))
    assert each.defined == pytest.approx(0.75, abs=4 * math.sqrt(0.75 * 0.25 / 200))
    assert "defined" in str(result)


@pytest.mark.parametrize("how", [{"steps": 2}, {"horizon": 10}])
def test_ratios_resume_and_compare_under_a_baseline(how, tmp_path):
    analysis = simsure.transient if "steps" in how else simsure.steady_state
    options = {"vary": {"price": [1, 1.3]}, "baseline": {"price": 1}, "missing": "skip", **how}
    ask = partial(analysis, SHOP, "each", exprs=SPENT, block=100, **options, **HERE)
    ask(delta=0.5, out=tmp_path, report=False)
    resumed = simsure.resume(tmp_path, delta=0.06, workers=0, report=False)
    assert resumed.estimates == ask(delta=0.06).estimates
    stored = simsure.compare(simsure.load(tmp_path)).comparisons
    for rows in (resumed.comparisons, stored):
        assert [row.test for row in rows] == ["paired-t"] * 2
        # Twice a 95% interval's width is four standard errors each way.
        assert [row.difference for row in rows] == pytest.approx([0.6, 0.7], abs=0.06)
        assert "where they are defined" in rows[0].notes[0]


def test_a_query_file_divides_means_and_skips_on_any_path():
    query = """at(t, o) = if s.eval("steps") == t then s.eval(o) else #at(t, o) fi;
        later(n) = if n == 0 then s.eval("each") else #later(n - 1) fi;
        eval autoIR(E[ at(2, "sales") ] / E[ at(2, "customers") ], "mine" = E[ later(2) ]);"""
    fixed = {"runs": 60, "missing": "skip", **HERE}
    found = simsure.run(SHOP, query, **fixed).estimates
    expected = simsure.transient(SHOP, exprs=[SPENT, "mine = each"], steps=2, **fixed).estimates
    assert [(e.mean, e.low, e.defined) for e in found] == [
        (e.mean, e.low, e.defined) for e in expected
    ]
    assert found[1].property == "mine"


def test_infinity_is_not_skipped():
    with pytest.raises(ModelError, match="returned inf"):
        simsure.transient(SHOP, "huge", 1, missing="skip", **HERE)


def test_a_denominator_that_may_be_zero_is_said_to_be():
    result = simsure.transient(
        SHOP, exprs="r = E[sales] / E[customers - 1.5]", steps=1, max_runs=400, **HERE
    )
    assert (result.estimates[0].low, result.converged) == (None, False)
    assert any("denominator may be zero" in warning for warning in result.warnings)


def test_a_value_that_is_never_defined_holds_up_nothing():
    result = simsure.transient(
        SHOP, "customers", 1, exprs="never = log(-1 - customers)", missing="skip", delta=1, **HERE
    )
    assert [(e.converged, e.defined, e.n) for e in result.estimates] == [
        (True, 1, 200),
        (False, 0, 200),
    ]
    assert result.estimates[1].mean is None


def table(values):
    rows = enumerate(values)
    return [{"run": r, "step": t, "x": x} for r, run in rows for t, x in enumerate(run, 1)]


def test_where_defined_the_interval_is_that_of_the_defined_values():
    known = np.random.default_rng(1).normal(size=30)
    runs = table([[x, 1.0] for x in [*known, *[math.nan] * 10]])
    (e,) = simsure.transient(runs, "x", 1, missing="skip", rules="classic").estimates
    assert (e.low, e.high) == pytest.approx(stats.ttest_1samp(known, 0).confidence_interval())
    (e,) = simsure.transient(runs, exprs="x > 9", steps=1, missing="skip").estimates
    assert (e.low, e.high) == pytest.approx(stats.binomtest(0, 30).proportion_ci())


def test_first_also_gives_the_mean_capped_at_the_windows_end():
    runs = table([[0, 1, 0, 0], [0, 0, 1, 1], [0, 0, 0, 0], [0, 0, 0, 0]])
    result = simsure.transient(runs, exprs="t = first(x)", window=(1, 4), missing="skip")
    assert [(e.property, e.mean, e.defined) for e in result.estimates] == [
        ("t", 2.5, 0.5),
        ("t, capped at 4", 3.25, 1),
    ]


def test_trace_leaves_a_missing_value_empty():
    found = simsure.trace(table([[2, 0, 4]]), exprs="y = 1 / x", steps=[1, 2], missing="skip")
    np.testing.assert_equal(found, {"y": {1: 0.5, 2: math.nan}})


def test_recorded_quantiles_have_the_exact_interval():
    values = np.random.default_rng(1).exponential(size=150)
    result = simsure.transient(table(values[:, None]), "x", 1, quantile=[0.99, 0.5])
    median, top = result.estimates
    assert median.value == np.quantile(values, 0.5, method="inverted_cdf")
    assert (median.low, median.high) == stats.quantile_test(values, p=0.5).confidence_interval()
    assert (top.quantile, top.high) == (0.99, None)
    assert "at least" in str(result)


def test_quantiles_sweep_resume_and_report_but_do_not_compare(tmp_path):
    options = {"quantile": [0.1, 0.9], "missing": "skip", "vary": {"price": [0, 1]}, **HERE}
    ask = partial(simsure.transient, SHOP, "each", [1, 2], **options)
    ask(delta=2, out=tmp_path, report=False)
    result = simsure.resume(tmp_path, delta=0.8, workers=0)
    assert result.estimates == ask(delta=0.8).estimates == simsure.load(tmp_path).estimates
    assert [(e.quantile, e.at) for e in result.estimates[:3]] == [(0.1, 1), (0.1, 2), (0.9, 1)]
    assert all(e.low < stats.norm.ppf(e.quantile) < e.high for e in result.estimates[:4])
    assert (tmp_path / "figures/fan.png").exists()
    with pytest.raises(InputError, match="tests are of means"):
        simsure.compare(result, baseline_point={"price": 0})
    with pytest.raises(InputError, match="tests are of means"):
        ask(baseline={"price": 0})


def test_the_values_held_are_limited(monkeypatch):
    monkeypatch.setattr("simsure.analysis.budgets.VALUES_IN_MEMORY", 600)
    result = simsure.transient(SHOP, "sales", [1, 2], quantile=0.5, delta=0.01, **HERE)
    assert (result.runs, result.converged) == (300, False)
    with pytest.raises(InputError, match="here 300 runs"):
        simsure.transient(SHOP, "sales", [1, 2], quantile=0.5, runs=301, **HERE)


@pytest.mark.needs("java")
def test_a_compiled_model_gives_the_same_summaries_through_its_tour():
    asked = {"exprs": "v = sd(price - lag(price))", "window": (5, 30), "run_seed": 3}
    prices = list(simsure.trace("example:Market.java", "price", range(5, 31), 3)["price"].values())
    found = simsure.trace("example:Market.java", **asked)["v"][30]
    assert found == pytest.approx(np.diff(prices).std(ddof=1))


def test_a_served_model_gives_the_same_estimates():
    ask = partial(simsure.transient, exprs=["mean(each)", "E[sum(sales)] / E[sum(customers)]"])
    fixed = {"window": (1, 5), "missing": "skip", "runs": 30, "seed": 1, "audit": False}
    with simsure.serve(SHOP, port=0, workers=1) as server:
        assert ask(server.url, **fixed).estimates == ask(SHOP, workers=0, **fixed).estimates
