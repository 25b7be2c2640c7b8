"""What was asked, as plain data: all that `resume` needs to ask it again."""

import hashlib
import secrets
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from simsure.analysis.settings import Settings
from simsure_bridges import registry
from simsure_bridges.errors import InputError
from simsure_bridges.spec import ModelSpec


@dataclass(frozen=True)
class Request:
    analysis: str  # as in a result
    command: str  # the query's commands that count
    query: str
    spec: ModelSpec
    settings: Settings
    delta: list[str]
    seed: int
    vary: dict[str, list[Any]]
    observations: list[str] | None = None  # if the query was written from these
    query_file: str = ""
    overrides: list[str] = field(default_factory=list)  # parameters set beside the model file
    timeout: float | None = None
    fingerprints: dict[str, str] = field(default_factory=dict)  # of the model's files
    id: str = field(default_factory=lambda: secrets.token_hex(8))

    @property
    def method(self) -> str | None:
        return self.command[-2:].lower() if self.analysis == "steady" else None

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Request":
        parts = {"spec": ModelSpec(**data["spec"]), "settings": Settings(**data["settings"])}
        return cls(**(data | parts))


def fingerprints(spec: ModelSpec) -> dict[str, str]:
    """A digest of each of the model's files, by a name that survives moving them all."""
    found = {}
    for path in registry.sources(spec):
        name = path.name
        while name in found:
            name += "'"
        found[name] = _digest(path)
    return found


def _digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(f"The model's file {path} cannot be read: {error.strerror}.") from None
