"""A bridge's optional loops, `tour` and `add_up`, give the rows and failures of Python's way."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from tests.bridges.conformance.bridges import MODELS

from simsure.query.plan import make_plan
from simsure.runtime.slots.slot import InlineSlot, WorkerSlot
from simsure.stats.sums import Sums
from simsure_bridges.finding import registry
from simsure_bridges.finding.resolve import resolve
from simsure_proto.simulator_pb2 import Job, Means, Values

pytestmark = pytest.mark.parametrize(
    "worker",
    [
        pytest.param("line.cpp", marks=pytest.mark.needs("cpp")),
        pytest.param("Line.java", marks=pytest.mark.needs("java")),
    ],
    indirect=True,
)
RESULTS = (
    's.eval("wait")',
    's.eval("time") * x - s.eval("steps")',
    's.eval("completed") + s.eval("0")',
    "1",
)
WAITS = {
    "steps": 's.eval("steps") >= 4 * x',
    "rising": 's.eval("time") >= 4 * x',
    "falling": 's.eval("wait") < 1 - x / 4',
    "rare": 's.eval("wait") > x',
    "exact": 's.eval("wait") == 0',
}


def freezing(name):
    spec = resolve(MODELS / name)
    return replace(spec, options=spec.options | {"ends": "freeze"})


@pytest.fixture(scope="module")
def worker(request):
    spec = freezing(request.param)
    registry.prepare(spec)
    with closing(WorkerSlot(spec)) as slot:
        yield slot


def waiting(test, results=RESULTS, **parameters):
    query = "".join(
        f"f{i}(x) = if {test} then {result} else #f{i}(x) fi;"
        f"eval parametric(E[f{i}(x)], x, [0, 0.5, 0.6, 3, 9]);"
        for i, result in enumerate(results)
    )
    values = Values(wanted=b"\1" * len(make_plan(query).properties), max_steps=30)
    seeds = range(10**6, 10**9, 10**7)
    return Job(query=query, command="transient", seeds=seeds, values=values, parameters=parameters)


def same_rows(worker, job):
    with closing(InlineSlot(freezing("line.py"))) as python:
        expected, found = python.run(job, None), worker.run(job, None)
    np.testing.assert_array_equal(np.frombuffer(found.values), np.frombuffer(expected.values))
    assert found.steps == expected.steps
    for fact in ("kind", "observation", "seed", "step"):
        assert getattr(found.failure, fact) == getattr(expected.failure, fact)
    return found


@pytest.mark.parametrize("wait", WAITS)
@pytest.mark.parametrize("customers", ["0", "7"])
def test_the_rows_are_the_same_as_properties_settle(worker, wait, customers):
    job, random = waiting(WAITS[wait], customers=customers), np.random.default_rng(1)
    order = random.permutation(len(job.values.wanted))
    for left in (len(order), 7, 2, 1):
        job.values.wanted = (order < left).tobytes()
        assert len(same_rows(worker, job).steps) == len(job.seeds)


@pytest.mark.parametrize(
    "job",
    [
        waiting('s.eval("time") > 2.5', fail_at="6"),
        waiting('s.eval("time") > 0.5', ['s.eval("undefined")']),
        waiting('s.eval("time") > 1', ['1 / s.eval("wait")']),
        waiting('s.eval("undefined") > 1'),
        waiting(WAITS["steps"], fail_at="9"),
        waiting(WAITS["steps"], ['s.eval("undefined")']),
        waiting(WAITS["steps"], ['s.eval("wiat")']),
    ],
)
def test_a_failure_has_its_place_and_leaves_the_runs_before_it(worker, job):
    assert same_rows(worker, job).HasField("failure")


@pytest.mark.parametrize("customers", ["0", "7"])
@pytest.mark.parametrize("results", [RESULTS, ['s.eval("time")', 's.eval("wait")']])
@pytest.mark.parametrize("unit", [1, 0.25])
def test_spans_hold_the_sums_of_their_runs_to_the_bit(worker, customers, results, unit):
    job = waiting(WAITS["steps"], results, customers=customers)
    job.values.max_steps, width = 36, len(job.values.wanted)
    runs = np.frombuffer(same_rows(worker, job).values).reshape(-1, width)
    frame = np.stack([runs[0], np.full(width, unit)])
    job.values.MergeFrom(Values(spans=[1, 60, len(runs) - 61], frame=frame.tobytes()))
    expected = [Sums(frame).add(span).table for span in np.split(runs, [1, 61])]
    found = np.frombuffer(same_rows(worker, job).values)
    np.testing.assert_array_equal(found, np.ravel(expected))


def test_no_run_begins_once_the_time_is_up(worker):
    job = waiting(WAITS["rising"])
    job.seconds = 1e-9
    assert len(same_rows(worker, job).steps) == 1


def means(names, **parameters):
    listed = ", ".join(f'E[s.eval("{name}")]' for name in names)
    job = Job(query=f"eval autoBM({listed});", command="autoBM", seeds=[5], parameters=parameters)
    job.means.CopyFrom(Means(lengths=[2, 3000, 1, 64, 65]))
    return job


@pytest.mark.parametrize("count", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("customers", ["0", "100"])
def test_long_means_of_any_number_of_observations(worker, count, customers):
    names = ["time", "wait", "0", "durée d'attente", "steps"][:count]
    found = same_rows(worker, means(names[::-1], customers=customers))
    assert len(found.values) == 5 * count * 8


@pytest.mark.parametrize(
    "job",
    [
        means(["time", "undefined", "wait"]),
        means(["time", "wait", "0", "durée d'attente", "undefined"]),
        means(["steps", "undefined"]),
        means(["undefined", "steps", "durée d'attente", "0", "wait", "time"]),
        means(["time", "wait"], fail_at="200"),
    ],
)
def test_a_failure_has_its_place_and_leaves_the_means_before_it(worker, job):
    found = same_rows(worker, job)
    assert found.HasField("failure") and found.values
