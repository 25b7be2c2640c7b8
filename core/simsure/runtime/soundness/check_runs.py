"""The runs behind `simsure check`. These functions are called in a worker, and return JSON."""

import contextlib
import math
import os
import time
from collections.abc import Iterator
from itertools import accumulate, count, takewhile
from typing import Any

import numpy as np

from simsure.runtime.processes.process import alarm
from simsure.runtime.soundness.checks import Trace
from simsure_bridges.contract.driver import BUILT_IN, Driver
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import SimsureError
from simsure_bridges.finding import registry

SEED, *OTHER_SEEDS = (20_240_101 + 7_919 * n for n in range(31))
MOST_OBSERVATIONS = 50
SECONDS_PER_RUN = 2.0  # a slow model gets fewer steps, but never fewer than two
_SECONDS_FOR_SPEED = 0.3
_TOO_SHORT_TO_TIME = 3e-4
_SLACK = 3  # how many times as long as before a run may take


def survey(spec: ModelSpec, order: dict[str, Any]) -> dict[str, Any]:
    """All the runs that are made in one process."""
    with contextlib.ExitStack() as stack:
        model = stack.enter_context(_opened(spec, order))
        offered = model.offered()
        if offered and model.driver.simulator.observations is None:
            stack.close()  # finding the names took a run, and the first must be the first
            model = stack.enter_context(_opened(spec, order))
        model.watch(order["observations"] or offered[:MOST_OBSERVATIONS])
        if not order["exact"]:
            model.keep_within_runs()
        first = model.first(math.inf if order["exact"] else SECONDS_PER_RUN)
        # "eager" and "bulk" each vary two things. Only if one differs do plainer runs tell why.
        runs = {"first": first, "eager": model.trace(SEED, twice=True)}
        runs["again"] = first if runs["eager"] == first else model.trace(SEED)
        runs["other"], others = model.other_run(first)
        runs["bulk"], bulk_steps, speed = model.bulk()
        same = runs["bulk"] == [first[step - 1] for step in bulk_steps]
        runs["after"] = first if same else model.trace(SEED)
        runs["quiet"] = first if same else model.trace(SEED, observed=set(bulk_steps))
        # A slow model is spared these two runs.
        waited = [] if speed else model.waits(first)
        speed = speed or model.speed(lengthen=not order["exact"])
        runs["from_start"], at_start = model.from_start()
        reading = model.driver.simulator._reading
        return {
            "observations": model.names,
            "offered": offered,
            "declared": model.driver.simulator.observations is not None,
            "runs": runs,
            "seed": SEED,
            "seeds": 1 + others,
            "bulk_steps": bulk_steps,
            "waited": waited,
            "at_start": at_start,
            "notes": model.driver.simulator.notes(),
            "warnings": [*reading.doubts, *model.driver.simulator.warnings()],
            "reading": reading.by_topic(),
            "horizon": reading.horizon,
            "new_process": model.driver.simulator._new_process,
            **speed,
        }


def first_run(spec: ModelSpec, order: dict[str, Any]) -> Trace:
    """The survey's first run once more."""
    with _opened(spec, order) as model:
        model.watch(order["observations"])
        if not order["exact"]:
            model.keep_within_runs()
        return model.trace(SEED)


def last_step(spec: ModelSpec, order: dict[str, Any]) -> int | None:
    """Where these observations of a whole-run model end."""
    with _opened(spec, order) as model:
        model.watch(order["observations"])
        return model.driver.last_step(model.names)


