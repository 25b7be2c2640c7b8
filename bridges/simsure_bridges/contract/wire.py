"""Errors and parameters as they cross the wire, for both of its ends."""

from collections.abc import Mapping

from simsure_bridges.contract.parameters import Parameters, exact_text, parse_value
from simsure_bridges.errors import InputError, Lost, ModelError, SimsureError
from simsure_proto.simulator_pb2 import Failure

PROTOCOL_VERSION = 1
FAILURE_KEY = "simsure-failure-bin"
SESSION_KEY = "simsure-session"


def to_failure(error: SimsureError, longest: int = 100_000) -> Failure:
    """The error as a message, its texts cut to `longest` characters."""
    missing = sendable(error.missing[:longest])
    if not isinstance(error, ModelError):
        reason, unknown = sendable(str(error)[:longest]), getattr(error, "unknown", None)
        return Failure(kind=Failure.INPUT, reason=reason, observation=unknown, missing=missing)
    return Failure(
        kind=Failure.LOST if isinstance(error, Lost) else Failure.MODEL,
        reason=sendable(error.reason[:longest]),
        detail=sendable(error.detail[-longest:]),
        observation=error.observation,
        seed=error.seed,
        step=error.step,
        missing=missing,
    )


def to_error(failure: Failure) -> SimsureError:
    if failure.kind == Failure.INPUT:
        return InputError(failure.reason, unknown=failure.observation or None)
    return (Lost if failure.kind == Failure.LOST else ModelError)(
        failure.reason,
        detail=failure.detail,
        observation=failure.observation if failure.HasField("observation") else None,
        seed=failure.seed if failure.HasField("seed") else None,
        step=failure.step if failure.HasField("step") else None,
    )


def to_texts(parameters: Parameters) -> dict[str, str]:
    return {name: exact_text(value) for name, value in parameters.items()}


def to_parameters(texts: Mapping[str, str]) -> Parameters:
    return {name: parse_value(texts[name]) for name in sorted(texts)}


def sendable(text: str) -> str:
    # Protobuf refuses the lone surrogates that undecodable file names leave in a message.
    return text.encode(errors="backslashreplace").decode()
