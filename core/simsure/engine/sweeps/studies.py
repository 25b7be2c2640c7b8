"""Runs that each have their own parameters, for the rules that choose those."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from simsure import kinds
from simsure.analysis.parameters.design import Design, Found, as_points
from simsure.analysis.ratios import DEFINED, NUMERATOR
from simsure.engine.jobs import for_values
from simsure.engine.status import Status
from simsure.engine.sweeps.list_parameters import for_model
from simsure.engine.sweeps.point import SweepPoint
from simsure.engine.sweeps.pool_source import PoolSource
from simsure.engine.sweeps.repeat_command import repeat_command
from simsure.engine.sweeps.sweep import Sweep
from simsure.results.estimate import Estimate
from simsure.results.result import Result
from simsure.runtime.scheduling.series import Series
from simsure.runtime.seeds import run_seeds
from simsure.storage.stored_runs import StoredRuns
from simsure_bridges.contract.arrays import Floats, Integers, Mask
from simsure_bridges.contract.parameters import Parameters
from simsure_bridges.contract.wire import to_texts
from simsure_bridges.errors import InputError, ModelError, SimsureError
from simsure_proto.simulator_pb2 import Job, Point

# Those that a study has a use for, besides its budget.
_SETTINGS = "alpha seed missing timeout query audit isolate workers window variable".split()  # noqa: SIM905


class StudySweep(Sweep):
    """A study is a sweep of one point, whose rule gives tables of its own and no estimates."""

    _found: Found

    def result(self, seconds: float) -> Result:
        request, plain = self._request, super().result(seconds)
        found = {} if self.discredited else dict(self._found)
        warnings = tuple(dict.fromkeys([*plain.warnings, *found.pop("warnings", ())]))
        used = {*_SETTINGS, *request.kind.budget}
        settings = {name: value for name, value in plain.settings.items() if name in used}
        settings |= {k: v for k, v in request.design.items() if k not in ("candidates", "probed")}
        shared = vars(plain) | {"warnings": warnings, "settings": settings}
        study: Result = kinds.load("results", request.kind.study)(**shared, **found)
        return study

    def _at(self, source: PoolSource) -> list[Estimate]:
        designs, request, self._found = _Designs(source), self._request, {}
        targets = [self._targets[place] for place in designs.places]
        try:
            self._found = self._rule(designs, targets, request.settings, request.design)
        except InputError as refusal:  # its runs are kept, as after any failure
            source.error = refusal
        return []

    def _counted(self) -> int:
        return len(self._request.design.get("candidates", self._plan.properties))

    def _status(self) -> Status:
        return replace(super()._status(), counted=self._request.kind.counted)


class _Designs:
    """The `DesignSource` of analysis/parameters/design.py."""

    def __init__(self, source: PoolSource) -> None:
        assert source.request.seed is not None
        self._source, self.seed = source, source.request.seed
        self.report, self.announce = source.report, source.board.advise
        # Of the properties that were asked for: --missing skip adds some.
        added = [source.plan.expectations[it.expression].added for it in source.plan.properties]
        self.places = [place for place, is_added in enumerate(added) if not is_added]

    @contextlib.contextmanager
    def runs(self, design: Design, limit: int) -> Iterator["_Runs"]:
        with contextlib.closing(_Series(self._source, design, limit)) as series:
            yield _Runs(self._source, series, self.places)


class _Series(Series):
    def __init__(self, source: PoolSource, design: Design, limit: int) -> None:
        self._design, self.last_step = design, source.final_step or 0
        self._spec = source.request.spec

        def plain(wanted: Mask) -> Job:
            return for_values(source.job(), wanted, self.last_step)

        stored = StoredRuns(source.journal, source.point, design.name, 0, self.last_step)
        super().__init__(source.pool, plain, source.request.seed, range(limit), stored)

    def next_point(self) -> Parameters:
        """That of the first run which is not handed out yet."""
        return self._points(np.array([self.taken // self._design.each]))[0]

    def latest(self) -> Job:
        """The latest run that was handed out, as a plain job."""
        job = self.job(self.taken - 1, 1, self._wanted)
        job.parameters.update(job.points.pop().parameters)
        return job

    def job(self, first: int, count: int, wanted: Mask) -> Job:
        job, runs = self._make_job(wanted), np.arange(first, first + count)
        plain = self._design.seeds(runs)
        least = int(plain.min())
        seeds = run_seeds(self._seed, least, int(plain.max()) + 1 - least)
        job.seeds.extend(seeds[plain - least].tolist())
        numbers, counts = np.unique(runs // self._design.each, return_counts=True)
        for point, runs_there in zip(self._points(numbers), counts.tolist(), strict=True):
            job.points.append(Point(parameters=to_texts(point), runs=runs_there))
        return job

    def _points(self, numbers: Integers) -> list[Parameters]:
        return [for_model(point, self._spec) for point in as_points(self._design.points(numbers))]


class _Runs:
    def __init__(self, source: PoolSource, series: _Series, places: list[int]) -> None:
        self._source, self._series, self._places = source, series, places
        self._wanted = np.ones(source.plan.width, np.bool_)

    def take(self, count: int) -> Floats:
        source, series = self._source, self._series
        source.audit.expect(count)
        with source.waiting(series.last_step):
            try:
                values, steps = series.take(count, self._wanted)
            except SimsureError as error:
                there = replace(source, parameters=series.next_point(), last_step=series.last_step)
                raise _located(error, there) from None
        if not source.board.runs:
            # A plain job loads the model afresh, which shows what it kept from other points.
            job = series.latest()
            source.audit.replay(job, job.seeds.pop(), values[-1])
        source.board.count(count, int(steps.sum()))
        if source.plan.in_parts:
            parts = source.by_property(values)
            values = np.where(parts[..., DEFINED] > 0, parts[..., NUMERATOR], np.nan)
        return values[:, self._places]


def _located(error: SimsureError, point: SweepPoint) -> SimsureError:
    where = f"This was at {point.name}. If the model cannot take that point, narrow the ranges."
    if isinstance(error, ModelError):
        error.detail = f"{error.detail.rstrip()}\n{where}".lstrip("\n")
        if error.seed is not None:
            error.repeat = repeat_command(point, error)
        return error
    return InputError(f"{error}\n{where}")
