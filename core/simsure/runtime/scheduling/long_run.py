"""One long run, which keeps a slot to itself and is read as batch means."""

import time

import numpy as np

from simsure.runtime.scheduling.pool import (
    LONGEST_SLICE,
    Pool,
    Task,
    failure_of,
    lost_again,
    repeated,
)
from simsure.runtime.slots.slot import Gone, Slot
from simsure.storage.stored_runs import StoredBatches
from simsure_bridges.contract.arrays import Floats
from simsure_bridges.errors import Lost, SimsureError
from simsure_proto.simulator_pb2 import Job, Means, Rows

MOST_BATCHES_IN_JOB = 128
REPLAYED = (
    "A long run cannot be restored from its middle, so it was replayed from its seed "
    "up to where it had stopped."
)


class LongRun:
    """Jobs say where they start, so a new slot can get there again from the seed."""

    def __init__(self, pool: Pool, job: Job, width: int, seed: int, stored: StoredBatches) -> None:
        self._pool, self._job, self._seed, self._stored = pool, job, seed, stored
        self._width = width
        self.slot: Slot | None = None
        self.steps = 0
        self._lengths: list[int] = []  # still to come
        self._rows: list[Floats] = []
        self._busy = self._lost = self._overdue = self._replay = False
        self._error: SimsureError | None = None
        self._spent = 0.0
        pool.join(self)

    def skip(self, steps: int) -> None:
        self.steps += steps

    def batches(self, lengths: list[int]) -> Floats:
        rows = []
        for length in lengths if self.slot is None else ():
            if (row := self._stored.find(self.steps, length)) is None:
                break
            rows.append(row)
            self.steps, self._replay = self.steps + length, True
        with self._pool.lock:
            self._rows, self._lengths = rows, [int(length) for length in lengths[len(rows) :]]
            self._pool.offer()
            while self._lengths:
                if self._error is not None:
                    raise self._error
                self._pool.wait()
        return np.array(rows)

    def close(self) -> None:
        self._pool.leave(self)

    def claim(self, slot: Slot, ahead: bool) -> Task | None:
        if self._busy or self._error is not None or not self._lengths:
            return None
        self._busy, self.slot = True, slot
        return self._run

    def _run(self, slot: Slot) -> None:
        if self._replay:
            self._pool.notice(REPLAYED)
        lengths = self._lengths[:MOST_BATCHES_IN_JOB]
        job = Job(seeds=[self._seed], seconds=LONGEST_SLICE)
        job.MergeFrom(self._job)
        job.means.CopyFrom(Means(start=self.steps, lengths=lengths))
        timeout = max(self._pool.timeout - self._spent, 1e-3) if self._pool.timeout else None
        began, rows = time.monotonic(), Rows()
        error: SimsureError | None = None
        try:
            rows = self._pool.attempt(slot, job, timeout)
            error = failure_of(rows)
        except Lost as lost:
            error = lost
        except Gone:
            self._busy, self._replay, self._spent = False, self.steps > 0, 0.0
            raise
        self._spent += time.monotonic() - began
        self._deliver(np.frombuffer(rows.values, "<f8"), lengths, error)

    def _deliver(self, values: Floats, lengths: list[int], error: SimsureError | None) -> None:
        means = values.reshape(-1, self._width)
        self._stored.add(self.steps, lengths, means)
        with self._pool.lock:
            self._rows.extend(means)
            self.steps += sum(lengths[: len(means)])
            del self._lengths[: len(means)]
            # Over days, two deaths are the run's fault only with no progress in between.
            self._lost &= self._overdue or not len(means)
            self._busy = self._replay = False
            if isinstance(error, Lost) and not self._lost:
                self._pool.notice(repeated(error))
                self._overdue = error.overdue
                self._lost, self._replay, self._spent = True, self.steps > 0, 0.0
            else:
                self._error = lost_again(error, self._seed) if isinstance(error, Lost) else error
            self._pool.changed()
