import os
import signal
import socket
import threading
from dataclasses import asdict

import pytest
from tests.processes import WALKER, resets, start, until, workers_end

import simsure
from simsure.runtime.slots import dask_worker
from simsure_bridges.finding.resolve import resolve
from simsure_proto.simulator_pb2 import Job, Rows, Values

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.needs("dask")]
QUESTION = {"observations": "x", "steps": [1, 5], "runs": 100, "seed": 4}


def test_a_client_gives_the_local_estimates_with_one_warm_simulator_a_slot(dask_address, here):
    from distributed import Client

    with Client(dask_address, set_as_default=False) as client:
        parameters = {"log": "log", "sleep": 0.05}
        result = simsure.transient(WALKER, **QUESTION, dask=client, parameters=parameters)
        assert client.status == "running"
    assert result.estimates == simsure.transient(WALKER, **QUESTION, workers=0).estimates
    assert len({pid for _, pid in resets(here / "log")}) == 2
    assert workers_end(here / "log")


def test_a_policy_experiment_gives_the_local_differences(dask_address):
    options = {"vary": {"c": [0.01, 0.02]}, "baseline": {"c": 0.01}, "runs": 40, "seed": 1}
    there = simsure.transient("example:market", "price", 20, dask=dask_address, **options)
    local = simsure.transient("example:market", "price", 20, workers=0, **options)
    assert there.comparisons == local.comparisons and there.comparisons[0].baseline_n == 40


def test_workers_may_leave_and_join(here):
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=1, local_directory=str(here / "dask"), **options) as cluster:

        def kill_the_worker():  # its nanny starts another
            until(lambda: len(resets(here / "log")) > 10)
            os.kill(cluster.workers[0].pid, signal.SIGKILL)

        threading.Thread(target=kill_the_worker).start()
        parameters = {"log": "log", "sleep": 0.02}
        address = cluster.scheduler_address
        result = simsure.transient(WALKER, **QUESTION, dask=address, parameters=parameters)
    assert result.estimates == simsure.transient(WALKER, **QUESTION, workers=0).estimates
    assert any("left" in note for note in result.notes)
    assert workers_end(here / "log")


def test_simulators_end_when_the_analysis_is_killed(dask_address, here):
    flags = "--obs", "x", "--steps", 1, "--set", "log=log", "--set", "sleep=0.05", "--runs", 9999
    process = start("transient", WALKER, *flags, "--dask", dask_address)
    until(lambda: len(resets(here / "log")) > 5)
    process.kill()
    process.communicate()
    assert workers_end(here / "log")


def test_a_model_is_shipped_to_a_worker_that_lacks_it(here):
    model = here / "walker.py"
    model.write_text(WALKER.read_text())
    spec = resolve(model)
    there = dask_worker.WarmProcess("analysis", asdict(spec), dask_worker.pack(spec, [model]))
    model.unlink()
    values = Values(wanted=b"\1", max_steps=1)
    job = Job(query='eval E[s.eval("seed")];', command="transient", seeds=[2], values=values)
    rows, failure = there.run(job.SerializeToString(), None)
    there.close()
    assert not failure and memoryview(Rows.FromString(rows).values).cast("d")[0] == 2


def test_a_missing_scheduler_is_named():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(simsure.InputError, match=address):
            simsure.transient(WALKER, **QUESTION, dask=address)
