"""Estimates must not depend on where the runs were made, or on what befell the workers."""

import os
import shlex

import numpy as np
import pytest
from tests.processes import WALKER, alive, resets, start, until, workers_end

import simsure
from simsure.runtime.seeds import run_seeds

pytestmark = pytest.mark.usefixtures("here")

PATHS = """
hit(x) = if s.eval("x") >= x then s.eval("steps") else #hit(x) fi;
sum(t, total) = if t <= 0 then total else #sum(t - 1, total + s.eval("x")) fi;
eval parametric(E[hit(k)], E[sum(10 * k, 0)], k, 0.5, 0.5, 1.5);
"""
ANALYSES = {
    "transient": lambda **o: simsure.transient(WALKER, ["x", "coin"], range(20), delta=0.2, **o),
    "paths": lambda **o: simsure.run(WALKER, PATHS, delta=2, **o),
    "sweep": lambda **o: simsure.steady_state(WALKER, "x", vary={"level": [0, 1, 2, 3]}, **o),
    "ergodicity": lambda **o: simsure.ergodicity(WALKER, ["x", "coin"], **o),
}


@pytest.mark.parametrize("name", ANALYSES)
def test_the_same_estimates_on_any_number_of_workers(name):
    none, one, three = (ANALYSES[name](seed=5, workers=workers) for workers in (0, 1, 3))
    assert none.converged
    assert none.estimates == one.estimates == three.estimates
    assert none.runs == one.runs == three.runs


def test_run_i_gets_seed_i_and_surplus_runs_are_ignored():
    result = simsure.transient(WALKER, "seed", 1, runs=33, seed=9, workers=3)
    (sample,) = result._samples([0])
    assert sample.values.tolist() == sample.seeds.tolist() == run_seeds(9, 0, 33).tolist()


def test_the_pilot_and_the_runs_never_share_a_seed(here):
    options = {"parameters": {"log": "log"}, "seed": 1, "workers": 0, "audit": False}
    result = simsure.steady_state(WALKER, "x", "rd", **options)
    used = [seed for seed, _ in resets(here / "log")]
    assert len(set(used)) == len(used) >= result.runs > 20


def test_more_workers_than_a_block_has_runs_all_get_work_and_all_end(here):
    parameters = {"sleep": 0.1, "log": "log"}
    simsure.transient(WALKER, "x", 1, runs=80, block=1, workers=3, parameters=parameters)
    workers = {pid for _, pid in resets(here / "log")}
    assert len(workers) == 3 and os.getpid() not in workers
    assert not any(map(alive, workers))


def test_the_horizon_shrinks_to_the_last_open_property():
    query = 'at(t) = if s.eval("steps") == t then s.eval("x") else #at(t) fi;'
    query += "eval E[at(1)]; eval E[at(1000)];"
    result = simsure.run(WALKER, query, delta=[0.2, 100], rules="classic", seed=1, workers=2)
    early, late = result.estimates
    assert late.n == 20 < early.n
    assert result.steps == 20 * 1000 + early.n - 20


def test_a_failure_in_a_property_that_is_settled_by_then_does_not_count():
    seeds = run_seeds(3, 0, 40)
    every = next(n for n in range(2, 999) if (seeds[:20] % n).all() and not (seeds[20:] % n).all())
    options = {"rules": "classic", "seed": 3, "parameters": {"every": every, "sleep": 0.001}}
    results = [
        simsure.transient(WALKER, ["x", "brittle"], 1, delta=0.5, workers=workers, **options)
        for workers in (0, 3)
    ]
    assert results[0].estimates == results[1].estimates
    assert results[0].estimates[0].n > 40


@pytest.mark.parametrize(
    ("fault", "options"), [("SIGKILL", {}), ("SIGSEGV", {}), ("hang", {"timeout": 3})]
)
def test_a_lost_run_is_repeated_on_its_seed(fault, options, here):
    common = {"runs": 30, "seed": 2, "workers": 2, **options}
    parameters = {"fault": fault, "once": True, "every": int(run_seeds(2, 25, 1)[0])}
    disturbed = simsure.transient(WALKER, "x", 5, parameters=parameters, **common)
    assert list(here.glob("struck-*"))
    undisturbed = simsure.transient(WALKER, "x", 5, runs=30, seed=2, workers=0)
    assert disturbed.estimates == undisturbed.estimates
    assert "repeated on the same seed" in disturbed.notes[0]


