"""What core asks of a bridge whose runs are made already."""

from typing import Protocol

from simsure_bridges.contract.parameters import Parameters
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.reading import Reading
from simsure_bridges.simulator import Simulator


class MadeRuns(Protocol):
    """They are read once for a whole sweep, in the process of the analysis."""

    def last_steps(self, parameters: Parameters) -> list[int]:
        """That of each run with these parameters. Refuses runs that one mean must not mix."""

    def open_simulator(self, spec: ModelSpec) -> Simulator:
        """Serves the runs that have the spec's parameters."""


class Inspection(Protocol):
    """What `check` says of them."""

    observations: list[str]
    steps: int
    reading: Reading

    def faults(self) -> list[tuple[str, str, str | None]]:
        """Each check's name and claim, and what it found wrong."""

    def notes(self) -> list[str]: ...
