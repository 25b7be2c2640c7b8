"""What is seen of a run while it is under way, and that looking changes nothing."""

import subprocess
import sys

import numpy as np
import pytest
from tests.processes import WALKER

import simsure
from simsure.cli.progress import line
from simsure.runtime.worker import pacing
from simsure.runtime.worker.host import Host
from simsure.runtime.worker.pacing import Paced
from simsure_bridges.contract.driver import Driver
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import ModelError
from simsure_bridges.finding.resolve import resolve
from simsure_bridges.simulator import Simulator
from simsure_proto.simulator_pb2 import Job, Values

pytestmark = pytest.mark.usefixtures("here")

GATED = """
import os, time
class Gated:
    \"""Slow up to step 4, where it waits for the file `open`.\"""
    def reset(self, seed):
        self.step = 0
    def next(self):
        self.step += 1
        for _ in range(200):
            if os.path.exists("open"):
                return
            time.sleep(0.25)
            if self.step < 5:
                return
        raise TimeoutError("no one saw the run")
    def eval(self, name):
        return self.step ** 2
"""


@pytest.fixture
def gated(here):
    (here / "gated.py").write_text(GATED)
    return "gated.py"


def test_trace_prints_rows_before_the_run_ends(gated, here):
    question = "--obs", "x", "--expr", "gain = x - lag(x)", "--steps", "1:6"
    command = [sys.executable, "-m", "simsure", "trace", gated, *question]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        early = [process.stdout.readline() for _ in range(5)]
        (here / "open").touch()
        lines = [*early, *process.stdout]
    assert process.returncode == 0
    assert lines == ["step,x,gain\n", *(f"{n},{n * n}.0,{2 * n - 1}.0\n" for n in range(1, 7))]


@pytest.mark.parametrize("where", ["here", "served"])
def test_rows_come_early_wherever_the_model_runs(where, gated, here):
    parts = []

    def seen(rows):
        parts.append(rows["x"])
        if 4 in rows["x"]:
            (here / "open").touch()

    if where == "here":
        table = simsure.trace(gated, "x", [0, 2, 4, 9], workers=0, progress=seen)
    else:
        with simsure.serve(gated, 0, workers=1) as server:
            table = simsure.trace(server.url, "x", [0, 2, 4, 9], progress=seen)
    assert [row for part in parts for row in part.items()] == list(table["x"].items())
    assert table == {"x": {0: 0, 2: 4, 4: 16, 9: 81}}


def test_progress_shows_the_step_within_a_run(gated, here):
    lines = []

    def seen(status):
        if status.step == 4:
            lines.append(line(status, 1))
            (here / "open").touch()

    simsure.transient(gated, "x", 9, runs=2, workers=1, audit=False, progress=seen)
    assert "at step 4" in lines[0]


def test_a_quick_model_is_paced_for_one_job_only():
    host, paced = Host(resolve(WALKER)), []
    job = Job(query='eval E[s.eval("x")];', command="transient", values=Values(wanted=b"\1"))
    job.seeds.extend(range(1, 50))
    for _ in range(2):
        assert len(host.run(job).steps) == 49
        paced.append(isinstance(host.driver.simulator, Paced))
    host.close()
    assert paced == [True, False]


class Counter(Simulator):
    can_finish = True

    def __init__(self, end, fault):
        self.end, self.fault = end, fault

    def reset(self, seed):
        self.step = 0

    def next(self):
        self.step += 1
        assert self.step != self.fault

    def eval(self, observation):
        return self.step

    def finished(self):
        return self.step >= self.end


def driven(paced, end, fault, gaps):
    driver = Driver(Counter(end, fault), ModelSpec("python", ""))
    if paced:
        driver.simulator = Paced(driver, defers_steps=False)
    driver.reset(1)
    try:
        rows = driver.record(gaps, ["x", "completed"]).tolist()
        return rows, driver.frozen_after, driver.advance_until("x", 50, 50, 30), driver.steps
    except ModelError as error:
        return error.step


@pytest.mark.parametrize("seconds", [0, 10])
def test_pacing_changes_no_value_end_or_failure(seconds, monkeypatch):
    monkeypatch.setattr(pacing, "CALL_SECONDS", seconds)
    draws = np.random.default_rng(1)
    for _ in range(200):
        case = *draws.integers(1, 90, 2).tolist(), draws.integers(0, 12, draws.integers(1, 8))
        assert driven(True, *case) == driven(False, *case)
