"""The series among the variables that a Python run left."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from simsure_bridges.errors import InputError
from simsure_bridges.python.scripts import variables
from simsure_bridges.whole_run import clocks
from simsure_bridges.whole_run.clocks import Clock
from simsure_bridges.whole_run.names import clock_rank, first_beside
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
        return clocks.with_steps(name, found, beside, self._wish)

    def names(self) -> list[str]:
        return list(variables.names_in(self._variables))

    def _single_numbers(self) -> dict[str, float]:
        places = [self._variables, *(v for v in self._variables.values() if type(v) is dict)]
        items = (item for place in reversed(places) for item in place.items())
        return {n: float(v) for n, v in items if type(n) is str and _is_size(v)}

    def _clocks(
        self, name: str, length: int, value: Any, holders: Sequence[Mapping[Any, Any]]
    ) -> Iterator[Clock]:
        chosen = self._wish.name
        if index := variables.index_of(value):
            label, labels, is_whole = index
            role = clocks.LABELS if is_whole else clocks.OTHER_INDEX
            yield Clock(label or clocks.INDEX, partial(_series, labels, length), role)
        for distance, holder in enumerate(holders):
            is_table = not distance and not (self._script and holder is self._variables)
            role = clocks.COLUMN if is_table else clocks.NEARBY
            for key in holder:
                if isinstance(key, str) and (key == chosen or clock_rank(key) is not None):
                    yield Clock(key, partial(_series, holder[key], length), role, distance)
        for other, role in ((first_beside(name, 0), clocks.FIRST), (chosen, clocks.NEARBY)):
            if other:
                yield Clock(other, partial(self._series_named, other, length), role, len(holders))

    def _series_named(self, name: str, length: int) -> Sequence[float] | None:
        located = variables.look_up(self._variables, name)
        return _series(located[0], length) if located else None


def _is_size(value: Any) -> bool:
    is_numpy = type(value).__name__ in ("int32", "int64", "float64")
    return (is_numpy or type(value) in (int, float)) and bool(abs(value) < 1e15)


def _series(value: Any, length: int) -> Sequence[float] | None:
    """A variable named like a clock may hold anything: dates, a number, an endless range."""
    with suppress(InputError, OverflowError, *variables.NOT_THERE):
        if len(value) in (1, length) and (found := variables.trajectory("", value)).steps:
            return found.values
    return None
