"""What another thread can see of a slow run: the step reached, and the values known by then."""

import math
import time
from contextlib import suppress
from typing import cast

import numpy as np

from simsure.query.evaluation.evaluator import Evaluator
from simsure.query.plan import Plan
from simsure.runtime.worker.pacing import Paced, Recorded
from simsure_bridges.contract.arrays import Floats, Integers
from simsure_bridges.contract.driver import Driver
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import SimsureError
from simsure_bridges.finding import registry
from simsure_bridges.simulator import Simulator
from simsure_proto.simulator_pb2 import Glimpse, Job

SLOW_SECONDS = 0.5  # for a run


class ProgressWatcher:
    """A model is paced until a job shows that its runs are quick, and again if they turn slow."""

    def __init__(self, spec: ModelSpec) -> None:
        self._spec, self._slow, self._began = spec, True, 0.0
        self._paced: Paced | None = None  # while a job is under way

    def begin(self, job: Job, driver: Driver, plan: Plan) -> bool:
        """Whether the driver's simulator has thereby lost or regained its `tour`."""
        before, self._began = driver.simulator, time.monotonic()
        paced = before if isinstance(before, Paced) else None
        stepped = not (before.runs_in_reset or job.values.spans or job.points)
        if stepped and (self._slow or job.values.watched):
            paced = paced or Paced(driver, registry.abilities(self._spec).defers_steps)
            paced.recorded, paced.recorded_to = [] if job.values.watched else None, -1
            driver.simulator = cast(Simulator, paced)
            self._plan, self._paced = plan, paced
        elif paced is not None:
            driver.simulator = paced.simulator
        return (before.tour is None) != (driver.simulator.tour is None)

    def end(self, job: Job, runs: int) -> None:
        self._paced = None
        if runs and not job.HasField("probe"):
            self._slow = time.monotonic() - self._began > runs * SLOW_SECONDS

    def glimpse(self, since: int) -> Glimpse:
        paced = self._paced
        if paced is None or time.monotonic() - paced.began < SLOW_SECONDS:
            return Glimpse()
        seen, until = Glimpse(step=paced.step), paced.recorded_to
        if paced.recorded is not None and until >= since:
            # The run itself will meet any fault, and explain it.
            with suppress(SimsureError):
                seen.values = self._values(paced, paced.recorded[:], since, until)
                seen.until = until
        return seen

    def _values(self, paced: Paced, recorded: list[Recorded], since: int, until: int) -> bytes:
        """The query is asked of what the run has recorded, as if that were the model."""
        steps = self._plan.last_steps
        wanted = np.repeat((since <= steps) & (steps <= until), self._plan.width // len(steps))
        if not wanted.any():
            return b""
        evaluator = Evaluator(self._plan, Driver(_Replay(paced.simulator, recorded), self._spec))
        runs = evaluator.runs(np.zeros(1, np.int64), wanted, until, math.inf)
        return b"".join(np.ascontiguousarray(values, "<f8").tobytes() for values, _ in runs)


class _Replay(Simulator):
    def __init__(self, model: Simulator, recorded: list[Recorded]) -> None:
        self.aliases, self.can_finish = model.aliases, model.can_finish
        self._values = {
            (step, name): value
            for steps, names, rows in recorded
            for step, row in zip(steps.tolist(), rows.tolist(), strict=True)
            for name, value in zip(names, row, strict=True)
        }

    def reset(self, seed: int) -> None:
        self._step = 0

    def next(self) -> None:
        self._step += 1

    def record(self, gaps: Integers, observations: tuple[str, ...], out: Floats) -> int:
        """Without a call for each step between rows, of which there may be billions."""
        try:
            for row, gap in enumerate(gaps.tolist()):
                self._step += gap
                out[row] = [self.eval(name) for name in observations]
        except KeyError as error:
            raise self.explain(error) from None
        return int(gaps.sum())

    def eval(self, observation: str) -> float:
        return float(self._values[self._step, observation])
