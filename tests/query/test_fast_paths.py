"""The common shapes of query really do run in the bridge's bulk loops."""

import numpy as np
import pytest
from numpy.testing import assert_equal
from tests.processes import peak_memory
from tests.query.reference import TouringWalk, Walk, evaluator, values

from simsure.query.question import steady_query, transient_query


@pytest.mark.parametrize(
    "operators",
    [
        'f(t) = if (s.eval("steps") == t) then s.eval("x") else next(f(t)) fi;',
        'f(t) = if {s.rval("steps") < t * 2} then #f({t}) else {s.rval(0) / t + s.rval("n")} fi;',
        """f(t) = g("x", t); due(t) = !(t > s.eval("steps")); square(x) = x * x;
           g(o, t) = if due(t) then if s.eval(o) > 0 then square(s.eval(o)) else 0 fi
                     else #g(o, t) fi;""",
    ],
)
def test_a_grid_is_one_call(operators):
    values(f"{operators} eval parametric(E[ f(t) ], t, 1, 1, 400);", model := Walk())
    assert +model.calls == {"record": 1}


def test_a_clock_under_another_name_is_a_grid_too():
    query = 'f(t) = if s.rval("time") >= t then s.rval("x") else #f(t) fi; eval E[ f(9.5) ];'
    it = evaluator(query, model := Walk(), {"time": ["steps"]})
    it.values(1, np.ones(1, bool), 100)
    assert (+model.calls, model.asked) == ({"record": 1}, [(10, "x")])


def test_settled_properties_cost_neither_steps_nor_observations():
    it = evaluator(transient_query(["x", "n"], range(1, 7)), model := Walk())
    it.values(1, np.array([1, 1, 1, 1, 0, 0, 0, 0, 1, 1, 0, 0], bool), 100)
    assert model.asked == [(1, "x"), (2, "x"), (3, "x"), (3, "n"), (4, "x"), (4, "n")]
    assert (+model.calls, model.t) == ({"record": 2}, 4)


def test_scattered_settled_properties_do_not_cut_a_run_into_hundreds_of_calls():
    it = evaluator(transient_query(["x", "n", "time"], range(1, 401)), model := Walk())
    everything = it.values(1, np.ones(1200, bool), 1000)
    wanted = (np.random.default_rng(0).random(1200) < 0.5) & (np.arange(1200) < 800)
    model.calls.clear()
    assert it.values(1, wanted, 1000).tolist() == everything[wanted].tolist()
    assert +model.calls == {"record": 1}
    assert {name for _, name in model.asked} == {"x", "n"}


@pytest.mark.parametrize("test", ['s.rval("time") >= x', 'x < s.rval("time")'])
def test_thresholds_take_one_call_each(test):
    query = f'f(x) = if {test} then s.rval("x") else #f(x) fi;'
    values(f"{query} eval parametric(E[ f(x) ], x, 50, 50, 500);", model := Walk())
    assert +model.calls == {"advance_until": 10, "eval": 1 + 10}


@pytest.mark.parametrize("test", ['s.rval("steps") == x', 's.rval("time") >= x', "s.rval(0) < -x"])
def test_many_runs_are_one_call_where_the_bridge_can_tour(test):
    query = f'f(x) = if {test} then s.rval("x") * x else #f(x) fi;'
    it = evaluator(f"{query} eval parametric(E[ f(x) ], x, 1, 1, 9);", model := TouringWalk())
    ((rows, _),) = it.rows(range(50), np.ones(9, bool), 100)
    assert (rows.shape, +model.calls) == ((50, 9), {"tour": 1})


@pytest.mark.parametrize("test", ['s.rval("completed") == 1', 's.rval("completed")'])
def test_the_end_of_a_run_is_one_call(test):
    query = f'f() = if {test} then s.rval("steps") else #f() fi; eval E[ f() ];'
    assert values(query, model := Walk(lifetime=700)) == [700]
    assert +model.calls == {"record": 1}


def test_a_run_goes_state_by_state_only_while_some_property_needs_that():
    query = """late() = if s.eval("steps") == 500 then #sum(10, 0) else #late() fi;
        sum(n, x) = if n == 0 then x else #sum(n - 1, x + s.eval("x")) fi;
        wait() = if s.eval("time") > 600 then 1 else #wait() fi;
        eval autoIR(E[ sum(20, 0) ], E[ late() ], E[ wait() ]);"""
    values(query, model := Walk())
    assert (model.calls["next"], model.calls["advance_until"]) == (20 + 11, 2)


@pytest.mark.parametrize(
    "query",
    [
        steady_query(["x", "0", "x"], "autoBM"),
        'eval autoRD(E[s.eval(0)], E[ if s.eval("n") then s.eval(0) / s.eval("n") else 0 fi ]);',
    ],
)
def test_means_are_recorded_in_chunks(query):
    it = evaluator(query, model := Walk())
    it.driver.reset(1)
    it.mean(40_000)
    assert +model.calls == {"record": 2}


class Bulk(Walk):
    def record(self, gaps, observations, out):
        out[:] = 0.5
        return len(gaps)


def long_mean():
    it = evaluator(steady_query(list("0123"), "autoBM"), Bulk())
    it.driver.reset(1)
    return lambda: assert_equal(it.mean(10**7), [0.5] * 4)


def test_the_memory_of_a_mean_does_not_grow_with_its_length():
    assert peak_memory(long_mean) < 2 * 2**20
