"""One simulator and the jobs that it works through: the heart of a worker."""

import contextlib
import math
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from simsure.query.evaluation.evaluator import Evaluator
from simsure.query.plan import make_plan
from simsure.runtime.worker.points import point_by_point
from simsure.runtime.worker.probe import probe
from simsure.runtime.worker.progress import ProgressWatcher
from simsure.runtime.worker.summing import summed
from simsure.stats.sums import ROWS
from simsure_bridges.contract.arrays import Floats
from simsure_bridges.contract.driver import Driver
from simsure_bridges.contract.parameters import Parameters
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.contract.wire import sendable, to_failure, to_parameters
from simsure_bridges.errors import InputError, ModelError, SimsureError
from simsure_bridges.finding import registry
from simsure_bridges.finding.digests import check_unchanged
from simsure_bridges.simulator import Simulator
from simsure_proto.simulator_pb2 import Job, Rows

MOST_VALUES = 2**24  # in one answer
MOST_STEPS = 2**53  # queries count steps in floating point
MOST_PROBED = 1000  # steps

_FROZEN = "Runs that had ended were counted with their last values."


class Host:
    """Keeps the model and the compiled query warm from one job to the next."""

    def __init__(
        self, spec: ModelSpec, build: Callable[[ModelSpec], Simulator] = registry.open_simulator
    ) -> None:
        self.spec = spec
        self.driver: Driver | None = None
        self.progress = ProgressWatcher(spec)
        self._build = build
        self._evaluator: Evaluator
        self._point: tuple[dict[str, str], bool] = {}, False  # the arguments of `open`
        self._query: tuple[str, str] | None = None
        self._unfinished: int | None = None  # the seed of a run that a later job may continue

    def open(self, parameters: Mapping[str, str], varying: bool = False) -> Driver:
        """The model with these parameters. `varying`: they are one of a job's many points."""
        self._query = self._unfinished = None
        if self.driver is None or self._point != (dict(parameters), varying):
            merged = self.spec.parameters | to_parameters(parameters)
            if self.driver is None or not self._takes(self.driver.simulator, merged, varying):
                self.close()
                check_unchanged(self.spec)
                spec = replace(self.spec, parameters=merged)
                self.driver = Driver(self._build(spec), spec)
            self._point = dict(parameters), varying
        return self.driver

    def _takes(self, simulator: Simulator, parameters: Parameters, varying: bool) -> bool:
        change = simulator.vary_parameters if varying else simulator.change_parameters
        try:
            return change(parameters)
        except SimsureError:
            self.close()  # it has neither the old ones nor the new
            raise

    def close(self) -> None:
        driver, self.driver = self.driver, None
        if driver is not None:
            with contextlib.suppress(SimsureError):
                driver.simulator.close()

    def run(self, job: Job, varying: bool = False) -> Rows:
        if job.points:
            return point_by_point(job, partial(self.run, varying=True))
        answer, rows = Rows(), []
        try:
            driver = self._load(job, varying)
            began = time.monotonic()
            deadline = began + (job.seconds or math.inf)
            if job.stir:
                driver.simulator.stir()
            works = {"means": self._means, "probe": self._probes}
            work = works.get(job.WhichOneof("reduction") or "", self._values)
            for values in work(job, driver, deadline, answer) if job.seeds else ():
                rows.append(np.ascontiguousarray(values, "<f8").data)
            answer.seconds = time.monotonic() - began
            _add_remarks(answer, driver.simulator)
        except SimsureError as error:
            answer.failure.CopyFrom(to_failure(error))
            if self.driver is not None:
                with contextlib.suppress(SimsureError):  # they may explain the failure
                    _add_remarks(answer, self.driver.simulator)
            if isinstance(error, ModelError):
                self.close()  # its state is anyone's guess
        finally:
            self.progress.end(job, len(answer.steps))
        answer.values = b"".join(rows)
        return answer

    def _load(self, job: Job, varying: bool) -> Driver:
        query, point = (job.query, job.command), (dict(job.parameters), varying)
        if self.driver is None or self._query != query or self._point != point:
            same_query = self._query == query
            if not same_query:
                self._plan = make_plan(*query)
            driver = self.open(*point)
            driver.watch(self._plan.observations)
            same = same_query and self._evaluator.driver is driver
            if not (same and self._evaluator.outlives_parameters):
                self._evaluator = Evaluator(self._plan, driver)
            self._query = query
        assert self.driver is not None
        if job.seeds:
            self._check(job)
            last_step = job.last_step if job.HasField("last_step") else None
            self.driver.simulator.set_last_step(last_step)
            if self.progress.begin(job, self.driver, self._plan) and job.HasField("values"):
                self._evaluator = Evaluator(self._plan, self.driver)
        return self.driver

    def _check(self, job: Job) -> None:
        """Jobs may come from any client of `simsure serve`."""
        width, lengths = self._plan.width, job.means.lengths
        if job.HasField("probe"):
            if job.probe.steps > MOST_PROBED:
                raise InputError(f"A probe has at most {MOST_PROBED:,} steps.")
            width = max(job.probe.steps, 1) * len(job.probe.observations)
        elif self._plan.command == "transient":
            if len(job.values.wanted) != width or not any(job.values.wanted):
                raise InputError(f"Job.values.wanted needs {width} bytes, not all of them 0.")
            width -= job.values.wanted.count(0)
        elif not lengths or min(lengths) < 1:
            raise InputError("Job.means.lengths needs at least one length, each at least 1.")
        if max(job.values.max_steps, job.means.start + sum(lengths)) > MOST_STEPS:
            raise InputError(f"A run has at most {MOST_STEPS:,} steps. Ask for fewer.")
        if np.array(job.seeds, np.uint64).max() >= 2**63:
            raise InputError("A job's seeds must be below 2^63.")
        rows = ROWS * len(job.values.spans) or len(job.seeds) * max(len(lengths), 1)
        if rows * width > MOST_VALUES:
            raise InputError(f"A job has at most {MOST_VALUES:,} values. Split it.")

    def _values(self, job: Job, _: Driver, deadline: float, answer: Rows) -> Iterator[Floats]:
        wanted = np.frombuffer(job.values.wanted, np.uint8) != 0
        seeds = np.array(job.seeds, np.int64)
        if job.values.spans:
            runs = summed(self._evaluator, seeds, wanted, job.values, deadline)
        else:
            runs = self._evaluator.runs(seeds, wanted, job.values.max_steps, deadline)
        for values, steps in runs:
            answer.steps.extend(steps)
            yield values

    def _probes(self, job: Job, driver: Driver, _: float, answer: Rows) -> Iterator[Floats]:
        self._unfinished = None
        for seed in job.seeds:
            kept = self.spec.options.get("keep_seeds", ())
            yield probe(driver, job.probe, seed, kept, answer).ravel()
            answer.steps.append(driver.steps)

    def _means(self, job: Job, driver: Driver, deadline: float, answer: Rows) -> Iterator[Floats]:
        """A lone run may pause after any stretch, and one among others only at its end."""
        for run, seed in enumerate(job.seeds):
            if seed != self._unfinished or driver.steps > job.means.start:
                driver.reset(seed)
            self._unfinished = seed
            self._evaluator.skip(job.means.start - driver.steps)
            for length in job.means.lengths:
                means = self._evaluator.mean(length)
                if driver.finished():
                    self._check_not_ended(job, driver, seed, answer)
                yield means
                answer.steps[run:] = [driver.steps]
                if len(job.seeds) == 1 and time.monotonic() > deadline:
                    break
            if time.monotonic() > deadline:
                return

    def _check_not_ended(self, job: Job, driver: Driver, seed: int, answer: Rows) -> None:
        """Refuse a mean that reaches past the run's end, unless the user asked for that."""
        if (job.means.ends or self.spec.options.get("ends")) == "freeze":
            answer.notes[:] = [_FROZEN]
            return
        if driver.frozen_after is None and driver.simulator.add_up is not None:
            reached = driver.steps  # that loop does not say where the run ended
            driver.reset(seed)
            driver.skip(reached)
        last = driver.frozen_after if driver.finished() else driver.steps
        if last is not None:
            raise InputError(
                f"The model ended at step {last:,} (seed {seed}), and a steady state would average "
                "its frozen last state. Let it run longer, or average earlier steps with `steady "
                f"--method rd --warmup STEP --horizon {last}`, or ask `transient` for the state at "
                "the end. If it is meant to stay so for good, add --option ends=freeze."
            )


def _add_remarks(answer: Rows, simulator: Simulator) -> None:
    reading = simulator._reading
    answer.reading = reading.to_json()
    answer.notes.extend(map(sendable, simulator.notes()))
    answer.warnings.extend(map(sendable, [*reading.doubts, *simulator.warnings()]))
