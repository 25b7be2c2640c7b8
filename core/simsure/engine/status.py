"""How an analysis is getting on, for whoever shows it."""

import contextlib
import logging
import math
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from simsure.analysis import notes
from simsure.analysis.settings import Settings
from simsure.analysis.source import Progress

TICK_SECONDS = 0.2
# Runs are slow if so long a time has not brought this share of the fewest that will be made.
SLOW_SECONDS, SLOW_SHARE = 10, 1 / 20


@dataclass(frozen=True)
class Status:
    """What the `progress` function is given, a few times a second."""

    phase: str  # "starting", "runs", "warm-up" or "batch means"
    runs: int
    steps: int
    open: int  # properties not yet settled, over all sweep points
    total: int
    widest: float | None  # the widest open interval, as a multiple of its δ
    seconds_left: float | None  # an estimate, for this phase
    notes: tuple[str, ...]  # events so far, such as a replaced worker
    folder: Path | None
    advice: tuple[str, ...] = ()  # on how to spend less time; each is meant to be shown once
    counted: str = "properties"  # what `open` and `total` count
    step: int | None = None  # that the oldest run under way has reached, if it is slow


class StatusBoard:
    """Collects what the sweep points and the pool report, from their many threads."""

    def __init__(self, points: int, properties: int, folder: Path | None) -> None:
        self._points, self._properties, self._folder = points, properties, folder
        self._lock = threading.Lock()
        self._progress: dict[int, Progress] = {}
        self._notes: dict[str, int] = {}
        self._advice: dict[str, str] = {}  # the first of each kind
        self._expected: Settings | None = None
        self._since = time.monotonic()
        self.runs = self.steps = 0

    def expect(self, settings: Settings) -> None:
        """Many runs will be made. If they prove slow, say how to ask for fewer."""
        budget = settings.max_runs or math.inf
        if settings.guarded and settings.runs is None and budget > settings.fewest_runs:
            self._expected = settings

    def advise(self, advice: str) -> None:
        with self._lock:
            self._advice[advice] = advice

    def count(self, runs: int, steps: int) -> None:
        with self._lock:
            self.runs += runs
            self.steps += steps

    def notice(self, note: str) -> None:
        with self._lock:
            self._notes[note] = self._notes.get(note, 0) + 1

    def notes(self) -> list[str]:
        with self._lock:
            return [f"{note} ({n} times)" if n > 1 else note for note, n in self._notes.items()]

    def report(self, point: int, progress: Progress) -> None:
        with self._lock:
            before = self._progress.pop(point, None)
            was_warming = before is not None and before.phase == "warm-up"
            if self._points == 1 and was_warming and progress.phase != "warm-up":
                self._since = time.monotonic()
            self._progress[point] = progress
            if progress.advice:
                self._advice.setdefault("reach", progress.advice)

    def status(self, finished_runs: int) -> Status:
        with self._lock:
            reports, events = list(self._progress.values()), tuple(self._notes)
            if all(report.phase != "warm-up" for report in reports):
                self._watch_pace(finished_runs)
            advice = tuple(self._advice.values())
        active = [report for report in reports if report.open]
        done = sum((report.done or 0) if report.open else 1 for report in reports) / self._points
        idle = "runs" if finished_runs else "starting"
        return Status(
            phase=active[-1].phase if active else idle,
            runs=max(self.runs, finished_runs),
            steps=self.steps,
            open=(self._points - len(reports)) * self._properties + sum(r.open for r in active),
            total=self._points * self._properties,
            widest=max((r.widest for r in active if r.widest is not None), default=None),
            seconds_left=(time.monotonic() - self._since) * (1 - done) / done if done else None,
            notes=events,
            folder=self._folder,
            advice=advice,
        )

    def _watch_pace(self, finished_runs: int) -> None:
        settings = self._expected
        if settings is None or time.monotonic() - self._since < SLOW_SECONDS:
            return
        self._expected = None
        looser = replace(settings, rarest=min(5 * settings.rarest, 0.5))
        runs, fewer = (
            math.ceil(each.fewest_runs / each.block) * each.block * self._points
            for each in (settings, looser)
        )
        if fewer < runs and finished_runs < SLOW_SHARE * runs:
            self._advice["pace"] = notes.slow_runs(runs, settings.rarest, fewer, looser.rarest)


@contextlib.contextmanager
def ticking(show: Callable[[Status], None] | None, status: Callable[[], Status]) -> Iterator[None]:
    """Call `show` from a thread of its own while the block runs. Without it, log the advice."""
    over = threading.Event()
    logged: set[str] = set()

    def log(latest: Status) -> None:
        for advice in set(latest.advice) - logged:
            logged.add(advice)
            logging.getLogger("simsure").warning(advice)

    def tick() -> None:
        while not over.wait(TICK_SECONDS):
            (show or log)(status())

    thread = threading.Thread(target=tick, daemon=True)
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()
