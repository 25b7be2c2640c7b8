"""A series of independent runs: done by any slots in any order, and handed out in run order."""

import heapq
import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from simsure.runtime.scheduling.pool import (
    LONGEST_SLICE,
    SLICE,
    Pool,
    Task,
    failure_of,
    lost_again,
    repeated,
)
from simsure.runtime.seeds import run_seeds
from simsure.runtime.slots.slot import Gone, Slot
from simsure.storage.stored_runs import Chunk, StoredRuns
from simsure_bridges.contract.arrays import Floats, Integers, Mask
from simsure_bridges.errors import Lost, SimsureError
from simsure_proto.simulator_pb2 import Job

JOB_BYTES = 2 << 20
AHEAD_BYTES = 32 << 20
AHEAD_JOBS = 16  # per slot: enough that one long run leaves no other slot idle
MOST_RUNS_IN_JOB = 20_000


class Series:
    """Runs first…end−1 of one job. All state is guarded by the pool's lock."""

    slot: Slot | None = None

    def __init__(
        self,
        pool: Pool,
        make_job: Callable[[Mask], Job],
        seed: int | None,
        runs: range,
        stored: StoredRuns,
    ) -> None:
        self._pool, self._make_job, self._seed, self.stored = pool, make_job, seed, stored
        self.runs = runs
        self._wanted: Mask = np.zeros(0, np.bool_)
        self.taken = self._needed = self._next = runs.start  # handed out; waited for; unclaimed
        self._again: list[tuple[int, int]] = []  # a heap of claimed runs that came to nothing
        self._done: list[Chunk] = []
        self._failed: dict[int, tuple[Mask, SimsureError]] = {}
        self._lost: set[int] = set()
        self._replaying = True  # while no run has to be waited for, none is made ahead
        self._spent, self._counted = SLICE, 1e-9  # decaying sums of seconds and of runs
        self._worked = SLICE  # the part of those seconds that passed beside the model
        pool.join(self)

    def take(self, count: int, wanted: Mask) -> tuple[Floats, Integers]:
        """The next runs' wanted values, and the steps that each took."""
        pieces = []
        with self._pool.lock:
            if not np.array_equal(wanted, self._wanted):
                self._wanted = wanted.copy()
            self._needed = self.taken + count
            self._pool.offer()
            while self.taken < self._needed:
                chunk = self._chunk()
                end = min(chunk.end, self._needed)
                pieces.append(chunk.part(self.taken, end, wanted))
                self.taken = end
        values, steps = (
            pieces[0] if len(pieces) == 1 else map(np.concatenate, zip(*pieces, strict=True))
        )
        return values, steps

    def ready(self) -> int:
        """How many of the next runs are at hand in one complete chunk."""
        with self._pool.lock:
            chunk = self._holding(self.taken)
            return chunk.end - self.taken if chunk and chunk.complete else 0

    def skip(self, count: int) -> None:
        """Pass over the next runs, and make none ahead until one is waited for again."""
        with self._pool.lock:
            self.taken = self._needed = self.taken + count
            self._replaying = True

    @property
    def pace(self) -> float:
        """The runs that one slot has lately made in a second."""
        return self._counted / self._spent

    @property
    def own_pace(self) -> float:
        """What that would be if no slot had to wait for this process or for the journal."""
        return self._counted / self._worked

    def timed(self, runs: int, seconds: float, worked: float) -> None:
        self._worked = self._worked / 2 + (worked or seconds)
        self._spent, self._counted = self._spent / 2 + seconds, self._counted / 2 + runs

    def job(self, first: int, count: int, wanted: Mask) -> Job:
        job = self._make_job(wanted)
        job.seeds.extend(run_seeds(self._seed, first, count).tolist())
        return job

    def close(self) -> None:
        self._pool.leave(self)
        self._done = []

    def claim(self, slot: Slot, ahead: bool) -> Task | None:
        if not self._wanted.any() or (ahead and self._replaying):
            return None
        size = self._job_size()
        reach = self._needed + (self._lead(size) if ahead else 0)
        reach = min(reach, self.runs.stop, *self._failed)
        if self._again and self._again[0][0] < reach:
            first, count = heapq.heappop(self._again)
            return partial(self._run, first, count, self._wanted)
        self._next = max(self._next, self.taken)
        while self._next < reach and (found := self.stored.find(self._next, self._wanted)):
            self._next = found[1]
        if self._next >= reach:
            return None
        first, count = self._next, min(size, self.stored.gap(self._next) or size)
        count = min(count, math.ceil((self.runs.stop - first) / self._slots))
        if self._pool.inline is not None:  # no one works meanwhile, so a surplus is pure loss
            count = min(count, self._needed - first)
        self._next += count
        return partial(self._run, first, count, self._wanted)

    @property
    def _slots(self) -> int:
        return max(1, len(self._pool.slots))

    def _job_size(self) -> int:
        """A slice of time, but no large share of what was needed so far: it may be surplus."""
        waited_for = math.ceil((self._needed - self._next) / self._slots)
        share = max(waited_for, (self._next - self.runs.start) // (2 * self._slots))
        fits = min(SLICE * self.pace, JOB_BYTES / self._row_bytes())
        return max(1, int(min(share, fits, MOST_RUNS_IN_JOB)))

    def _lead(self, size: int) -> int:
        most = min(AHEAD_JOBS * self._slots * size, AHEAD_BYTES // self._row_bytes())
        return max(2 * self._slots, most)

    def _row_bytes(self) -> int:
        return 8 * (int(np.count_nonzero(self._wanted)) + 1)

    def _chunk(self) -> Chunk:
        """Wait for the chunk that holds the next run."""
        run = self.taken
        while True:
            self._done = [chunk for chunk in self._done if chunk.end > run]
            if chunk := self._holding(run):
                return chunk
            if found := self.stored.find(run, self._wanted):
                self._done.append(self.stored.load(found[0], len(self._wanted)))
                continue
            self._check_failures(run)
            self._replaying = False
            self._pool.offer()
            self._pool.wait()

    def _holding(self, run: int) -> Chunk | None:
        return next((chunk for chunk in self._done if chunk.first <= run < chunk.end), None)

    def _check_failures(self, run: int) -> None:
        for passed in [failed for failed in self._failed if failed < run]:
            del self._failed[passed]
        if run in self._failed:
            wanted, error = self._failed.pop(run)
            if wanted is self._wanted:
                raise error
            # It ran ahead, and may have failed on a property that has been settled since.
            self._lost.discard(run)
            heapq.heappush(self._again, (run, 1))

    def _run(self, first: int, count: int, wanted: Mask, slot: Slot) -> None:
        job = self.job(first, count, wanted)
        job.seconds = LONGEST_SLICE if count > 1 else 0
        began = time.monotonic()
        try:
            rows = self._pool.attempt(slot, job, self._pool.timeout_for(job))
        except Gone:
            self._deliver(again=[(first, count)])
            raise
        except Lost as error:
            if count == 1:
                self._fail(first, job.seeds[0], wanted, error)
            else:  # any of them may be to blame
                self._pool.notice(repeated(error))
                self._deliver(again=[(run, 1) for run in range(first, first + count)])
            return
        values, width = np.frombuffer(rows.values, "<f8"), int(np.count_nonzero(wanted))
        # A run that failed late in its window leaves the rows of its first half, which are no run.
        finished, failure = len(values) // width, failure_of(rows)
        chunk = None
        if finished:
            steps = np.array(rows.steps, np.int64)[:finished]
            chunk = Chunk(first, wanted, steps, values[: finished * width].reshape(-1, width))
            self.stored.add(chunk)
            self.timed(finished, time.monotonic() - began, rows.seconds)
        if failure:
            self._fail(first + finished, job.seeds[finished], wanted, failure)
            finished += 1
        self._deliver(chunk, [(first + finished, count - finished)] if finished < count else [])

    def _fail(self, run: int, seed: int, wanted: Mask, error: SimsureError) -> None:
        with self._pool.lock:
            if isinstance(error, Lost) and run not in self._lost:
                self._lost.add(run)
                self._pool.notice(repeated(error))
                return self._deliver(again=[(run, 1)])
            self._failed[run] = (
                wanted,
                lost_again(error, seed) if isinstance(error, Lost) else error,
            )
            return self._deliver()

    def _deliver(
        self, chunk: Chunk | None = None, again: list[tuple[int, int]] | None = None
    ) -> None:
        with self._pool.lock:
            if chunk is not None:
                self._done.append(chunk)
                self._pool.runs += len(chunk.steps)
            for runs in again or ():
                heapq.heappush(self._again, runs)
            self._pool.changed()
