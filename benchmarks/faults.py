"""Kill workers, the analysis and a Dask worker at random moments: no estimate may change.

python benchmarks/faults.py [--worker-kills 100] [--analysis-kills 10]
"""

import argparse
import contextlib
import json
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

MODEL = """
import os, random, time

class Walk:
    def __init__(self, sleep=0.0):
        self.sleep = sleep

    def reset(self, seed):
        self.random, self.x = random.Random(seed), 0.0
        if os.path.exists("slowly"):
            time.sleep(self.sleep)

    def next(self):
        self.x += self.random.gauss(0, 1)

    def eval(self, name):
        return self.x
"""
SIMSURE = [sys.executable, "-m", "simsure"]
QUESTION = ["transient", "walk.py", "--obs", "x", "--steps", "1:20", "--delta", "0.15"]
QUESTION += ["--seed", "1", "--set", "sleep=0.02"]
FLAGS = ["--no-report", "--workers", "2"]


class Trial:
    """Runs are slow while the faults last, so that the analysis outlives them all."""

    def __init__(self, folder: Path, name: str, *flags: str) -> None:
        self.folder, self.name, self.flags = folder, name, [*FLAGS, *flags]
        (folder / "slowly").touch()
        self.start(*QUESTION, "--out", name)

    def start(self, *arguments: str) -> None:
        command = [*SIMSURE, *arguments, *self.flags]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.process = psutil.Popen(command, cwd=self.folder, **quiet)

    def await_progress(self) -> None:
        """Until more runs are stored. A run that is lost twice rightly ends the analysis."""
        journal, sizes = self.folder / self.name / "journal.sqlite", set()
        while len(sizes) < 4:
            if self.process.poll() is not None:
                sys.exit(f"{self.name}: the analysis ended early ({self.process.returncode})")
            sizes.add(journal.stat().st_mtime_ns if journal.exists() else 0)
            time.sleep(0.05)
        time.sleep(random.uniform(0, 0.3))

    def estimates(self) -> list[object]:
        (self.folder / "slowly").unlink()
        if self.process.wait() != 0:
            sys.exit(f"{self.name}: the analysis failed ({self.process.returncode})")
        return json.loads((self.folder / self.name / "result.json").read_text())["estimates"]


def kill_workers(folder: Path, kills: int) -> list[object]:
    trial = Trial(folder, "workers")
    for _ in range(kills):
        trial.await_progress()
        while not (workers := [child for child in trial.process.children() if _living(child)]):
            time.sleep(0.05)
        random.choice(workers).kill()
    return trial.estimates()


def kill_the_analysis(folder: Path, kills: int) -> list[object]:
    trial = Trial(folder, "analysis")
    for _ in range(kills):
        trial.await_progress()
        trial.process.kill()
        trial.process.wait()
        trial.start("resume", trial.name)
    return trial.estimates()


def lose_a_dask_worker(folder: Path) -> list[object]:
    from distributed import LocalCluster

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster:
        trial = Trial(folder, "dask", "--dask", cluster.scheduler_address)
        trial.await_progress()
        cluster.workers[0].auto_restart = False
        os.kill(cluster.workers[0].pid, signal.SIGKILL)
        trial.await_progress()
        return trial.estimates()


def left_behind(folder: Path) -> int:
    time.sleep(2)
    return sum(
        process.info["cwd"] == str(folder) and _living(process)
        for process in psutil.process_iter(["cwd"])
    )


def _living(process: psutil.Process) -> bool:
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--worker-kills", type=int, default=100)
    parser.add_argument("--analysis-kills", type=int, default=10)
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        (folder / "walk.py").write_text(MODEL)
        undisturbed = Trial(folder, "undisturbed").estimates()
        trials = {
            f"{asked.worker_kills} kills of workers": kill_workers(folder, asked.worker_kills),
            f"{asked.analysis_kills} kills of the analysis": kill_the_analysis(
                folder, asked.analysis_kills
            ),
            "the loss of a Dask worker": lose_a_dask_worker(folder),
        }
        strays = left_behind(folder)
    for what, estimates in trials.items():
        print(f"{what}: {'identical' if estimates == undisturbed else 'DIFFERENT'} estimates")
    print(f"processes left behind: {strays}")
    sys.exit(strays > 0 or any(estimates != undisturbed for estimates in trials.values()))


if __name__ == "__main__":
    main()
