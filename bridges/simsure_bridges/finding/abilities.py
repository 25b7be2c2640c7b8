"""What a kind of model can do. Core asks this, and never what the kind is called."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Abilities:
    """The defaults are those of another package's bridge."""

    # If its runs are made already, the module that reads them. That has the two classes of
    # contract/made_runs.py, as Runs(spec, varied, observed) and Inspection(spec, observations).
    reader: str = ""
    seeded: bool = True  # whether its runs have an analysis's seeds, and so can be paired
    served: bool = False  # whether servers hold the model
    in_process: bool = False  # whether it can run in the analysis's process, for --workers 0
    keeps_statics: bool = False  # whether global state outlives a simulator, until the process ends
    defers_steps: bool = False  # whether it takes no step until it is asked for a value
    seeded_build: bool = False  # whether it is built on one seed, which the option build_seed moves
    takes_tables: bool = False  # as parameters. If not, a dot in a model file is part of a name
    first_index: int = 0  # of a list, in the model's language
    file_keys: tuple[str, ...] = ()  # which it takes of the model file's keys for toolchains

    @property
    def makes_runs(self) -> bool:
        return not self.reader
