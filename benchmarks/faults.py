"""Kill workers, the analysis and a Dask worker at random moments: no estimate may change.

python benchmarks/faults.py [--worker-kills 25] [--analysis-kills 3] [--only CASE ...]

Each case suffers that many kills.
"""

import argparse
import contextlib
import json
import os
import random
import signal
import sqlite3
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil

STEPPED = """
import os, random, time

class Walk:
    def __init__(self, sleep=0.0):
        self.sleep = sleep

    def reset(self, seed):
        self.random, self.x = random.Random(seed), 0.0
        if os.path.exists(os.environ["SLOWLY"]):
            time.sleep(self.sleep)

    def next(self):
        self.x += self.random.gauss(0, 1)

    def eval(self, name):
        return self.x
"""
WHOLE = """
import itertools, os, random, time

def run(drift=0.0, spread=1.0, sleep=0.0):
    if os.path.exists(os.environ["SLOWLY"]):
        time.sleep(sleep)
    return {"x": [0, *itertools.accumulate(random.gauss(drift, spread) for _ in range(20))]}
"""
# Runs that are slow enough to outlast the faults are summed only with these thresholds lowered.
SUMMING = """
from simsure.analysis.independent import spans
from simsure.cli import main
from simsure.runtime.scheduling import span_series
spans.SINGLE_RUNS, spans.SINGLE_VALUES, span_series.CHEAP = 40, 0, float("{cheap}")
main()
"""


class Case(NamedTuple):
    question: str
    keys: tuple[str, ...] = ("estimates",)  # of the result
    summed: bool = False  # if so, the undisturbed analysis stores its runs


CASES = {
    "stepped": Case("transient walk.py --steps 1:20 --delta 0.2 --set sleep=0.04"),
    "summed": Case("transient walk.py --steps 1:20 --delta 0.12 --set sleep=0.01", summed=True),
    "whole-run": Case("transient whole.py:run --steps 1:20 --delta 0.35 --set sleep=0.1"),
    "sensitivity": Case(
        "sensitivity whole.py:run --steps 20 --range drift=0:1 --range spread=1:3 --runs 2400 "
        "--set sleep=0.1",
        keys=("indices", "noise"),
    ),
}


class Trial:
    """Runs are slow while the faults last, so that the analysis outlives them all."""

    def __init__(self, folder: Path, case: str, fault: str, *flags: str) -> None:
        self.folder, self.name, self.case = folder, f"{case}-{fault}", CASES[case]
        self.flags = ["--no-report", "--workers", "2", *flags]
        self.simsure = [sys.executable, "-m", "simsure"]
        if self.case.summed:
            self.simsure[1:] = ["-c", SUMMING.format(cheap="inf" if fault == "none" else 0)]
        (folder / "slowly").touch()
        self.start(*self.case.question.split(), "--obs", "x", "--seed", "1", "--out", self.name)

    def start(self, *arguments: str) -> None:
        command = [*self.simsure, *arguments, *self.flags]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        environment = os.environ | {"TMPDIR": str(self.folder)}  # where whole runs take place
        self.process = psutil.Popen(command, cwd=self.folder, env=environment, **quiet)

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
        result = json.loads((self.folder / self.name / "result.json").read_text())
        return [result[key] for key in self.case.keys]

    def has_sums(self) -> bool:
        path = self.folder / self.name / "journal.sqlite"
        with contextlib.closing(sqlite3.connect(path)) as journal:
            return bool(journal.execute("SELECT 1 FROM runs WHERE name = 'sums'").fetchone())

    def kill_a_worker(self) -> None:
        while not (workers := [child for child in self.process.children() if _living(child)]):
            time.sleep(0.05)
        random.choice(workers).kill()

    def kill_and_resume(self) -> None:
        self.process.kill()
        self.process.wait()
        self.start("resume", self.name)


def kill(folder: Path, case: str, workers: int, analyses: int) -> list[object]:
    trial = Trial(folder, case, "kills")
    faults = [trial.kill_a_worker] * workers + [trial.kill_and_resume] * analyses
    for fault in random.sample(faults, len(faults)):
        trial.await_progress()
        fault()
    estimates = trial.estimates()
    if trial.has_sums() != trial.case.summed:
        sys.exit(f"{trial.name}: its runs were not kept in the way that was to be tried")
    return estimates


def lose_a_dask_worker(folder: Path) -> list[object]:
    from distributed import LocalCluster

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as cluster:
        trial = Trial(folder, "summed", "dask", "--dask", cluster.scheduler_address)
        trial.await_progress()
        cluster.workers[0].auto_restart = False
        os.kill(cluster.workers[0].pid, signal.SIGKILL)
        trial.await_progress()
        return trial.estimates()


def left_behind(folder: Path) -> int:
    time.sleep(2)
    return sum(
        Path(process.info["cwd"] or "").is_relative_to(folder) and _living(process)
        for process in psutil.process_iter(["cwd"])
    )


def _living(process: psutil.Process) -> bool:
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--worker-kills", type=int, default=25)
    parser.add_argument("--analysis-kills", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=CASES, default=list(CASES))
    asked = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        os.environ["SLOWLY"] = str(folder / "slowly")
        (folder / "walk.py").write_text(STEPPED)
        (folder / "whole.py").write_text(WHOLE)
        undisturbed = {case: Trial(folder, case, "none").estimates() for case in asked.only}
        kills = f"{asked.worker_kills} kills of workers and {asked.analysis_kills} of the analysis"
        found = {
            (case, kills): kill(folder, case, asked.worker_kills, asked.analysis_kills)
            for case in asked.only
        }
        if "summed" in asked.only:
            found["summed", "the loss of a Dask worker"] = lose_a_dask_worker(folder)
        strays = left_behind(folder)
    same = {trial: estimates == undisturbed[trial[0]] for trial, estimates in found.items()}
    for (case, faults), identical in same.items():
        print(f"{case}, {faults}: {'identical' if identical else 'DIFFERENT'} estimates")
    print(f"processes left behind: {strays}")
    sys.exit(strays > 0 or not all(same.values()))


if __name__ == "__main__":
    main()
