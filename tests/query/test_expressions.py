"""`--expr` and `--window`, against NumPy and statsmodels on the traced run."""

import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simsure import InputError, ModelError
from simsure.query.evaluation.arrays import summarise
from simsure.query.evaluation.evaluator import Evaluator
from simsure.query.plan import make_plan
from simsure.query.question import ask
from simsure_bridges.contract.driver import Driver
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.simulator import Simulator


class Economy(Simulator):
    observations = ("gdp", "prices", "firms", "size", "a b")

    def reset(self, seed):
        self.draw, self.gdp, self.prices, self.firms = random.Random(seed), 100.0, 1.0, 3

    def next(self):
        self.gdp *= math.exp(self.draw.gauss(0.01, 0.02))
        self.prices = self.draw.uniform(1, 2)
        self.firms = self.draw.randrange(4)

    def eval(self, name):
        if name == "size":
            return self.gdp / self.firms if self.firms else math.nan
        return self.gdp if name == "a b" else getattr(self, name)


def traced(seed, last):
    model, rows = Economy(), []
    model.reset(seed)
    for _ in range(last + 1):
        rows.append([model.eval(name) for name in Economy.observations])
        model.next()
    return dict(zip(Economy.observations, np.array(rows).T, strict=True))


def evaluator(query):
    return Evaluator(make_plan(query), Driver(Economy(), ModelSpec(kind="python", target="m")))


def rows(texts, seeds, steps=(), window=None, limit=10**6):
    it = evaluator(ask([], texts, steps, window).query())
    wanted = np.ones(len(it.plan.properties), np.bool_)
    return np.vstack([found for found, _ in it.runs(np.array(seeds), wanted, limit, math.inf)])


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(1, 10**6), st.integers(0, 30), st.integers(12, 80), st.integers(1, 5))
def test_summaries_equal_numpys_on_the_traced_run(seed, first, length, k):
    last = first + length
    data = {name: column[first:] for name, column in traced(seed, last).items()}
    gdp, prices = data["gdp"], data["prices"]
    centred, growth = prices - prices.mean(), np.log(gdp[k:] / gdp[:-k])
    expected = {
        "mean(gdp / prices)": np.mean(gdp / prices),
        f"sd(log(gdp / lag(gdp, {k})))": growth.std(ddof=1),
        "lowest(gdp) - highest(prices)": gdp.min() - prices.max(),
        "sum(prices > mean(prices))": (centred > 0).sum(),
        f"autocorr(prices, {k})": centred[k:] @ centred[:-k] / (centred @ centred),
        f"corr(prices, lag(gdp, {k}))": np.corrcoef(prices[k:], gdp[:-k])[0, 1],
        "first(gdp == highest(gdp))": first + gdp.argmax(),
        "final(lag(lag('a b'))) + mean(steps)": gdp[-3] + (first + last) / 2,
        "sum(if firms > 0 then size else 0 fi)": np.nansum(data["size"]),
    }
    found = rows(list(expected), [seed + 1, seed, seed + 2], window=(first, last))[1]
    assert found == pytest.approx(list(expected.values()), rel=1e-9, abs=1e-12)
    assert found.tolist() == rows(list(expected), [seed], window=(first, last))[0].tolist()
    plan = make_plan(ask([], list(expected), window=(first, last)).query())
    assert summarise(plan, data) == found.tolist()


@pytest.mark.parametrize(("last", "smoothing"), [(3, 1600), (4, 6.25), (300, 1600), (900, 129600)])
def test_the_cycle_is_that_of_statsmodels(last, smoothing):
    from statsmodels.tsa.filters.hp_filter import hpfilter

    cycle, _ = hpfilter(np.log(traced(5, last)["gdp"][1:]), smoothing)
    steps = sorted({1, 2, last // 2, last})
    texts = [f"sum(cycle(log(gdp), {smoothing}) * (steps == {step}))" for step in steps]
    found = rows([*texts, f"sd(cycle(log(gdp), {smoothing}))"], [4, 5], window=(1, last))[1]
    assert found == pytest.approx([*cycle[np.array(steps) - 1], cycle.std(ddof=1)], abs=1e-8)


def test_lag_looks_back_from_steps_that_are_far_apart():
    gdp = traced(3, 50)["gdp"]
    found = rows(["gdp / lag(gdp, 4)"], [3], steps=[4, 20, 50], limit=30)[0]
    np.testing.assert_equal(found, [gdp[4] / gdp[0], gdp[20] / gdp[16], np.nan])


@pytest.mark.parametrize("start", [0, 2, 10])
def test_lag_carries_over_from_one_steady_batch_to_the_next(start):
    prices = traced(3, 60)["prices"]
    change = prices - prices[np.maximum(np.arange(61) - 3, 1)]
    it = evaluator(ask(["prices"], ["pow(prices - lag(prices, 3), 2)"]).query("autoBM"))
    it.driver.reset(3)
    it.skip(start)
    for length in (1, 2, 40):
        part = slice(start + 1, (start := start + length) + 1)
        assert it.mean(length) == pytest.approx([prices[part].mean(), (change[part] ** 2).mean()])


def test_what_has_no_value_is_named_with_its_seed_and_step():
    step = int(np.argmin(traced(7, 40)["firms"]))
    with pytest.raises(InputError) as caught:
        rows(["each = mean(gdp / firms)"], [7], window=(0, 40))
    assert (
        f"each = mean(gdp / firms) has no value (seed 7, step {step}): it divides by zero"
        in str(caught.value)
    )
    with pytest.raises(ModelError, match=f'"size", seed 7, step {step}'):
        rows(["lag(size) > 1"], [7], steps=range(1, 41))
    with pytest.raises(InputError, match="never holds"):
        rows(["first(gdp < 0)"], [7], window=(0, 40))
    with pytest.raises(InputError, match="is constant"):
        rows(["corr(gdp, 0.1)"], [7], window=(0, 40))


@pytest.mark.parametrize(
    ("text", "window", "under_the_caret", "advice"),
    [
        ("y = gdp / ", None, "", "the expression ends"),
        ("y = lga(gdp)", None, "lga", "log or lag?"),
        ("y = 1 + lag(gdp, 4)", None, "lag", "Begin --steps at 4"),
        ("y = lag(gdp, 0.5)", None, "0.5", "whole number"),
        ("y = sd(gdp)", None, "sd", "--window"),
        ("y = sd(gdp) / gdp", (1, 9), "gdp", "Summarise it"),
        ("y = corr(gdp)", (1, 9), "corr", "corr(x, y)"),
        ("y = sd(lag(gdp, 8))", (1, 9), "sd", "at least 10 steps"),
        ("y = store$Y", None, "$Y", "in quotes"),
        ("y = Y[1]", None, "[1]", "quote a name"),
        ("y = 0", None, "0", "observes nothing"),
    ],
)
def test_a_mistake_is_shown_with_a_caret(text, window, under_the_caret, advice):
    with pytest.raises(InputError) as caught:
        ask([], [text], () if window else [1, 2], window)
    message, line, caret = str(caught.value).split("\n")
    assert advice in message
    assert line[caret.index("^") :].strip().startswith(under_the_caret)


def test_a_name_is_whatever_stands_before_the_equals_sign():
    texts = ["trader 0's share (%) = gdp", "gdp >= 1", "gdp == 1", '"a=b" != 1']
    assert ask([], texts, [1]).names == ["trader 0's share (%)", *texts[1:]]
