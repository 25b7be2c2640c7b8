"""A worker on a TCP port. Each client gets a process, and so a state, of its own."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, Self

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc

from simsure.runtime.processes.waiting import LONGEST_WAIT
from simsure.runtime.slots.isolation import IsolatingSlot
from simsure.runtime.slots.slot import Gone
from simsure.runtime.worker.service import SERVER_OPTIONS, SERVICE, demand_token, handler
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.contract.wire import SESSION_KEY
from simsure_bridges.errors import InputError, Lost
from simsure_proto import simulator_pb2 as pb

SESSIONS_PER_WORKER = 4
LEAST_SESSIONS = 16
IDLE_SECONDS = 600.0  # after which a client's process is ended
EVICTABLE_SECONDS = 30.0  # the same, when another client needs the room


@dataclass
class _Session:
    slot: IsolatingSlot
    busy: bool = False
    idle_since: float = 0.0


class Server:
    def __init__(
        self,
        spec: ModelSpec,
        host: str,
        port: int,
        keys: tuple[bytes, bytes] | None,
        token: str,
        workers: int,
    ) -> None:
        self._spec, self._token = spec, token
        self._most = max(LEAST_SESSIONS, SESSIONS_PER_WORKER * workers)
        self._sessions: dict[str, _Session] = {}
        self._lock = threading.Lock()
        self._closed = threading.Event()
        self._server = grpc.server(
            ThreadPoolExecutor(self._most + 8),
            [handler(self._answer)],
            options=SERVER_OPTIONS,
            maximum_concurrent_rpcs=4 * self._most,
        )
        host = f"[{host}]" if ":" in host and "[" not in host else host
        # Building the model once shows its faults to whoever starts the server.
        self._spare: IsolatingSlot | None = IsolatingSlot(spec)
        try:
            self._description = self._spare.worker.call("Describe", pb.DescribeRequest())
            port = self._bind(f"{host}:{port}", keys)  # last: a failure must not keep the port
        except BaseException:
            self._spare.close()
            raise
        self.url = f"{'grpcs' if keys else 'grpc'}://{host}:{port}"
        self._description.capabilities.extend(["sessions", "audit", "peek"])
        self._description.parallelism = workers
        checker = health.HealthServicer()
        checker.set(SERVICE.full_name, health_pb2.HealthCheckResponse.SERVING)
        health_pb2_grpc.add_HealthServicer_to_server(checker, self._server)
        self._server.start()
        threading.Thread(target=self._reap, daemon=True).start()

    def wait(self) -> None:
        """Until `close`."""
        while not self._closed.wait(LONGEST_WAIT):
            pass

    def close(self) -> None:
        self._closed.set()
        self._server.stop(None).wait()
        for name in list(self._sessions):
            self._end(name)
        if self._spare is not None:
            self._spare.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _bind(self, address: str, keys: tuple[bytes, bytes] | None) -> int:
        try:
            if keys is None:
                return self._server.add_insecure_port(address)
            return self._server.add_secure_port(address, grpc.ssl_server_credentials([keys]))
        except RuntimeError:
            also = ", and that the key belongs to the certificate" if keys else ""
            raise InputError(
                f"Cannot listen on {address}. Check that the port is free and the address is "
                f"this machine's{also}."
            ) from None

    def _answer(self, method: str, request: Any, context: grpc.ServicerContext) -> Any:
        metadata = {key: str(value) for key, value in context.invocation_metadata()}
        demand_token(self._token, context)
        if method == "Describe":
            return self._description
        name = f"id {metadata[SESSION_KEY]}" if SESSION_KEY in metadata else context.peer()
        if method == "Close":
            self._end(name)
            return pb.CloseResponse()
        if method == "Peek":
            watched = self._sessions.get(name)
            seen = watched.slot.peek(request.since) if watched else None
            return seen or pb.Glimpse()
        hash_seed = getattr(request, "hash_seed", 0) or 1
        session, answered = self._enter(name, hash_seed), threading.Event()
        # A client that gives up or dies must not leave its run burning a core.
        context.add_callback(lambda: None if answered.is_set() else self._end(name))
        try:
            if method == "Run":
                return session.slot.run(request, None)
            return session.slot.worker.call(method, request)
        except Gone:
            raise Lost("its session on the server was closed.") from None
        finally:
            answered.set()
            with self._lock:
                session.busy, session.idle_since = False, time.monotonic()

    def _enter(self, name: str, hash_seed: int) -> _Session:
        if name not in self._sessions and len(self._sessions) >= self._most:
            self._end_idle(EVICTABLE_SECONDS)
        with self._lock:
            if name not in self._sessions:
                if len(self._sessions) >= self._most:
                    raise InputError(
                        f"The server has its limit of {self._most} clients. Use fewer --workers, "
                        "or start the server with more."
                    )
                slot = self._spare or IsolatingSlot(self._spec, None, hash_seed)
                self._sessions[name], self._spare = _Session(slot), None
            session = self._sessions[name]
            if session.busy:
                raise InputError("A client makes one call at a time. Open a session for each.")
            session.busy = True
            return session

    def _end(self, name: str) -> None:
        with self._lock:
            session = self._sessions.pop(name, None)
        if session is not None:
            session.slot.close()

    def _end_idle(self, seconds: float) -> None:
        for name, session in list(self._sessions.items()):
            if not session.busy and time.monotonic() - session.idle_since > seconds:
                self._end(name)

    def _reap(self) -> None:
        while not self._closed.wait(EVICTABLE_SECONDS):
            self._end_idle(IDLE_SECONDS)
