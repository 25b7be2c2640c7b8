"""The pool and the journal, as the `Source` that the stopping rules ask for data."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from simsure.analysis.source import A, B, Halves, Stopped
from simsure.analysis.steady.stretches import halves, whole_window
from simsure.engine.jobs import for_values, step_limit
from simsure.engine.sweeps.idle_parameters import Fingerprint
from simsure.engine.sweeps.point import SweepPoint
from simsure.query.plan import PARTS
from simsure.runtime import seeds
from simsure.runtime.scheduling.long_run import LongRun
from simsure.runtime.scheduling.series import Series
from simsure.runtime.scheduling.span_series import SpanSeries
from simsure.stats.sums import LEAST, MOST
from simsure.storage.stored_runs import (
    SUMS,
    TRANSIENT,
    StoredBatches,
    StoredRuns,
    path_name,
    window_name,
)
from simsure_bridges.contract.arrays import Floats, Integers, Mask
from simsure_proto.simulator_pb2 import Job, Means


@dataclass
class PoolSource(SweepPoint):
    _stages: int = 0

    def __post_init__(self) -> None:
        self.fingerprint = Fingerprint(is_needed=bool(self.parameters))

    def runs(self, limit: int | None) -> "_Runs":
        return _Runs(self, limit)

    def windows(self, warmup: int, horizon: int, limit: int | None) -> "_Windows":
        self._stages += 1
        name, first = window_name(warmup, horizon), (self._stages - 1) * seeds.STAGE
        return _Windows(_Stretches(self, name, warmup, halves(warmup, horizon), first, limit))

    def paths(self, lengths: list[int], limit: int | None) -> "_Stretches":
        return _Stretches(self, path_name(sum(lengths)), 0, lengths, 0, limit)

    def long_run(self) -> "_LongRun":
        return _LongRun(self)

    def together(self, first: Callable[[], A], second: Callable[[], B]) -> tuple[A, B]:
        if self.pool.inline is not None:
            return first(), second()
        with ThreadPoolExecutor(1) as beside:
            future = beside.submit(first)
            other = second()
            return future.result(), other

    def by_property(self, rows: Floats) -> Floats:
        """With the parts of a property, if it has any, on an axis of their own."""
        return rows.reshape(*rows.shape[:-1], -1, PARTS) if self.plan.in_parts else rows

    def series(
        self, name: str, runs: range, max_steps: int, make_job: Callable[[Mask], Job]
    ) -> Series:
        stored = StoredRuns(self.journal, self.point, name, runs.start, max_steps)
        return Series(self.pool, make_job, self.request.seed, runs, stored)


class _Runs:
    def __init__(self, source: PoolSource, limit: int | None) -> None:
        self._source, self._open = source, -1
        self._horizon = self._limit = step_limit(source.request, source.final_step)
        runs = range(min(limit or seeds.PILOT, seeds.PILOT))
        self._series = source.series(TRANSIENT, runs, self._limit, self._job)
        self._see = source.audit.watcher(runs.start, main=source.point == 0)
        self._mark = source.fingerprint.watcher()
        self._spans: SpanSeries | None = None
        self.ready = self._series.ready

    def close(self) -> None:
        self._series.close()
        if self._spans is not None:
            self._spans.close()

    def _job(self, wanted: Mask) -> Job:
        return for_values(self._source.job(), wanted, self._limit)

    def take(self, count: int, wanted: Mask) -> Floats:
        self._aim(wanted)
        self._source.audit.expect(count)
        columns = np.repeat(wanted, PARTS) if self._source.plan.in_parts else wanted
        with self._source.waiting(self._horizon):
            values, steps = self._series.take(count, columns)
        self._count(values, steps, columns)
        self._mark(values)
        return self._source.by_property(values)

    def take_span(self, length: Callable[[int], int], frame: Floats, wanted: Mask) -> Floats:
        source = self._source
        if self._spans is None:
            whole = np.ones((len(frame), len(wanted)))
            whole[:, wanted] = frame
            stored = StoredRuns(source.journal, source.point, SUMS, 0, self._limit)
            repeats = source.audit.saw_runs_repeat
            self._spans = SpanSeries(source.pool, self._series, stored, length, whole, repeats)
        self._aim(wanted)
        with source.waiting(self._horizon):
            sums, steps = self._spans.take(wanted)
        self._count(sums[[LEAST, MOST]], steps, wanted)  # the audit asks only whether runs vary
        self._mark(sums)
        return sums

    def _aim(self, wanted: Mask) -> None:
        """Shorten the horizon if properties have closed."""
        if (still_open := int(np.count_nonzero(wanted))) != self._open:
            horizon = self._source.plan.horizon(wanted)
            self._open, self._horizon = still_open, self._limit if horizon is None else horizon

    def _count(self, values: Floats, steps: Integers, columns: Mask) -> None:
        self._see(lambda: self._job(columns), values)
        # A run that went ahead may have gone further than was needed in the end.
        self._source.board.count(len(steps), int(np.minimum(steps, self._horizon).sum()))


class _Stretches:
    """Runs from run `first` on, as their means over stretches that follow step `start`."""

    def __init__(
        self,
        source: PoolSource,
        name: str,
        start: int,
        lengths: list[int],
        first: int,
        limit: int | None,
    ) -> None:
        self._source, self._start, self.lengths = source, start, lengths
        self._horizon = start + sum(lengths)
        self._wanted = np.ones(len(lengths) * source.plan.width, np.bool_)
        runs = range(first, first + min(limit or seeds.STAGE, seeds.STAGE))
        self._left = len(runs)
        self._series = source.series(name, runs, self._horizon, self._job)
        self._see = source.audit.watcher(first, main=source.point == 0 and first == 0)
        self._mark = source.fingerprint.watcher()
        self.close = self._series.close

    def _job(self, _: Mask) -> Job:
        job = self._source.job()
        job.means.CopyFrom(Means(start=self._start, lengths=self.lengths))
        return job

    def take(self, count: int) -> Floats:
        self._left -= count
        if self._left < 0:
            raise Stopped(f"A steady-state analysis makes at most {seeds.STAGE:,} runs.")
        self._source.audit.expect(count)
        with self._source.waiting(self._horizon):
            values, _ = self._series.take(count, self._wanted)
        self._see(lambda: self._job(self._wanted), values)
        self._mark(values)
        self._source.board.count(count, count * self._horizon)
        return self._source.by_property(values.reshape(count, len(self.lengths), -1))


class _Windows:
    def __init__(self, stretches: _Stretches) -> None:
        self._stretches, self.close = stretches, stretches.close

    def take(self, count: int) -> Halves:
        means = self._stretches.take(count)
        first, second = means[:, 0], means[:, -1]
        return Halves(whole_window(first, second, self._stretches.lengths), first, second)


class _LongRun:
    def __init__(self, source: PoolSource) -> None:
        self._source, self._counted = source, 0
        seed = int(seeds.run_seeds(source.request.seed, seeds.PILOT, 1)[0])
        stored = StoredBatches(source.journal, source.point)
        self._run = LongRun(source.pool, source.job(), source.plan.width, seed, stored)
        self.skip, self.close = self._run.skip, self._run.close
        self._mark = source.fingerprint.watcher()

    def batches(self, lengths: list[int]) -> Floats:
        with self._source.waiting(self._run.steps + sum(lengths)):
            means = self._run.batches(lengths)
        self._mark(means)
        new_runs = 0 if self._counted else 1
        self._source.board.count(new_runs, self._run.steps - self._counted)
        self._counted = self._run.steps
        return self._source.by_property(means)