class _Model:
    def __init__(self, driver: Driver, steps: int, timeout: float) -> None:
        self.driver, self.steps, self.timeout = driver, steps, timeout
        self.names: list[str] = []
        self._taken = 0  # the steps of the first run, until the model finished
        self._seconds = 0.0  # that it took

    def offered(self) -> list[str]:
        simulator = self.driver.simulator
        own = simulator.observations or getattr(simulator, "guess_observations", list)()
        named = [name for name in self.driver.aliases if name not in simulator.aliases]
        return list(dict.fromkeys([*(n for n in own if n not in simulator.aliases), *named]))

    def watch(self, names: list[str]) -> None:
        self.names = names
        self.driver.watch(names)

    def keep_within_runs(self) -> None:
        self.steps = min(self.steps, self.driver.last_step(self.names) or self.steps)

    def reset(self, seed: int) -> None:
        alarm(self.timeout + _SLACK * self._seconds)  # a bulk call makes a whole run in one go
        self.driver.reset(seed)

    def first(self, seconds: float) -> Trace:
        """The run that sets the length of all others: the steps that fit, and at least two."""
        self.reset(SEED)
        rows: Trace = []
        start = time.monotonic()
        while len(rows) < self.steps and (len(rows) < 2 or self._seconds < seconds):
            self._taken += not self.driver.finished()
            rows.append(self._step())
            self._seconds = time.monotonic() - start
        self.steps = len(rows)
        return rows

    def trace(self, seed: int, observed: set[int] | None = None, twice: bool = False) -> Trace:
        """Step by step. The row of a step that is not `observed` is empty."""
        self.reset(seed)
        return [self._step(observed is None or n + 1 in observed, twice) for n in range(self.steps)]

    def _step(self, observed: bool = True, twice: bool = False) -> list[float]:
        alarm(self.timeout)  # a model that goes on stepping is slow, not stuck
        self.driver.next()
        if twice:
            self._observe(self.names[::-1])
        return self._observe(self.names) if observed else []

    def _observe(self, names: list[str]) -> list[float]:
        return [float(self.driver.eval(name)) for name in names]

    def other_run(self, first: Trace) -> tuple[Trace, int]:
        """A run on another seed, unlike the first if one can be found, and how many were tried."""
        deadline, tried = time.monotonic() + 3 * SECONDS_PER_RUN, 0
        while True:
            run, tried = self.trace(OTHER_SEEDS[tried]), tried + 1
            late = tried == len(OTHER_SEEDS) or time.monotonic() > deadline
            if run != first or late or not self.names:
                return run, tried

    def bulk(self) -> tuple[Trace, list[int], dict[str, float]]:
        """The first run through `record`, its steps (2, 3, 5, 8, …) and a slow model's speed."""
        if not self.names:
            return [], [], {}
        last = self.steps
        steps = [*takewhile(lambda step: step < last, accumulate(count(1), initial=2)), last]
        start = time.perf_counter()
        self.reset(SEED)
        ready = time.perf_counter()
        rows = self.driver.record(np.diff(steps, prepend=0), self.names).tolist()
        end = time.perf_counter()
        speed = {"steps_per_second": self._taken / (end - ready), "reset_seconds": ready - start}
        return rows, steps, speed if end - start > SECONDS_PER_RUN / 2 else {}

    def waits(self, first: Trace) -> list[float]:
        """The step at which `advance_until` finds the first observation's last value, and that."""
        if not self.names:
            return []
        self.reset(SEED)
        value = self.driver.advance_until(self.names[0], first[-1][0], first[-1][0], self.steps)
        return [self.driver.steps, float(value)]

    def from_start(self) -> tuple[Trace, dict[str, str]]:
        """The first run observed at step 0 too, and what has no value there."""
        lacking = {}
        self.reset(SEED)
        for name in self.names:
            try:
                self.driver.eval(name)
            except SimsureError as error:
                lacking[name] = getattr(error, "reason", str(error))
        return [] if lacking else [self._step() for _ in range(self.steps)], lacking

    def speed(self, lengthen: bool) -> dict[str, float]:
        """Runs of the length already tried, or longer ones where those are too short to time."""
        steps, best, resetting = self.steps, 0.0, math.inf
        # A program is sent its steps only when it is asked for a value.
        parts = (part for name in self.names for part in self.driver.parts(name))
        last = tuple(part for part in parts if part not in BUILT_IN)[:1]
        deadline = time.monotonic() + _SECONDS_FOR_SPEED
        while True:
            gaps, out = np.array([steps], np.int64), np.empty((1, len(last)))
            start = time.perf_counter()
            try:
                self.reset(SEED)
                ready = time.perf_counter()
                taken = self.driver.simulator.record(gaps, last, out)
            except SimsureError:
                if steps == self.steps:
                    raise
                break  # it may not be meant to run so long
            spent = time.perf_counter() - ready
            best, resetting = max(best, taken / spent), min(resetting, ready - start)
            if time.monotonic() > deadline:
                break
            if lengthen and spent < _TOO_SHORT_TO_TIME and taken == steps < 2**20:
                steps *= 2
        return {"steps_per_second": best, "reset_seconds": resetting}


@contextlib.contextmanager
def _opened(spec: ModelSpec, order: dict[str, Any]) -> Iterator[_Model]:
    alarm(order["timeout"])
    with contextlib.ExitStack() as stack:
        simulator = stack.enter_context(contextlib.closing(registry.open_simulator(spec)))
        simulator.set_last_step(order["last_step"])
        if order.get("isolate"):
            from simsure.runtime.soundness.respawning import RespawningSimulator

            simulator = RespawningSimulator(spec, simulator, int(os.environ["PYTHONHASHSEED"]))
            stack.callback(simulator.close)
            simulator.set_last_step(order["last_step"])
        yield _Model(Driver(simulator, spec), order["steps"], order["timeout"])
