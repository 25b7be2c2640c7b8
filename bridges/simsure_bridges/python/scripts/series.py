"""The series among the variables that a Python run left."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from simsure_bridges.errors import InputError
from simsure_bridges.python.scripts import variables
from simsure_bridges.whole_run import clocks
from simsure_bridges.whole_run.clocks import Clock
from simsure_bridges.whole_run.replay import WholeRunSimulator
from simsure_bridges.whole_run.trajectory import Trajectory


class PythonSeries(WholeRunSimulator):
    _variables: Mapping[Any, Any] = {}  # of the latest run
    _script: str | None = None  # the module that runs as __main__

    def find(self, name: str) -> Trajectory | None:
        if (located := variables.look_up(self._variables, name)) is None:
            return None
        found = variables.trajectory(name, located[0])
        beside = self._clocks(name, len(found.values), *located)
        return clocks.with_steps(name, found, beside, self._step_options)

    def names(self) -> list[str]:
        return list(variables.names_in(self._variables))

    def _single_numbers(self) -> dict[str, float]:
        places = [self._variables, *(v for v in self._variables.values() if type(v) is dict)]
        items = (item for place in reversed(places) for item in place.items())
        return {n: float(v) for n, v in items if type(n) is str and _is_size(v)}

    def _clocks(
        self, name: str, length: int, value: Any, holders: Sequence[Mapping[Any, Any]]
    ) -> Iterator[Clock]:
        if index := variables.index_of(value):
            label, labels, is_whole = index
            role = clocks.LABELS if is_whole else clocks.OTHER_INDEX
            yield Clock(label or clocks.INDEX, partial(_series, labels, length), role)

        def read(key: str, distance: int | None) -> Sequence[float] | None:
            if distance is not None:
                return _series(holders[distance][key], length)
            located = variables.look_up(self._variables, key)
            return _series(located[0], length) if located else None

        is_table = not (self._script and holders[0] is self._variables)
        yield from clocks.among_variables(
            name, holders, read, self._step_options, is_table=is_table, counts_from=0
        )


def _is_size(value: Any) -> bool:
    is_numpy = type(value).__name__ in ("int32", "int64", "float64")
    return (is_numpy or type(value) in (int, float)) and bool(abs(value) < 1e15)


def _series(value: Any, length: int) -> Sequence[float] | None:
    """A variable named like a clock may hold anything: dates, a number, an endless range."""
    with suppress(InputError, OverflowError, *variables.NOT_THERE):
        if len(value) in (1, length) and (found := variables.trajectory("", value)).steps:
            return found.values
    return None
