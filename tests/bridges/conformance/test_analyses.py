"""Every analysis gives the same estimates, to the bit, on every bridge."""

from functools import cache

import pytest
from tests.bridges.conformance.bridges import MODELS, on_bridges, truth

import simsure

# Short batches, because a minimal server takes a round trip for each step.
STEADY = {"delta": 0.3, "batches": 32, "batch_size": 2, "block": 8, "rules": "classic"}
QUERY = """
at(t) = if s.eval("steps") == t then s.eval("wait") else #at(t) fi;
until(x) = if s.eval("time") >= x then s.eval("wait") else #until(x) fi;
worst(w) = if s.eval("steps") == 4 then w
           else if s.eval("wait") > w then #worst(s.eval("wait")) else #worst(w) fi fi;
eval E[at(3)]; eval E[until(5)]; eval E[worst(0)];
"""
ANALYSES = {
    "transient": lambda m, **o: simsure.transient(
        m, ["wait", "time"], [0, 2, 5], runs=12, vary={"load": [0.5, 0.9]}, **o
    ),
    "query": lambda m, **o: simsure.run(m, QUERY, runs=12, **o),
    "warmup": lambda m, **o: simsure.warmup(m, ["wait"], **STEADY, **o),
    "bm": lambda m, **o: simsure.steady_state(m, ["wait"], method="bm", **STEADY, **o),
    "rd": lambda m, **o: simsure.steady_state(m, ["wait"], method="rd", **STEADY, **o),
    "ergodicity": lambda m, **o: simsure.ergodicity(m, ["wait"], **STEADY, **o),
}


@cache
def expected(analysis):
    result = ANALYSES[analysis](MODELS / "line.py", seed=7, workers=0)
    assert result.estimates[-1].warmup or result.estimates[-1].variance > 0
    return result


@on_bridges()
@pytest.mark.parametrize("analysis", ANALYSES)
def test_the_estimates_are_the_same(model, analysis):
    result = ANALYSES[analysis](model, seed=7, workers=1)
    assert result.estimates == expected(analysis).estimates
    # Only the rules have doubts, each about a property: the audit has none, and was not given up.
    about_rows = ("Not converged", *(estimate.property for estimate in result.estimates))
    assert all(warning.startswith(about_rows) for warning in result.warnings)
    assert not result.notes


@on_bridges()
@pytest.mark.needs("dask")
def test_the_estimates_are_the_same_on_dask(model, dask_address):
    for analysis, workers in [("query", None), ("ergodicity", 1)]:
        result = ANALYSES[analysis](model, seed=7, dask=dask_address, workers=workers)
        assert result.estimates == expected(analysis).estimates


@on_bridges()
def test_the_command_traces_the_model(model, simsure_command):
    done = simsure_command("trace", model, "--obs", "time", "--steps", "0:4", "--run-seed", 99)
    assert done.returncode == 0, done.stderr
    times = [float(line.split(",")[1]) for line in done.stdout.splitlines()[1:]]
    assert times == [time for _, time in truth(99, 4)]


@on_bridges(but=["node"])
def test_the_command_reports_a_failure_with_its_seed(model, simsure_command):
    flags = "--obs wait --steps 9 --set fail_at=5 --workers 1 --no-report"
    done = simsure_command("transient", model, *flags.split())
    assert done.returncode == 1
    assert "the counter broke" in done.stderr
    assert "--run-seed" in done.stderr
