"""A model as plain data, from which any process can build the simulator."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class ModelSpec:
    """What to load and how. `dataclasses.asdict` of it is JSON, and paths in it are absolute."""

    kind: str  # the bridge's name in the registry
    target: str  # a file, module, command or list of addresses
    name: str = ""  # the class or function within it
    label: str = ""  # MODEL as the user gave it
    model_file: str = ""  # the model.toml that it came from
    directory: str = ""  # where its workers run, if not in the current directory
    parameters: dict[str, Any] = field(default_factory=dict)
    aliases: dict[str, list[str]] = field(default_factory=dict)  # the sum of these observations
    classpath: list[str] = field(default_factory=list)
    jvm_flags: list[str] = field(default_factory=list)
    compiler_flags: list[str] = field(default_factory=list)
    interpreter: str = ""
    options: dict[str, Any] = field(default_factory=dict)  # for one bridge alone
    pickled: str = ""  # a class that no other process can import: cloudpickle, in base 64
    digests: dict[str, str] = field(default_factory=dict)  # of its files, once it is in use
    sequences: dict[str, Any] = field(default_factory=dict)  # which lists were arrays or tuples

    @property
    def flags(self) -> dict[str, Any]:
        """The options that --option gave."""
        return {name: self.options[name] for name in self.options.get("given", ())}

    @property
    def file(self) -> Path | None:
        """The target, if that is a file which a worker must find."""
        path, is_command = Path(self.target), self.kind in ("exec", "run")
        return path if path.is_absolute() and not is_command and not self.pickled else None
