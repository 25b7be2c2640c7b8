"""A client's connection to a server of the contract."""

import contextlib
import ipaddress
import os
import re
import secrets
from pathlib import Path
from typing import Any

import grpc

from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.contract.wire import FAILURE_KEY, PROTOCOL_VERSION, SESSION_KEY, to_error
from simsure_bridges.errors import InputError, Lost, ModelError, SimsureError
from simsure_proto import simulator_pb2 as pb
from simsure_proto.simulator_pb2_grpc import SimulatorStub

CONNECT_SECONDS = 4.0
_OPTIONS = [
    ("grpc.enable_http_proxy", 0),  # http_proxy would capture even loopback traffic
    ("grpc.max_receive_message_length", 256 << 20),
    ("grpc.use_local_subchannel_pool", 1),  # no back-off inherited from an earlier connection
    ("grpc.keepalive_time_ms", 360_000),  # servers punish pings more often than every 5 minutes
    ("grpc.http2.max_pings_without_data", 0),
]
_Code = grpc.StatusCode


class TimedOut(Lost):
    """A call outlasted its deadline."""


class Unreachable(Lost):
    """The server itself is gone, not just its simulator."""


class Connection:
    """One session on one server. Failed calls raise the error that the contract gives them."""

    def __init__(self, address: str, *, tls: bool = False, token: str = "") -> None:
        self.address = address
        if tls:
            credentials = grpc.ssl_channel_credentials(_authority())
            self._channel = grpc.secure_channel(address, credentials, _OPTIONS)
        else:
            self._channel = grpc.insecure_channel(address, _OPTIONS)
        self._stub = SimulatorStub(self._channel)  # type: ignore[no-untyped-call]
        self._metadata = [(SESSION_KEY, secrets.token_hex(16))]
        if token:
            self._metadata.append(("authorization", f"Bearer {token}"))
        self.description = pb.DescribeResponse()

    def call(self, method: str, request: Any, timeout: float | None = None) -> Any:
        try:
            return getattr(self._stub, method)(request, timeout=timeout, metadata=self._metadata)
        except grpc.RpcError as error:
            raise self._explain(method, error) from None
        except ValueError:  # how gRPC says that another thread closed the channel
            raise Unreachable(f"the connection to {self.address} was closed.") from None

    def close(self) -> None:
        if {"sessions", "exclusive"} & set(self.description.capabilities):
            with contextlib.suppress(SimsureError):
                self.call("Close", pb.CloseRequest(), timeout=1)
        self._channel.close()

    def _explain(self, method: str, error: grpc.RpcError) -> SimsureError:
        metadata: Any = error.trailing_metadata() or ()
        for key, value in metadata:
            if key == FAILURE_KEY:
                return to_error(pb.Failure.FromString(value))
        code, said, server = error.code(), error.details(), f"server at {self.address}"
        if code == _Code.DEADLINE_EXCEEDED:
            return TimedOut(f"the {server} did not answer in time.")
        if code in (_Code.UNAVAILABLE, _Code.CANCELLED):
            return Unreachable(f"the {server} cannot be reached ({said}).")
        if code in (_Code.INVALID_ARGUMENT, _Code.NOT_FOUND, _Code.RESOURCE_EXHAUSTED):
            return InputError(f"The {server} refused the request: {said}")
        if code == _Code.UNAUTHENTICATED:
            return InputError(f"The {server} wants its token. Put it in SIMSURE_TOKEN.")
        if code == _Code.UNIMPLEMENTED:
            return InputError(f"The {server} lacks {method} of simsure.v1.Simulator. Add it.")
        return ModelError(f"the {server} answered {method} with {code.name}: {said}")


def addresses(spec: ModelSpec) -> list[str]:
    """The servers that a `grpc://` model names."""
    found = [re.sub(r"^grpcs?://", "", part.strip()) for part in spec.target.split(",")]
    for address in found:
        match = re.fullmatch(r"(\[[0-9A-Fa-f:.]+\]|[\w.-]+):(\d{1,5})", address, re.ASCII)
        if not match or not 0 < int(match[2]) < 65536:
            raise InputError(f'"{address}" is no server address. Write grpc://HOST:PORT.')
    return list(dict.fromkeys(found))


def connect(spec: ModelSpec, address: str) -> Connection:
    """A connection whose server has described itself. Raises `Lost` if there is none."""
    tls = spec.kind == "grpcs"
    # The token must not travel in the clear.
    private = tls or is_loopback(address.rpartition(":")[0])
    token = os.environ.get("SIMSURE_TOKEN", "").strip() if private else ""
    connection = Connection(address, tls=tls, token=checked_token(token))
    try:
        connection.description = connection.call("Describe", pb.DescribeRequest(), CONNECT_SECONDS)
        if (version := connection.description.protocol_version) != PROTOCOL_VERSION:
            raise InputError(
                f"The server at {address} speaks protocol version {version}. "
                f"Its Describe must answer protocol_version = {PROTOCOL_VERSION}."
            )
    except SimsureError:
        connection.close()
        raise
    return connection


def first_connection(spec: ModelSpec, address: str) -> Connection:
    """`connect`, where a server that does not answer is bad input."""
    try:
        return connect(spec, address)
    except Lost as error:
        raise InputError(
            f"No connection: {error.reason} Start the server or correct the address; "
            "one with TLS is written grpcs://HOST:PORT."
        ) from None


def checked_token(token: str) -> str:
    if not (token.isascii() and token.isprintable()):
        raise InputError("SIMSURE_TOKEN must be one line of ASCII letters, digits and signs.")
    return token


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"


def _authority() -> bytes | None:
    path = os.environ.get("SIMSURE_TLS_CA")
    try:
        return Path(path).read_bytes() if path else None
    except OSError as error:
        raise InputError(f"SIMSURE_TLS_CA names {path}: {error.strerror}. Correct it.") from None
