"""Dask as the engine: a slot for each thread of each Dask worker, as they come and go."""

import contextlib
import secrets
import threading
from dataclasses import asdict
from typing import Any

from simsure.runtime.scheduling.pool import Pool
from simsure.runtime.slots import dask_worker
from simsure.runtime.slots.slot import Gone
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError, SimsureError
from simsure_bridges.finding import registry
from simsure_bridges.installing import pip_command
from simsure_proto.simulator_pb2 import Job, Rows

CONNECT_SECONDS = 5
POLL_SECONDS = 0.5
PATIENCE = 10  # polls without any worker before the user is told


class Cluster:
    """Keeps the pool's slots in step with the scheduler's workers."""

    def __init__(
        self, dask: Any, spec: ModelSpec, pool: Pool, warm_up: Job, most: int | None
    ) -> None:
        self.client, self._own_client = _client(dask), isinstance(dask, str)
        self.analysis = secrets.token_hex(8)
        self.order = asdict(spec), dask_worker.pack(spec, registry.sources(spec))
        self.members: dict[str, int] = {}  # each worker's address and threads
        self.closed = threading.Event()
        self._pool, self._warm_up, self._most = pool, warm_up, most
        self._slots: dict[tuple[str, int], DaskSlot] = {}
        pool.elastic = True
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()

    def close(self) -> None:
        self.closed.set()
        self._watcher.join(CONNECT_SECONDS)
        with contextlib.suppress(Exception):  # the processes also end when Dask forgets them
            if self.client.status == "running":
                self.client.run(
                    dask_worker.end_processes, self.analysis, callback_timeout=CONNECT_SECONDS
                )
        self._pool.close()
        if self._own_client:
            with contextlib.suppress(Exception):
                self.client.close(timeout=CONNECT_SECONDS)

    def _watch(self) -> None:
        empty = 0
        while not self.closed.is_set():
            try:
                self.members = self.client.nthreads(callback_timeout=60)
            except Exception as error:  # Dask has no one class for a lost scheduler
                lost = f"The Dask scheduler was lost ({error or type(error).__name__})."
                self._pool.halt("the Dask scheduler was lost", SimsureError(lost))
                return
            self._add_new_slots()
            empty = 0 if self.members else empty + 1
            if empty == PATIENCE:
                self._pool.notice("The Dask cluster had no workers, so the analysis waited.")
            self.closed.wait(POLL_SECONDS)

    def _add_new_slots(self) -> None:
        self._slots = {key: slot for key, slot in self._slots.items() if not slot.closed}
        places = [(address, n) for address, threads in self.members.items() for n in range(threads)]
        for place in sorted(places, key=lambda place: place[1]):  # spread over the machines
            if place not in self._slots and (not self._most or len(self._slots) < self._most):
                self._slots[place] = DaskSlot(self, place[0])
                self._pool.add(self._slots[place], self._warm_up)


class DaskSlot:
    """Its worker is the result of a task, so Dask frees it even if this process is killed."""

    def __init__(self, cluster: Cluster, address: str) -> None:
        self._cluster, self._address = cluster, address
        self._process: Any = None
        self.closed = False

    def run(self, job: Job, timeout: float | None) -> Rows:
        cluster = self._cluster
        if self._process is None:
            self._process = self._submit(dask_worker.WarmProcess, cluster.analysis, *cluster.order)
        task = self._submit(
            dask_worker.WarmProcess.run, self._process, job.SerializeToString(), timeout
        )
        rows, failure = self._result(task)
        if failure:
            raise failure
        return Rows.FromString(rows)

    def peek(self, since: int) -> None:
        """A task shows nothing before it ends."""

    def close(self) -> None:
        self.closed, self._process = True, None

    def _submit(self, *call: Any) -> Any:
        try:
            return self._cluster.client.submit(*call, workers=[self._address], pure=False)
        except Exception:
            raise self._gone() from None

    def _result(self, task: Any) -> tuple[bytes, SimsureError | None]:
        done = threading.Event()
        task.add_done_callback(lambda _: done.set())
        while not done.wait(POLL_SECONDS):
            if self._cluster.closed.is_set() or self._address not in self._cluster.members:
                raise self._gone()
        try:
            if task.status != "error":
                answer: tuple[bytes, SimsureError | None] = task.result(timeout=30)
                return answer
            error = task.exception()
        except Exception:  # cancelled, or the worker left with the answer
            raise self._gone() from None
        if type(error).__name__ == "KilledWorker":
            raise self._gone()
        raise InputError(
            f"The Dask worker {self._address} cannot run simsure ({type(error).__name__}: "
            f"{error}). Install the same simsure on the scheduler and all workers."
        )

    def _gone(self) -> Gone:
        return Gone(f"The Dask worker {self._address} left.")


def _client(dask: Any) -> Any:
    try:
        from distributed import Client
    except ImportError:
        command = pip_command("install", "dask[distributed]")
        raise InputError(f"--dask needs Dask. Install it with: {command}") from None
    if isinstance(dask, Client):
        return dask
    if not isinstance(dask, str):
        raise InputError("dask must be a scheduler's address or a distributed.Client.")
    try:
        return Client(dask, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {dask} ({error}). Start it, or correct --dask."
        ) from None
