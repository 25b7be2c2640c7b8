"""Runs that are already made: a long table, a folder with a file per run, or a data frame.

They have no seed of ours. In its place stands a run's position among those chosen, from 1.
"""

from pathlib import Path

from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.recorded.folders import map_beside, table_files
from simsure_bridges.simulator import Simulator


def sources(spec: ModelSpec) -> list[Path]:
    tables = table_files(spec.file) if spec.file else []
    return [*tables, *filter(None, map(map_beside, tables))]


def open_simulator(spec: ModelSpec) -> Simulator:
    from simsure_bridges.recorded.groups import Groups
    from simsure_bridges.recorded.replay import Replay
    from simsure_bridges.recorded.runs import RecordedRuns

    return Replay(Groups(RecordedRuns(spec)), spec, naming=True)
