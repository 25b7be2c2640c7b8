import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from tests.query.reference import Walk, evaluator

from simsure.api.options import observation_names, step_numbers
from simsure.query.plan import make_plan
from simsure.query.question import steady_query, transient_query
from simsure_bridges.errors import InputError


class Echo(Walk):
    def eval(self, observation):
        self.asked.append(observation)
        return 1.0


@settings(derandomize=True, deadline=None, database=None)
@given(st.text())
@example('a "b" \\ \\n \\u0041 \n\r\t\u00a0 “c” − 😀 \U000e0001 // /* {0} \'); import os')
def test_any_name_reaches_the_model_as_it_is(name):
    assert make_plan(steady_query([name], "autoRD")).observations == (name,)
    compiled = transient_query([name], [2]).replace("== t", "* 1 == t")
    it = evaluator(compiled, model := Echo())
    it.values(1, np.ones(1, bool), 10)
    assert model.asked == [name]


@pytest.mark.parametrize(
    "steps", [[50], [0], [1, 5, 20], [20, 1, 1], range(0, 401, 10), np.arange(3), [2.0, 2**53]]
)
def test_steps_become_the_points_of_a_range(steps):
    plan = make_plan(transient_query(observation_names(["price", 0]), step_numbers(steps)))
    assert [each.at for each in plan.properties] == sorted(set(steps)) * 2
    assert (plan.observations, plan.variable) == (("steps", "price", "0"), "step")


@pytest.mark.parametrize(
    ("observations", "steps", "message"),
    [
        ([], [1], "at least one observation"),
        (["pr\udce9ce"], [1], "not UTF-8"),
        (["x"], [], "from 1 to 100,000 steps"),
        (["x"], [-1], "whole number .* not -1"),
        (["x"], [1.5], "whole number .* not 1.5"),
        (["x"], [float("nan")], "whole number .* not nan"),
        (["x"], ["1"], "whole number .* not '1'"),
        (["x", "y"], range(60_000), "at most 100,000 properties"),
    ],
)
def test_bad_questions_are_refused(observations, steps, message):
    with pytest.raises(InputError, match=message):
        transient_query(observation_names(observations), step_numbers(steps))
