"""--missing skip changes what happens to missing values, and nothing else."""

import math
import random

import numpy as np
import pytest
from tests.query.reference import Walk, evaluator

import simsure
from simsure import InputError, ModelError
from simsure.query.evaluation.window_functions import OVER_WINDOW
from simsure.query.language.time_series import FUNCTIONS
from simsure.query.question import ask, skipping

either_way = pytest.mark.parametrize("missing", ["error", "skip"])
HERE = {"workers": 0, "seed": 1, "audit": False}
AT = 'at(t) = if s.eval("steps") == t then {} else next(at(t)) fi; eval E[ at(3) ];'
GUARDED = 'if s.eval("firms") > 0 then s.eval("size") else 0 fi'


class Firms:
    """Its size raises while there are no firms. Counted as 0 then, it has the mean 5."""

    def reset(self, seed):
        self.random, self.firms = random.Random(seed), 1

    def next(self):
        self.firms = self.random.randrange(3)

    def eval(self, name):
        return self.firms if name == "firms" else 10 / self.firms


def test_a_guard_gives_the_same_mean_with_the_flag_and_as_an_expression():
    means = set()
    for missing in ("error", "skip"):
        how = {"runs": 400, "missing": missing, **HERE}
        means.add(simsure.run(Firms, AT.format(GUARDED), **how).estimates[0].mean)
        means.add(
            simsure.transient(Firms, exprs=f"y = {GUARDED}", steps=3, **how).estimates[0].mean
        )
    assert max(means) == pytest.approx(min(means), rel=1e-12)
    assert max(means) == pytest.approx(5, abs=4 * math.sqrt(50 / 3 / 400))


@pytest.mark.parametrize("steady", [False, True])
@pytest.mark.parametrize("flag", [str, skipping])
def test_a_query_never_asks_for_the_branch_not_taken(flag, steady):
    guarded = 'if s.eval("n") > 5 then s.eval("x") else 0 fi'
    it = evaluator(flag(f"eval autoBM(E[{guarded}]);" if steady else AT.format(guarded)), Walk())
    it.driver.reset(1)
    it.mean(9) if steady else it.values(1, np.ones(it.whole.width, bool), 9)
    assert {name for _, name in it.driver.simulator.asked} == {"n"}


@either_way
def test_a_failure_in_the_branch_taken_is_the_models_own(missing):
    asked = {"exprs": "y = mean(if firms < 2 then size else 0 fi)", "window": (1, 30)}
    with pytest.raises(ModelError, match=r'"size", seed 7, step \d+\): ZeroDivisionError'):
        simsure.trace(Firms, **asked, run_seed=7, missing=missing, workers=0)


@either_way
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('1 + exp(800 + 0 * s.eval("firms"))', "overflowed to inf"),
        ('floor(s.eval("firms") + 1e308 * 10 - 1e308 * 10)', "overflowed to nan"),
        ('s.eval("firms") + 1e308 * 10 - 1e308 * 10', "overflowed to nan"),
    ],
)
def test_overflow_is_an_error_however_it_is_asked(text, message, missing):
    how = {"runs": 2, "missing": missing, **HERE}
    with pytest.raises(InputError, match=message):
        simsure.run(Firms, AT.format(text), **how)
    with pytest.raises(InputError, match=message):
        simsure.transient(Firms, exprs=text, steps=3, **how)
    with pytest.raises(InputError, match=message):
        simsure.transient(Firms, exprs=f"lowest({text})", window=(1, 3), **how)


@either_way
def test_an_overflow_that_disappears_does_no_harm(missing):
    text, how = '2 + 1 / (1 + exp(800 + s.eval("firms")))', {"runs": 2, "missing": missing, **HERE}
    results = [
        simsure.run(Firms, AT.format(text), **how),
        simsure.transient(Firms, exprs=text, steps=3, **how),
        simsure.transient(Firms, exprs=f"mean({text})", window=(1, 3), **how),
    ]
    assert [result.estimates[0].mean for result in results] == [2, 2, 2]


@either_way
def test_an_overflow_within_a_summary_is_not_hidden(missing):
    asked = {"exprs": "corr(steps * 1e200, steps)", "window": (1, 5), "missing": missing}
    with pytest.raises(InputError, match="overflowed"):
        simsure.trace(Firms, **asked, workers=0)


def test_a_steady_state_skips_in_a_property_that_recurses():
    total = 'f(k) = if k < 1 then 0 else s.eval("rate") + f(s.eval("n") * 0) fi;'
    found = []
    for property in ('f(s.eval("x") * 0 + 1)', 's.eval("rate")'):
        it = evaluator(skipping(f"{total} eval autoBM(E[ {property} ]);"))
        it.driver.reset(1)
        found.append(it.mean(100).tolist())
    assert found[0] == found[1]
    assert 0 < found[0][2] < 1


def test_every_window_function_can_be_written_and_computed():
    assert {*OVER_WINDOW, "lag"} == set(FUNCTIONS)
    examples = [f"mean({FUNCTIONS[name].example})" for name in OVER_WINDOW]
    texts = [text.replace("y)", "n)").replace("> 1", "> -99") for text in examples]
    it = evaluator(ask([], texts, window=(1, 50)).query())
    assert np.isfinite(it.values(1, np.ones(len(texts), bool), 50)).all()


@pytest.mark.parametrize(("text", "skips"), [("1 / (n * 0)", True), ("exp(800 + n)", False)])
def test_an_error_tells_whether_skipping_would_get_past_it(text, skips):
    with pytest.raises(InputError) as caught:
        evaluator(ask([], [text], [1]).query()).values(1, np.ones(1, bool), 9)
    assert caught.value.missing.endswith("(seed 1, step 1): it divides by zero.") == skips
    assert bool(caught.value.missing) == ("--missing skip" in str(caught.value)) == skips
