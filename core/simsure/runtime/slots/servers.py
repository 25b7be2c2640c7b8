"""Servers of the contract as the slots of a pool."""

import itertools
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import lru_cache, partial

from simsure.query.language.syntax import Reading
from simsure.query.plan import make_plan
from simsure.runtime.processes.process import OVERDUE
from simsure.runtime.slots.slot import Gone, Slot, peek_at
from simsure.runtime.worker.host import Host
from simsure.runtime.worker.points import point_by_point
from simsure_bridges.contract.connection import (
    Connection,
    TimedOut,
    addresses,
    connect,
    first_connection,
)
from simsure_bridges.contract.server_lock import reserve
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.contract.wire import to_texts
from simsure_bridges.errors import InputError, Lost
from simsure_bridges.remote import RemoteSimulator
from simsure_proto.simulator_pb2 import Failure, Glimpse, Job, Rows


class ServerSlot:
    """One session on one server. If that cannot take the job, the query is evaluated here."""

    def __init__(self, spec: ModelSpec, connection: Connection) -> None:
        self._spec, self._connection = spec, connection
        self._reserved = reserve(connection)  # also while it connects again
        self._closed = False
        self._host = Host(spec, lambda built: RemoteSimulator(self._connection, built))

    @property
    def sums(self) -> bool:
        """Whether it takes jobs of spans."""
        return "sums" in self._connection.description.capabilities and not self._spec.aliases

    def run(self, job: Job, timeout: float | None) -> Rows:
        offered = () if self._spec.aliases else self._connection.description.capabilities
        if (job.isolate or job.aside) and "audit" not in offered:
            raise InputError(
                "--isolate needs a server that starts processes, as `simsure serve` does, and any "
                "aliases in the server's own model.toml. Drop it, or serve the model that way."
            )
        try:
            needed = "audit" if job.HasField("probe") else "jobs"
            if needed in offered and (
                "expressions" in offered or _is_plain(job.query, job.command)
            ):
                return self._there(job, timeout)
            return self._here(job, timeout)
        except Lost as error:
            self._reconnect()
            raise (Lost(OVERDUE, overdue=True) if isinstance(error, TimedOut) else error) from None

    def peek(self, since: int) -> Glimpse | None:
        if self._spec.aliases or "peek" not in self._connection.description.capabilities:
            return self._host.progress.glimpse(since)
        return peek_at(self._connection, since)

    def close(self) -> None:
        self._closed = True
        self._connection.close()
        self._reserved.close()

    def _there(self, job: Job, timeout: float | None) -> Rows:
        if job.points and "points" not in self._connection.description.capabilities:
            return point_by_point(job, lambda piece: self._there(piece, timeout))
        ends = job.HasField("means") and self._spec.options.get("ends")
        if self._spec.parameters or ends:
            job, point = Job.FromString(job.SerializeToString()), job.parameters
            job.parameters.update({**to_texts(self._spec.parameters), **point})
            if ends:
                job.means.ends = ends
        rows: Rows = self._connection.call("Run", job, timeout)
        return rows

    def _here(self, job: Job, timeout: float | None) -> Rows:
        late = threading.Event()

        def give_up() -> None:
            late.set()
            self._connection.close()

        watch = threading.Timer(timeout or 0, give_up)
        if timeout:
            watch.start()
        try:
            rows = self._host.run(job)
        finally:
            watch.cancel()
        if late.is_set():
            raise TimedOut(OVERDUE)
        if rows.HasField("failure") and rows.failure.kind == Failure.LOST:
            self._reconnect()
        return rows

    def _reconnect(self) -> None:
        self._connection.close()
        self._host.close()
        if self._closed:
            raise Gone
        try:
            self._connection = connect(self._spec, self._connection.address)
        except Lost as error:
            raise Gone(f"The server at {self._connection.address} was lost.") from error


@lru_cache(8)
def _is_plain(query: str, command: str) -> bool:
    """Whether every server that takes jobs can read it."""
    plan = make_plan(query, command)
    return plan.reading == Reading() and not plan.in_parts


def server_slots(spec: ModelSpec, workers: int | None) -> list[Slot]:
    """One slot on each plain server, and on one with sessions as many as it can run at once."""

    def reach_all(places: list[str]) -> list[Connection]:
        with ThreadPoolExecutor(32) as threads:
            return list(threads.map(partial(first_connection, spec), places))

    connections = reach_all(addresses(spec))
    shared = [c for c in connections if "sessions" in c.description.capabilities]
    if workers is None:
        more = [c for c in shared for _ in range(min(c.description.parallelism, 1024) - 1)]
    else:
        more = list(itertools.islice(itertools.cycle(shared), max(0, workers - len(connections))))
    connections += reach_all([connection.address for connection in more])
    slots: list[Slot] = []
    with ExitStack() as if_refused:
        for connection in connections:
            slots.append(ServerSlot(spec, connection))
            if_refused.callback(slots[-1].close)
            if "ends" in spec.options and "whole_runs" in connection.description.capabilities:
                raise InputError(
                    "A whole-run model gets its options where its server starts. Move the option "
                    f"there: simsure serve MODEL --option ends={spec.options['ends']}"
                )
        if_refused.pop_all()
    return slots
