"""Spans of runs by their sums: taken beside the model where runs are cheap, and else here."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from simsure.runtime.scheduling.pool import SLICE, Pool, Task, repeated
from simsure.runtime.scheduling.series import JOB_BYTES, MOST_RUNS_IN_JOB, Series
from simsure.runtime.slots.slot import Gone, Slot
from simsure.stats.sums import FRAME, ROWS, Sums
from simsure.storage.stored_runs import Chunk, StoredRuns
from simsure_bridges.contract.arrays import Floats, Integers, Mask
from simsure_bridges.errors import Lost
from simsure_proto.simulator_pb2 import Rows

# Runs are cheap if one slot makes so many values in a second, a gigabyte in a minute.
CHEAP = 2e6
_LONGEST_SPAN, _LONGEST_JOB = 0.5, 0.8  # seconds
_AHEAD_JOBS = 4  # per slot


class SpanSeries:
    """Whatever goes wrong in a span is left to its single runs, which say who is to blame.

    A span is known by its first run. All state is guarded by the pool's lock.
    """

    slot: Slot | None = None

    def __init__(
        self,
        pool: Pool,
        singles: Series,
        stored: StoredRuns,
        length: Callable[[int], int],
        frame: Floats,
        repeats: Callable[[], bool],
    ) -> None:
        """`frame` has a column for every property. `repeats` says if runs can be had again."""
        self._pool, self._singles, self._stored = pool, singles, stored
        self._length, self._frame, self._repeats = length, frame, repeats
        self._wanted: Mask = np.zeros(0, np.bool_)
        self._taken = self._next = 0  # handed out; unclaimed
        self._done: dict[int, Chunk | None] = {}  # None: to be taken run by run
        self._claimed: set[int] = set()
        self._summing = False  # whether the last span that had to be made was summed
        self._most_runs = MOST_RUNS_IN_JOB
        pool.join(self)

    def take(self, wanted: Mask) -> tuple[Floats, Integers]:
        """The next span's table of sums, and the steps that each of its runs took."""
        with self._pool.lock:
            self._taken, self._wanted = self._singles.taken, wanted
            count, chunk = self._length(self._taken), self._summed(self._taken)
            self._taken += count
        if chunk is None:
            values, steps = self._singles.take(count, wanted)
            return Sums(self._frame[:, wanted]).add(values).table, steps
        self._singles.skip(count)
        return chunk.columns(wanted), chunk.steps

    def close(self) -> None:
        self._pool.leave(self)

    def claim(self, slot: Slot, ahead: bool) -> Task | None:
        if not self._summing:
            return None
        slots, end = max(1, len(self._pool.slots)), self._singles.runs.stop
        # As for single runs: a slice of time, but no large share of what was needed so far.
        size = min(SLICE * self._singles.pace, self._most_runs, self._taken / (2 * slots))
        reach = min(end, self._taken + 1 + (_AHEAD_JOBS * slots * size if ahead else 0))
        first = max(self._next, self._taken)
        while first < reach and not self._is_due(first):
            first += self._length(first)
        self._next = first
        if first >= reach or not self._is_cheap(first):
            return None
        stop = first + (0 if self._pool.inline else min(size, (end - first) / slots))
        room = JOB_BYTES // (8 * ROWS * int(np.count_nonzero(self._wanted)))
        spans = [first]
        self._next += self._length(first)
        while self._next < stop and len(spans) < room and self._is_due(self._next):
            spans.append(self._next)
            self._next += self._length(self._next)
        self._claimed.update(spans)
        return partial(self._run, spans, self._wanted)

    def _summed(self, first: int) -> Chunk | None:
        """Wait for the span's sums, unless its runs are to be taken one by one."""
        while first in self._claimed or self._is_due(first):
            if first not in self._claimed:
                self._summing = self._is_cheap(first)
                if not self._summing:
                    return None
            self._singles.skip(0)
            self._pool.offer()
            self._pool.wait()
        return self._done.pop(first)

    def _is_due(self, first: int) -> bool:
        """Whether the span has yet to be made. If the journal has it, it is done."""
        if first in self._claimed or first in self._done:
            return False
        for chunk in self._stored.holding(first, self._wanted):
            whole = (chunk.first, len(chunk.steps)) == (first, self._length(first))
            frame = chunk.columns(self._wanted)[FRAME]
            if whole and np.array_equal(frame, self._frame[:, self._wanted]):
                self._done[first] = chunk
                return False
        if self._singles.stored.find(first, self._wanted):
            self._done[first] = None
        return first not in self._done

    def _is_cheap(self, first: int) -> bool:
        pace, count = self._singles.own_pace, self._length(first)
        quick = pace * np.count_nonzero(self._wanted) >= CHEAP and count <= pace * _LONGEST_SPAN
        offered = all(getattr(slot, "sums", True) for slot in self._pool.slots)
        return bool(quick) and count > ROWS and offered and self._repeats()

    def _run(self, spans: list[int], wanted: Mask, slot: Slot) -> None:
        began, lengths = time.monotonic(), list(map(self._length, spans))
        job = self._singles.job(spans[0], sum(lengths), wanted)
        job.values.spans.extend(lengths)
        job.values.frame = self._frame[:, wanted].astype("<f8").tobytes()
        job.seconds = _LONGEST_JOB
        try:
            rows = self._pool.attempt(slot, job, self._pool.timeout_for(job))
        except Gone:
            self._deliver(spans, {})
            raise
        except Lost as error:
            self._pool.notice(repeated(error))
            self._most_runs = 1  # smaller jobs will find the span that is to blame, if any
            self._deliver(spans, {} if len(spans) > 1 else {spans[0]: None})
            return
        chunks = _chunks(rows, spans, lengths, wanted)
        # Where a run was cut off at its step limit, the other properties may need it again.
        done = {chunk.first: chunk if chunk.complete else None for chunk in chunks}
        for chunk in filter(None, done.values()):
            self._stored.add(chunk)
        if len(chunks) < len(spans) and (rows.HasField("failure") or not chunks):
            done[spans[len(chunks)]] = None
        self._singles.timed(len(rows.steps), time.monotonic() - began, rows.seconds)
        self._most_runs = min(2 * sum(lengths), MOST_RUNS_IN_JOB)
        self._deliver(spans, done)

    def _deliver(self, spans: list[int], done: dict[int, Chunk | None]) -> None:
        with self._pool.lock:
            self._claimed.difference_update(spans)
            self._done.update(done)
            self._next = min([self._next, *(first for first in spans if first not in done)])
            self._pool.runs += sum(len(chunk.steps) for chunk in done.values() if chunk)
            self._pool.changed()


def _chunks(rows: Rows, spans: list[int], lengths: list[int], wanted: Mask) -> list[Chunk]:
    """The spans in an answer. It has none if it is from an older simsure, as on a Dask worker."""
    values, steps = np.frombuffer(rows.values, "<f8"), np.array(rows.steps, np.int64)
    ends, size = np.cumsum(lengths), ROWS * int(np.count_nonzero(wanted))
    count = int(np.searchsorted(ends, len(steps), side="right"))
    if not count or len(values) != count * size:
        return []
    pieces = zip(spans, np.split(steps, ends), values.reshape(count, ROWS, -1), strict=False)
    return [Chunk(first, wanted, its_steps, table) for first, its_steps, table in pieces]
