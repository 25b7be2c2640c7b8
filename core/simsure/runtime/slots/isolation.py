"""A slot that gives each job the process that it asks for."""

import contextlib
import threading
from typing import TYPE_CHECKING

from simsure.runtime.processes.logs import Log
from simsure.runtime.slots.slot import (
    LEAST_BUILD_SECONDS,
    Gone,
    WorkerSlot,
    build_and_run,
    build_job,
)
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import SimsureError

if TYPE_CHECKING:
    from simsure_proto.simulator_pb2 import Glimpse, Job, Rows


class IsolatingSlot:
    """One worker serves all jobs, unless they want another hash seed or a fresh process."""

    def __init__(self, spec: ModelSpec, log: Log | None = None, hash_seed: int = 1) -> None:
        self._spec, self._log, self._hash_seed = spec, log, hash_seed
        self._lock = threading.Lock()
        self._closed = False
        self._started: list[WorkerSlot] = []
        self.worker = self._start(hash_seed)
        self._spare: tuple[WorkerSlot, Job, threading.Thread] | None = None
        # What an isolated job needs to know of the worker's past.
        self._built: Job | None = None
        self._ran: tuple[int, int] | None = None  # the seed, and the step reached

    def run(self, job: "Job", timeout: float | None) -> "Rows":
        hash_seed = job.hash_seed or self._hash_seed
        if job.aside:
            worker = self._start(hash_seed)
            try:
                return build_and_run(worker, job, timeout)
            finally:
                self._end(worker)
        if hash_seed != self._hash_seed:
            self._hash_seed = hash_seed
            self._replace(self._start(hash_seed))
        if not job.isolate:
            return self.worker.run(job, timeout)
        return self._isolated(job, timeout)

    def peek(self, since: int) -> "Glimpse | None":
        return self.worker.peek(since)

    def close(self) -> None:
        with self._lock:
            self._closed = True
            workers = list(self._started)
        for worker in workers:
            worker.close()

    def _isolated(self, job: "Job", timeout: float | None) -> "Rows":
        """Only the first of its runs: an answer may be short."""
        build = build_job(job)
        if self._built not in (None, build) or (job.seeds and not self._may_run(job)):
            self._replace(self._fresh(build))
        self._built = build
        if not job.seeds:
            return self.worker.run(job, timeout)
        if len(job.seeds) > 1:
            job = type(job).FromString(job.SerializeToString())
            del job.seeds[1:]
            job.seconds = 0
        if self._spare is None:
            self._prepare_spare(build)
        self._ran = job.seeds[0], -1
        rows = build_and_run(self.worker, job, timeout)
        if job.HasField("means") and rows.steps:
            self._ran = job.seeds[0], rows.steps[0]
        return rows

    def _may_run(self, job: "Job") -> bool:
        """Whether the worker has made no run, or the job goes on with its long run."""
        if self._ran is None:
            return True
        seed, reached = self._ran
        return job.HasField("means") and job.seeds[0] == seed and 0 <= reached <= job.means.start

    def _prepare_spare(self, build: "Job") -> None:
        spare = self._start(self._hash_seed)

        def prepare() -> None:
            with contextlib.suppress(SimsureError, Gone):  # the run will meet it again
                spare.run(build, LEAST_BUILD_SECONDS)

        self._spare = spare, build, threading.Thread(target=prepare, daemon=True)
        self._spare[2].start()

    def _fresh(self, build: "Job") -> WorkerSlot:
        if self._spare is not None:
            (spare, built, preparing), self._spare = self._spare, None
            if built == build:
                preparing.join()
                return spare
            self._end(spare)
        return self._start(self._hash_seed)

    def _replace(self, worker: WorkerSlot) -> None:
        self._end(self.worker)
        self.worker, self._built, self._ran = worker, None, None

    def _start(self, hash_seed: int) -> WorkerSlot:
        with self._lock:
            if self._closed:
                raise Gone
            self._started.append(WorkerSlot(self._spec, self._log, hash_seed))
            return self._started[-1]

    def _end(self, worker: WorkerSlot) -> None:
        worker.close()
        with self._lock:
            self._started.remove(worker)
