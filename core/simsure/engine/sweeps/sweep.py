"""The stopping rule at every sweep point, all on one pool, and the result that they add up to."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Any

from simsure import kinds
from simsure.analysis.comparison.experiment import ArmEstimates, experiment
from simsure.analysis.source import Progress
from simsure.engine import provenance
from simsure.engine.comparing import against_baseline
from simsure.engine.jobs import job_for
from simsure.engine.recorded import replay
from simsure.engine.request import Request
from simsure.engine.status import Status, StatusBoard, ticking
from simsure.engine.stored.readings import UNCOMPARED, StoredReading
from simsure.engine.stored.remarks import FAULT, NOTE, WARNING, Remarks
from simsure.engine.stored.samples import journal_reader
from simsure.engine.sweeps.audit import Audit
from simsure.engine.sweeps.idle_parameters import idle_parameters
from simsure.engine.sweeps.pool_source import PoolSource
from simsure.engine.sweeps.repeat_command import repeat_command
from simsure.engine.sweeps.targets import targets_of
from simsure.engine.workers import Workers
from simsure.presentation.cautions import warnings
from simsure.presentation.missing import NO_SKIPPING
from simsure.query.plan import make_plan
from simsure.results.estimate import Estimate
from simsure.results.result import Result
from simsure.runtime.processes.waiting import on_interrupt, wait_for
from simsure.runtime.scheduling.pool import INTERRUPTED
from simsure.runtime.slots.slot import Slot
from simsure.storage.journal import Journal
from simsure.wording import point as point_name
from simsure_bridges.contract.wire import to_failure
from simsure_bridges.errors import InputError, Interrupted, ModelError, SimsureError, Unsound
from simsure_bridges.reading import INPUTS

if TYPE_CHECKING:
    from simsure_proto.simulator_pb2 import Rows

MOST_ESTIMATES = 1_000_000
_POINTS_ON_A_CLUSTER = 256  # under way at once
_PATIENCE = 2  # seconds, after which a warning does not wait for the summary
_RESUMED = "Resumed from the journal. The time given is this sitting's alone."

# Loaded in this order while the rules wait for their first runs.
_NEEDED_SOON = ("simsure_bridges.contract.connection", "scipy.special")


class Sweep:
    """An analysis without --vary is a sweep of one point."""

    def __init__(
        self,
        request: Request,
        workers: Workers,
        journal: Journal,
        progress: Callable[[Status], None] | None,
        resumed: bool,
    ) -> None:
        self._request, self._journal, self._progress = request, journal, progress
        self._plan = plan = make_plan(request.text, request.command)
        self._targets = targets_of(request, plan)
        points = request.points
        if len(points) * len(plan.properties) > MOST_ESTIMATES:
            raise InputError(
                f"{len(points):,} sweep points of {len(plan.properties):,} properties are more "
                f"than {MOST_ESTIMATES:,} estimates. Ask for fewer steps or a coarser grid."
            )
        self._board = board = StatusBoard(len(points), self._counted(), journal.folder)
        self._resumed, self._remarks = resumed, Remarks(journal)
        self._stored, self._began = StoredReading(journal, request.spec), time.monotonic()
        slot: Slot | None = None
        self._recorded: dict[str, int] = {}
        if not request.abilities.makes_runs:
            slot, self._recorded, request = replay(request, plan)
            self._request = request
        if request.kind.many_runs and not (self._recorded or request.kind.study):
            board.expect(request.settings)
        # The two points at which the audit probes the model.
        ends = request.design.get("probed", [points[0], points[-1]])
        self._pool = pool = workers.pool(job_for(request, ends[0]), board.notice, slot)
        pool.on_rows = self._hear
        journal.on_error = lambda: pool.halt("the journal could not be written")
        self._audit = audit = Audit(request, plan, pool, self._remarks)
        self._sources = [
            PoolSource(request, plan, pool, journal, board, audit, number, point)
            for number, point in enumerate(points)
        ]
        self._groups = [[self._sources[point] for point in group] for group in request.groups]
        audit.begin(*(replace(self._sources[0], parameters=end).job() for end in ends))
        self._estimates: list[Estimate] = []
        self._workers = 0

    def run(self) -> None:
        pool = self._pool
        with on_interrupt(pool.interrupt), ticking(self._progress, self._status):
            kind = self._request.kind
            lacks_long_run = kind.long_run and not self._request.long_run
            rule = kind.rule_without_long_run if lacks_long_run else kind.rule
            self._rule = kinds.load("analysis", rule)  # only now: meanwhile the workers build
            if self._journal.error is not None:
                self._journal.on_error()
            if pool.inline is not None:
                found = list(map(self._analyse, self._groups))
            else:
                at_once = _POINTS_ON_A_CLUSTER if pool.elastic else 2 * len(pool.slots) + 2
                with ThreadPoolExecutor(at_once) as threads:
                    coming = [threads.submit(self._analyse, group) for group in self._groups]
                    for module in _NEEDED_SOON:
                        import_module(module)
                    found = list(map(wait_for, coming))
            if not all(map(_error, self._groups)):
                self._audit.finish()
        by_point = dict(sorted(item for group in found for item in group.items()))
        self._estimates = [estimate for each in by_point.values() for estimate in each.means]
        self._differences = {  # by the position of their arm's estimate
            point * len(each.means) + place: difference
            for point, each in by_point.items()
            for place, difference in enumerate(each.differences)
        }
        self._workers, self._halted, self._fault = len(pool.slots), pool.halted, pool.error
        if self.discredited:
            self._fault = Unsound(self._remarks.said(FAULT)[0])
            self._estimates = [_withdrawn(estimate) for estimate in self._estimates]

    @property
    def discredited(self) -> bool:
        """Whether the audit found the runs worthless, those in the journal among them."""
        return bool(self._remarks.said(FAULT))

    @property
    def progressed(self) -> bool:
        """Whether any run or batch was made that the journal did not have."""
        return self._pool.progressed

    def error(self) -> SimsureError | Interrupted | None:
        """What to raise. Failed points among good ones are only listed in the result."""
        if self._fault is not None and not isinstance(self._fault, SimsureError):
            raise self._fault
        if self._halted == INTERRUPTED:
            return Interrupted()
        errors = list(map(_error, self._groups))
        return self._fault or (errors[0] if all(errors) else None)

    def result(self, seconds: float) -> Result:
        request = self._request
        stopped = [f"The analysis stopped early: {self._halted}."] if self._halted else []
        faults = self._remarks.said(FAULT)
        failed = [source for source in self._sources if source.error]
        resumed = [_RESUMED] if self._resumed else []
        reading = self._stored.reading.by_topic()
        prints = [None if faults or it.error else it.fingerprint.value() for it in self._sources]
        idle, partly = idle_parameters(request, prints, self._estimates, reading.get(INPUTS, ()))
        said = [*self._remarks.said(NOTE), *self._audit.notes, *partly]
        doubts = [*self._remarks.said(WARNING), *self._audit.warnings, *idle]
        result = Result(
            analysis=request.analysis,
            model=provenance.model(request.spec),
            settings=provenance.settings(request, self._plan, self._workers, self._recorded),
            versions=provenance.versions(),
            runs=self._board.runs,
            steps=self._board.steps,
            seconds=round(seconds, 3),
            estimates=self._estimates,
            notes=(*resumed, *self._board.notes(), *said),
            warnings=(*faults, *stopped, *doubts),
            errors=(*faults, *map(_failure, failed)),
            _refused=not faults and all(isinstance(each.error, InputError) for each in failed),
            folder=self._journal.folder,
            reading=reading,
        )
        reader = journal_reader(self._journal, result)
        result = replace(result, warnings=tuple(warnings(result)), _samples=reader)
        if not request.baseline:
            return result
        # A journal that could not be written lacks runs.
        tested = result if self._journal.error is None else replace(result, _samples=None)
        return replace(result, comparisons=against_baseline(tested, self._differences))

    def _hear(self, rows: "Rows") -> None:
        """An answer under another reading becomes a failure, so that its runs are not stored."""
        try:
            self._stored.hear(rows.reading)
        except InputError as refusal:
            rows.Clear()
            rows.failure.CopyFrom(to_failure(refusal))
        if rows.reading and rows.steps and self._stored.is_uncompared:
            self._remarks.add(WARNING, UNCOMPARED)
        if rows.failure.missing and self._request.analysis == "sensitivity":
            rows.failure.reason = f"{rows.failure.missing} {NO_SKIPPING}"
        self._remarks.hear(rows)

    def _analyse(self, group: list[PoolSource]) -> dict[int, ArmEstimates]:
        """One point, or a baseline and the points that are compared with it; by their numbers."""
        try:
            if len(group) == 1:
                return {group[0].point: ArmEstimates(self._at(group[0]), [])}
            arms = experiment(self._rule, group, self._targets, self._request.settings)
        except BaseException as error:
            self._pool.halt("it failed", error)  # or the other points would go on for days
            raise
        return {
            source.point: ArmEstimates(self._ended(source, means), differences)
            for source, (means, differences) in zip(group, arms, strict=True)
        }

    def _at(self, source: PoolSource) -> list[Estimate]:
        settings = self._request.settings
        if self._recorded:
            settings = replace(settings, runs=self._recorded[point_name(source.parameters)])
        return self._ended(source, self._rule(source, self._targets, settings))

    def _ended(self, source: PoolSource, estimates: list[Estimate]) -> list[Estimate]:
        source.report(Progress("runs", 0, len(self._targets)))
        if isinstance(source.error, ModelError) and source.error.seed is not None:
            source.error.repeat = repeat_command(source, source.error)
        if not source.parameters:
            return estimates
        return [_at_point(estimate, source.parameters) for estimate in estimates]

    def _counted(self) -> int:
        """How many things are open at a point when it begins."""
        return len(self._plan.properties)

    def _status(self) -> Status:
        if time.monotonic() - self._began > _PATIENCE:
            for warning in self._remarks.said(WARNING):
                self._board.advise(f"Warning: {warning}")
        return replace(self._board.status(self._pool.runs), step=self._pool.step_reached())


def _error(group: list[PoolSource]) -> SimsureError | None:
    """Points that take their runs together end together."""
    return next((source.error for source in group if source.error), None)


def _at_point(estimate: Estimate, point: dict[str, Any]) -> Estimate:
    bm, rd = (_at_point(own, point) if own else None for own in (estimate.bm, estimate.rd))
    return replace(estimate, parameters=point, bm=bm, rd=rd)


def _withdrawn(estimate: Estimate) -> Estimate:
    """Only what was asked, without a figure."""
    bm, rd = (_withdrawn(own) if own else None for own in (estimate.bm, estimate.rd))
    asked = estimate.property, estimate.at, estimate.parameters
    return Estimate(*asked, method=estimate.method, quantile=estimate.quantile, bm=bm, rd=rd)


def _failure(source: PoolSource) -> str:
    return f"At {source.name}: {source.error}" if source.parameters else str(source.error)
