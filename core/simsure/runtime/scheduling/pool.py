"""The pool: a thread per slot, each taking the most urgent job that anyone has for it."""

import contextlib
import threading
import time
from collections.abc import Callable
from typing import Protocol

from simsure.runtime.processes.process import MEMORY_ADVICE, lacks_memory
from simsure.runtime.processes.waiting import LONGEST_WAIT
from simsure.runtime.slots.slot import LEAST_BUILD_SECONDS, Gone, Slot, build_and_run
from simsure_bridges.contract.wire import to_error, to_failure
from simsure_bridges.errors import Lost, ModelError, SimsureError
from simsure_proto.simulator_pb2 import Job, Rows

# Seconds of work in a job: long beside a round trip, short beside what a crash may cost.
SLICE, LONGEST_SLICE = 0.3, 0.4
SLOW_JOB = 1.0
INTERRUPTED = "interrupted"

Task = Callable[[Slot], None]


class Halted(Exception):
    """The pool has stopped. The text says why."""


class Demand(Protocol):
    """Someone with jobs. The pool's lock is held for `claim`, and not for the task."""

    slot: Slot | None  # the one that it keeps to itself, if any

    def claim(self, slot: Slot, ahead: bool) -> Task | None:
        """A job that is waited for or, with `ahead`, one that may be needed later."""


class Pool:
    def __init__(self, timeout: float | None, notice: Callable[[str], None]) -> None:
        self.timeout = timeout
        self.notice = notice  # for what the user must be told, such as a repeated run
        self.on_rows: Callable[[Rows], None] = lambda rows: None  # sees every answer
        self.lock = threading.RLock()
        self.slots: list[Slot] = []
        self.inline: Slot | None = None  # if set, whoever waits does the work
        self._working_inline = False
        self.elastic = False  # whether more slots may come
        self.runs = 0  # finished so far, needed or not
        self.progressed = False  # whether any job gave a row
        self.halted = ""
        self.error: BaseException | None = None  # why it halted, if it was not asked to
        self._demands: list[Demand] = []
        self._under_way: dict[Slot, float] = {}  # since when
        self._threads: list[threading.Thread] = []
        self._offered = threading.Condition(self.lock)
        self._delivered = threading.Condition(self.lock)

    def add(self, slot: Slot, warm_up: Job) -> None:
        with self.lock:
            if self.halted:
                return slot.close()
            self.slots.append(slot)
            thread = threading.Thread(target=self._serve, args=(slot, warm_up), daemon=True)
            self._threads.append(thread)
            thread.start()
        return None

    def join(self, demand: Demand) -> None:
        with self.lock:
            self._demands.append(demand)

    def leave(self, demand: Demand) -> None:
        with self.lock:
            if demand in self._demands:
                self._demands.remove(demand)
            self.changed()

    def changed(self) -> None:
        """With the lock held: there may be new jobs, or new results."""
        self._offered.notify_all()
        self._delivered.notify_all()

    def offer(self) -> None:
        """With the lock held: there may be new jobs."""
        if self.halted:
            raise Halted(self.halted)
        self._offered.notify_all()

    def wait(self) -> None:
        """With the lock held: until there may be new results."""
        if self.halted:
            raise Halted(self.halted)
        if self.inline is None:
            self._delivered.wait(LONGEST_WAIT)
        elif task := self._claim(self.inline, None):
            self._working_inline = True
            try:
                task[1](self.inline)
            except KeyboardInterrupt:
                self.halt(INTERRUPTED)
            finally:
                self._working_inline = False

    def timeout_for(self, job: Job) -> float | None:
        """The job's last run may begin just as its own time ends."""
        return self.timeout + job.seconds if self.timeout else None

    def attempt(self, slot: Slot, job: Job, timeout: float | None) -> Rows:
        try:
            self._under_way[slot] = time.monotonic()
            rows = attempt(slot, job, timeout)
        except Lost:
            if self.halted:
                raise Gone from None  # we ended it ourselves
            raise
        finally:
            self._under_way.pop(slot, None)
        self.progressed = self.progressed or bool(rows.steps)
        self.on_rows(rows)
        return rows

    def step_reached(self) -> int | None:
        """By the oldest job under way, if that is a slow one."""
        began = self._under_way.copy()
        oldest = min(began, key=began.__getitem__, default=None)
        if oldest is None or time.monotonic() - began[oldest] < SLOW_JOB:
            return None
        seen = oldest.peek(0)
        return seen.step if seen and seen.step else None

    def interrupt(self) -> None:
        """For a signal handler: halt, so that every rule returns what it has."""
        self.halt(INTERRUPTED)
        if self._working_inline:
            raise KeyboardInterrupt

    def halt(self, reason: str, error: BaseException | None = None) -> None:
        with self.lock:
            if not self.halted:
                self.halted, self.error = reason, error
            self.changed()

    def close(self) -> None:
        self.halt("finished")
        for slot in [*self.slots, *filter(None, [self.inline])]:
            slot.close()
        for thread in self._threads:
            thread.join(5)

    def _serve(self, slot: Slot, warm_up: Job) -> None:
        try:
            with contextlib.suppress(SimsureError):  # the first real job will meet it again
                slot.run(warm_up, max(self.timeout, LEAST_BUILD_SECONDS) if self.timeout else None)
            last = None
            while claimed := self._next(slot, last):
                last, task = claimed
                task(slot)
        except Gone as gone:
            self._retire(slot, str(gone))
        except Exception as error:
            self.halt("simsure failed", error)

    def _next(self, slot: Slot, last: Demand | None) -> tuple[Demand, Task] | None:
        with self.lock:
            while not self.halted:
                if claimed := self._claim(slot, last):
                    return claimed
                self._offered.wait()
        return None

    def _claim(self, slot: Slot, last: Demand | None) -> tuple[Demand, Task] | None:
        demands = [demand for demand in self._demands if demand.slot is slot]
        demands = demands or [demand for demand in self._demands if demand.slot is None]
        demands.sort(key=lambda demand: demand is not last)  # its model is built already
        for ahead in (False, True):
            for demand in demands:
                if task := demand.claim(slot, ahead):
                    return demand, task
        return None

    def _retire(self, slot: Slot, reason: str) -> None:
        with self.lock:
            if self.halted:
                return
            self.slots.remove(slot)
            for demand in self._demands:
                if demand.slot is slot:
                    demand.slot = None
            if self.slots or self.elastic:
                self.notice(f"{reason} Its runs went to the others, on the same seeds.")
            else:
                self.halt("no server is left", SimsureError(f"{reason} No other is left."))
            self.changed()
        slot.close()


def attempt(slot: Slot, job: Job, timeout: float | None) -> Rows:
    """The job's rows. Raises `Lost` if the slot died without saying in which run."""
    try:
        return slot.run(job, timeout) if job.aside else build_and_run(slot, job, timeout)
    except Lost:
        raise
    except SimsureError as error:
        return Rows(failure=to_failure(error))


def failure_of(rows: Rows) -> SimsureError | None:
    if not rows.HasField("failure"):
        return None
    error = to_error(rows.failure)
    if isinstance(error, ModelError) and lacks_memory(error.reason):
        error.reason = f"{error.reason.rstrip()} {MEMORY_ADVICE}"
    return error


def repeated(error: Lost) -> str:
    return f"A run was lost and repeated on the same seed: {error.reason}"


def lost_again(error: Lost, seed: int) -> Lost:
    error.seed = seed
    error.reason = f"the run was lost twice: {error.reason}"
    return error