def test_a_lost_long_run_is_replayed_and_says_so():
    parameters = {"fault": "SIGKILL", "once": True, "at": 5000}
    disturbed = simsure.steady_state(WALKER, "x", delta=0.05, seed=2, parameters=parameters)
    undisturbed = simsure.steady_state(WALKER, "x", delta=0.05, seed=2, workers=0)
    assert disturbed.estimates == undisturbed.estimates
    assert any("replayed from its seed" in note for note in disturbed.notes)


@pytest.mark.parametrize(
    ("fault", "words"),
    [("SIGSEGV", "SIGSEGV"), ("SIGKILL", "fewer --workers"), ("hang", "timeout")],
)
def test_a_run_that_is_lost_twice_stops_the_analysis(fault, words, simsure_command):
    seed = int(run_seeds(2, 25, 1)[0])
    parameters = {"fault": fault, "every": seed}
    with pytest.raises(simsure.ModelError) as caught:
        simsure.transient(WALKER, "x", 5, seed=2, workers=2, timeout=2, parameters=parameters)
    error = caught.value
    assert error.seed == seed and words in error.reason and "last words" in error.detail
    assert error.result.estimates[0].n == 20 and not error.result.converged
    again = simsure_command(*shlex.split(error.repeat)[1:])
    assert again.returncode == 1 and words in again.stderr


def test_a_run_that_fails_late_in_its_window_is_no_run():
    window = {"warmup": 10, "horizon": 100, "runs": 2, "out": "out", "report": False}
    with pytest.raises(simsure.ModelError, match="step 80"):
        simsure.steady_state(WALKER, "x", "rd", parameters={"fault": "raise", "at": 80}, **window)
    with pytest.raises(simsure.ModelError, match="step 80"):
        simsure.resume("out")
    assert simsure.load("out").estimates[0].mean is None


def test_a_long_run_is_stopped_by_its_second_timeout():
    with pytest.raises(simsure.ModelError, match="--timeout") as caught:
        simsure.steady_state(WALKER, "x", delta=1e-4, timeout=1)
    assert not any("times)" in note for note in caught.value.result.notes)


def test_a_model_that_is_edited_during_a_sweep_is_not_mixed_in(here):
    edit = "open(__file__, 'a').write('#'); self.level, self.sleep"
    (here / "m.py").write_text(WALKER.read_text().replace("self.level, self.sleep", edit))
    result = simsure.transient("m.py", "x", 1, runs=2, vary={"level": [1, 2]}, workers=0)
    assert [estimate.n for estimate in result.estimates] == [2, 0]
    assert "m.py changed" in result.errors[0]


def test_a_worker_that_never_yields_ends_with_its_parent(here):
    flags = "--obs", "x", "--steps", 5, "--set", "log=log", "--set", "fault=spin"
    process = start("transient", WALKER, *flags, "--workers", 1)
    until(lambda: list(here.glob("struck-*")))
    process.kill()
    process.communicate()
    assert workers_end(here / "log")


def test_one_failing_point_does_not_lose_the_others():
    result = simsure.transient(WALKER, "x", 5, vary={"fault": ["", "SIGSEGV", "print"]}, delta=1)
    assert [estimate.converged for estimate in result.estimates] == [True, False, True]
    (error,) = result.errors
    assert "At fault=SIGSEGV" in error and "--set fault=SIGSEGV" in error


def test_sweep_points_come_in_grid_order_and_share_their_seeds():
    vary = {"level": [0, 10], "at": [1, 2]}
    result = simsure.transient(WALKER, "x", 5, vary=vary, runs=20, workers=2)
    points = [tuple(estimate.parameters.values()) for estimate in result.estimates]
    assert points == [(0, 1), (0, 2), (10, 1), (10, 2)]
    low, high = result._samples([0, 3])
    np.testing.assert_allclose(high.values - low.values, 10)
