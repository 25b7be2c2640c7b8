"""The series among the variables that an R run left. variables.R finds them."""

import numpy as np

from simsure_bridges.r.calls import call
from simsure_bridges.whole_run.replay import WholeRunSimulator
from simsure_bridges.whole_run.trajectory import STEP_NAMES, Trajectory, several_columns


class RSeries(WholeRunSimulator):
    def find(self, name: str) -> Trajectory | None:
        chosen = self.options.get("step")
        found = call("find_series", name, [chosen] if chosen else STEP_NAMES, chosen is not None)
        if not len(found):
            return None
        values, shape, column, clock = found
        if sum(length > 1 for length in shape) > 1:
            raise several_columns(name, list(shape), f"{name}[{',1' * (len(shape) - 1)}]")
        numbers = np.array(values).tolist()
        if len(numbers) == 1 and not len(column):
            return Trajectory(numbers)
        steps = self.steps_from(column[0], np.array(clock).tolist()) if len(column) else None
        return Trajectory(numbers, steps or range(1, len(numbers) + 1))

    def names(self) -> list[str]:
        return list(call("series_names")[0])
