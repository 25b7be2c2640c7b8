"""The series among the variables that an R run left. variables.R finds them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from simsure_bridges.r.embedded import call
from simsure_bridges.whole_run import clocks
from simsure_bridges.whole_run.clocks import Clock
from simsure_bridges.whole_run.replay import WholeRunSimulator
from simsure_bridges.whole_run.trajectory import Trajectory, several_columns


class RSeries(WholeRunSimulator):
    def find(self, name: str) -> Trajectory | None:
        found = call("find_series", name)
        if not len(found):
            return None
        values, shape, is_series, *beside = found
        if sum(length > 1 for length in shape) > 1:
            raise several_columns(name, list(shape), f"{name}[{',1' * (len(shape) - 1)}]")
        numbers = np.array(values).tolist()
        counted = Trajectory(numbers, range(1, len(numbers) + 1))
        found = clocks.with_steps(name, counted, self._clocks(name, *beside), self._step_options)
        # A table of one row is a series only by its clock.
        is_number = len(numbers) == 1 and not (is_series[0] and found.has_clock)
        return Trajectory(numbers) if is_number else found

    def names(self) -> list[str]:
        return list(call("series_names")[0])

    def _single_numbers(self) -> dict[str, float]:
        names, values = call("single_numbers")
        return dict(zip(names, np.array(values).tolist(), strict=True))

    def _clocks(self, name: str, index: Any, is_table: Any, holders: Any) -> Iterator[Clock]:
        for label, times in zip(index.names if len(index) else (), index, strict=True):
            yield Clock(label, np.array(times).tolist, clocks.OTHER_INDEX)
        yield from clocks.among_variables(
            name, holders, _series, self._step_options, is_table=is_table[0], counts_from=1
        )


def _series(name: str, distance: int | None) -> list[float]:
    holder = 0 if distance is None else distance + 1
    numbers: list[float] = np.array(call("clock_values", name, holder)[0]).tolist()
    return numbers
