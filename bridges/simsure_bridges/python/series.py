"""The series among the variables that a Python run left."""

from collections.abc import Mapping
from typing import Any

from simsure_bridges.errors import InputError
from simsure_bridges.python import variables
from simsure_bridges.whole_run.replay import WholeRunSimulator
from simsure_bridges.whole_run.trajectory import Trajectory, step_column


class PythonSeries(WholeRunSimulator):
    _variables: Mapping[Any, Any] = {}  # of the latest run
    _script: str | None = None  # the module that runs as __main__

    def find(self, name: str) -> Trajectory | None:
        if (located := variables.look_up(self._variables, name)) is None:
            return None
        found, holder = variables.trajectory(name, located[0]), located[1]
        column = step_column(holder, self.options.get("step"))
        if found.steps is None or column is None or not self._is_table(holder):
            return found
        try:
            clock = variables.trajectory(column, holder[column])
        except InputError:
            return found  # it holds dates, say
        if clock.steps is None or len(clock.values) != len(found.values):
            return found
        return Trajectory(found.values, self.steps_from(column, clock.values) or found.steps)

    def names(self) -> list[str]:
        return list(variables.names_in(self._variables))

    def _is_table(self, holder: Mapping[Any, Any]) -> bool:
        return not self._script or holder is not self._variables or "step" in self.options
