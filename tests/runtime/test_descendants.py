"""What a model starts ends with its worker, however it has left the process group."""

import os
import signal
import subprocess
import sys

import pytest
from tests.processes import alive, start, until

import simsure
from simsure.runtime.processes.descendants import MARK

pytestmark = [pytest.mark.usefixtures("here"), pytest.mark.needs("setsid", "nohup")]

LAUNCHER = """
import os, subprocess, time

WAYS = [
    "setsid sh -c '{}' &",
    "(setsid nohup sh -c '{}' >/dev/null 2>&1 &)",
    "exec env -i setsid /bin/sh -c '{}'",
]

class Launcher:
    def __init__(self, then):
        self.then = then

    def reset(self, seed):
        for way in WAYS[: 2 if self.then == "crash" else 3]:
            subprocess.Popen(way.format("echo $$ >> pids; exec sleep 100"), shell=True)
        if os.fork() == 0:  # holds the worker's socket open
            os.setsid()
            with open("pids", "a") as pids:
                print(os.getpid(), file=pids)
            time.sleep(100)
            os._exit(0)
        while not os.path.exists("pids") or len(open("pids").readlines()) < 3:
            time.sleep(0.01)

    def next(self):
        if self.then == "crash":
            os._exit(3)
        time.sleep(100 * (self.then == "hang"))

    def eval(self, name):
        return 1
"""


@pytest.fixture
def started(here):
    """Gives the model's processes. Another analysis's worker stands by, and must live."""
    (here / "launcher.py").write_text(LAUNCHER)
    pids, other = here / "pids", os.environ | {MARK: "another"}
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=-1, env=other) as bystander:
        yield lambda: list(map(int, pids.read_text().split())) if pids.exists() else []
        assert bystander.poll() is None
        bystander.kill()


@pytest.mark.parametrize(("then", "error"), [("hang", "--timeout"), ("crash", "status 3")])
def test_a_lost_worker_leaves_nothing(started, then, error):
    timeout = 4 if then == "hang" else None
    with pytest.raises(simsure.ModelError, match=error):
        simsure.trace("launcher.py", "x", 1, parameters={"then": then}, timeout=timeout)
    assert len(started()) >= 3 and until(lambda: not any(map(alive, started())), 20)


def test_a_finished_run_leaves_nothing(started):
    simsure.trace("launcher.py", "x", 1, parameters={"then": "finish"})
    assert len(started()) >= 3 and until(lambda: not any(map(alive, started())), 20)


def test_ctrl_c_leaves_nothing(started):
    flags = "--obs", "x", "--steps", 1, "--set", "then=hang", "--workers", 1, "--no-report"
    with start("transient", "launcher.py", *flags) as analysis:
        until(lambda: len(started()) == 4)
        analysis.send_signal(signal.SIGINT)
        analysis.communicate()
    assert until(lambda: not any(map(alive, started())), 20)
