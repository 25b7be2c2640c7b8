"""Recorded runs as core asks for them: see contract/made_runs.py."""

from collections.abc import Collection

from simsure_bridges.contract.parameters import Parameters
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.recorded.groups import Groups
from simsure_bridges.recorded.inspection import Inspection as Inspection
from simsure_bridges.recorded.replay import Replay
from simsure_bridges.recorded.runs import RecordedRuns
from simsure_bridges.simulator import Simulator


class Runs:
    def __init__(self, spec: ModelSpec, varied: Collection[str], observed: list[str]) -> None:
        self._groups, self._observed = Groups(RecordedRuns(spec, varied, observed)), observed

    def last_steps(self, parameters: Parameters) -> list[int]:
        chosen = self._groups.select(parameters)
        self._groups.refuse_pooling(chosen, {*parameters, *self._observed})
        return list(self._groups.runs.last_steps[chosen].tolist())

    def open_simulator(self, spec: ModelSpec) -> Simulator:
        return Replay(self._groups, spec)
