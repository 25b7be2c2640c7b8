"""The places where a job can run: a worker process, a server, or this process."""

from __future__ import annotations

import contextlib
import os
import sys
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Protocol

from simsure.runtime.processes.logs import Log
from simsure.runtime.processes.process import Process
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import Lost, SimsureError
from simsure_bridges.finding.registry import open_simulator
from simsure_bridges.simulator import Simulator

if TYPE_CHECKING:
    from simsure_bridges.contract.connection import Connection
    from simsure_proto.simulator_pb2 import Glimpse, Job, Rows

LEAST_BUILD_SECONDS = 60.0  # building a model is no part of a run, but it must not hang either
_START_TRIES = 3
_PEEK_SECONDS = 1.0


class Gone(Exception):
    """The slot is lost for good, through no fault of the run."""


class Slot(Protocol):
    def run(self, job: Job, timeout: float | None) -> Rows:
        """Raises `Lost` if the simulator died or hung; the slot then starts another."""

    def peek(self, since: int) -> Glimpse | None:
        """From any thread: how far the job under way has come, if that can be told."""

    def close(self) -> None:
        """From any thread. A job under way ends with an error."""


def build_job(job: Job) -> Job:
    """The job that only builds this one's model."""
    kept = ("query", "command", "parameters", "hash_seed", "isolate")
    return type(job)(points=job.points[:1], **{name: getattr(job, name) for name in kept})


def build_and_run(slot: Slot, job: Job, timeout: float | None) -> Rows:
    """Starting and building are no part of the run's time."""
    if timeout is not None:
        rows = slot.run(build_job(job), max(timeout, LEAST_BUILD_SECONDS))
        if rows.HasField("failure"):
            return rows
    return slot.run(job, timeout)


def peek_at(connection: Connection | None, since: int) -> Glimpse | None:
    """A failure is left for the job's own call to meet."""
    from simsure_proto.simulator_pb2 import PeekRequest

    if connection is None:
        return None
    try:
        seen: Glimpse = connection.call("Peek", PeekRequest(since=since), _PEEK_SECONDS)
    except SimsureError:
        return None
    return seen


class WorkerSlot:
    """A worker process on this machine, started at once and again whenever it is lost."""

    def __init__(self, spec: ModelSpec, log: Log | None = None, hash_seed: int = 1) -> None:
        self._spec, self._log, self._hash_seed = spec, log, hash_seed
        self._lock = threading.Lock()
        self._closed = False
        self._connection: Connection | None = None
        self.process = Process(spec, log, hash_seed)

    def run(self, job: Job, timeout: float | None) -> Rows:
        rows: Rows = self.call("Run", job, timeout)
        return rows

    def call(self, method: str, request: Any, timeout: float | None = None) -> Any:
        from simsure_bridges.contract.connection import TimedOut, Unreachable

        connection = self._connect()
        try:
            return connection.call(method, request, timeout)
        except (TimedOut, Unreachable) as error:
            raise self.process.end_as_lost(overdue=isinstance(error, TimedOut)) from None

    def peek(self, since: int) -> Glimpse | None:
        return peek_at(self._connection, since)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self.process.end()
            self._disconnect()

    def _connect(self, tries: int = _START_TRIES) -> Connection:
        from simsure_bridges.contract.connection import Connection

        with self._lock:
            if self._closed:
                raise Gone
            if not self.process.alive:
                self.process.end()
                self._disconnect()
                self.process = Process(self._spec, self._log, self._hash_seed)
            if self._connection is not None:
                return self._connection
        try:
            connection = self._connection = Connection(**self.process.reply())
        except Lost:
            if tries == 1:
                raise
            return self._connect(tries - 1)  # no run is to blame for a death at start-up
        return connection

    def _disconnect(self) -> None:
        if self._connection is not None:
            self._connection.close()
            self._connection = None


class InlineSlot:
    """A model in this very process: recorded runs, or a Python model for debuggers."""

    def __init__(
        self, spec: ModelSpec, build: Callable[[ModelSpec], Simulator] = open_simulator
    ) -> None:
        from simsure.runtime.worker.host import Host

        self._host = Host(spec, build)

    def run(self, job: Job, timeout: float | None) -> Rows:
        if job.aside:
            with contextlib.closing(WorkerSlot(self._host.spec, None, job.hash_seed)) as worker:
                return worker.run(job, timeout)
        directory = self._host.spec.directory
        there = contextlib.chdir(directory if os.path.isdir(directory) else os.curdir)
        with there, contextlib.redirect_stdout(sys.stderr):  # standard output belongs to results
            return self._host.run(job)

    def peek(self, since: int) -> Glimpse | None:
        return self._host.progress.glimpse(since)

    def close(self) -> None:
        self._host.close()
