"""Running whole commands, and what a case reports."""

import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from statistics import median
from typing import Any

import psutil

BENCHMARKS = Path(__file__).parents[1]
SIMSURE = [str(Path(sys.executable).with_name("simsure"))]
SEED = 1
UNREACHABLE = "1e-12"  # as δ, it makes the stopping rule work until the budget ends


@dataclass(frozen=True)
class Row:
    case: str
    measured: str
    figure: str
    target: str = ""
    met: bool | None = None


def at_most(case: str, measured: str, value: float, limit: float, unit: str) -> Row:
    return Row(case, measured, f"{value:.2f} {unit}", f"≤ {limit:g} {unit}", value <= limit)


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu: float  # seconds of the command's own process, without its children
    own_mb: float = 0  # the peak of that process
    all_mb: float = 0  # the peak with its children; shared pages count once
    output: str = ""
    journal_mb: float = 0
    result: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Bench:
    folder: Path
    repeats: int | None  # None: up to three, as time allows
    seconds: float  # the length of a long job

    def run(
        self, command: Sequence[object], memory: bool = False, ok: Sequence[int] = (0,)
    ) -> Cost:
        """Watching the memory takes a little time, so only those who ask get it."""
        output, errors = self.folder / "stdout", self.folder / "stderr"
        with output.open("wb") as stdout, errors.open("wb") as stderr:
            began = time.perf_counter()
            child = psutil.Popen(list(map(str, command)), stdout=stdout, stderr=stderr)
            own = everything = 0.0
            # WNOWAIT leaves the ended process's own times to be read.
            while not os.waitid(os.P_PID, child.pid, os.WEXITED | os.WNOWAIT | memory * os.WNOHANG):
                own, everything = map(max, (own, everything), _megabytes(child))
                time.sleep(0.05)
            seconds = time.perf_counter() - began
        cpu = sum(child.cpu_times()[:2])
        if child.wait() not in ok:
            raise subprocess.CalledProcessError(
                child.returncode, command, stderr=errors.read_text()
            )
        return Cost(seconds, cpu, own, everything, output.read_text())

    def simsure(
        self, *words: object, memory: bool = False, via: Sequence[object] = SIMSURE
    ) -> Cost:
        out = self.folder / "result"
        flags = ["--seed", SEED, "--no-report", "--out", out]
        cost = self.run([*via, *words, *flags], memory, ok=(0, 3))
        result = json.loads((out / "result.json").read_text())
        journal_mb = (out / "journal.sqlite").stat().st_size / 1e6
        shutil.rmtree(out)
        # Such as a lost worker, whose restart would pass for slowness.
        if set(result["notes"]) - {"The model was not audited."}:
            raise RuntimeError(f"The analysis was disturbed: {result['notes']}")
        return replace(cost, journal_mb=journal_mb, result=result)

    def medians(self, *commands: Callable[[], Cost]) -> list[Cost]:
        """The commands take turns, so that a drift in the machine's speed hits all alike."""
        rounds, until = [], time.perf_counter() + 1.5 * self.seconds
        for _ in range(self.repeats or 3):
            rounds.append([command() for command in commands])
            if self.repeats is None and time.perf_counter() > until:
                break
        return [_median(costs) for costs in zip(*rounds, strict=True)]


def size_for(seconds: float, command: Callable[[int], Cost]) -> int:
    """The size at which a command works for a little over this long."""
    command(1)  # fills the caches
    size, before = 1, command(1).seconds
    # The difference of two sizes leaves out the start, and most of a JIT compiler's warming up.
    while (work := (after := command(4 * size).seconds) - before) < min(0.7, seconds):
        size, before = 4 * size, after
    return max(2, round(1.05 * seconds * 3 * size / work))


def _median(costs: Sequence[Cost]) -> Cost:
    names = ("seconds", "cpu", "own_mb", "all_mb")
    return replace(costs[-1], **{name: median(getattr(c, name) for c in costs) for name in names})


def _megabytes(process: psutil.Process) -> tuple[float, float]:
    with suppress(psutil.Error, OSError, IndexError):  # a process may end at any moment
        peak = Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0]
        family = [process, *process.children(recursive=True)]
        return int(peak) * 1024 / 1e6, sum(p.memory_full_info().pss for p in family) / 1e6
    return 0, 0
