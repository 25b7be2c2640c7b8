"""The series among the variables that a Python run left."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from numbers import Real
from typing import Any

from simsure_bridges.errors import InputError
from simsure_bridges.python import variables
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
        return clocks.with_steps(name, found, self._clocks(name, *located), self._wish)

    def names(self) -> list[str]:
        return list(variables.names_in(self._variables))

    def _numbers(self) -> dict[str, float]:
        places = [self._variables, *(v for v in self._variables.values() if type(v) is dict)]
        items = (item for place in reversed(places) for item in place.items())
        return {n: float(v) for n, v in items if type(n) is str and _is_size(v)}

    def _clocks(
        self, name: str, value: Any, holders: Sequence[Mapping[Any, Any]]
    ) -> Iterator[Clock]:
        chosen = self._wish.name
        if index := variables.index_of(value):
            label, labels, is_whole = index
            role = clocks.LABELS if is_whole else clocks.OTHER_INDEX
            yield Clock(label or clocks.INDEX, partial(_series, labels), role)
        for distance, holder in enumerate(holders):
            is_table = not distance and not (self._script and holder is self._variables)
            role = clocks.COLUMN if is_table else clocks.NEARBY
            for key in holder:
                if isinstance(key, str) and (key == chosen or clock_rank(key) is not None):
                    yield Clock(key, partial(_series, holder[key]), role, distance)
        if first := first_beside(name, 0):
            yield Clock(first, partial(self._series_named, first), clocks.FIRST, len(holders))
        if chosen:
            yield Clock(chosen, partial(self._series_named, chosen), clocks.NEARBY, len(holders))

    def _series_named(self, name: str) -> Sequence[float] | None:
        located = variables.look_up(self._variables, name)
        return _series(located[0]) if located else None


def _is_size(value: Any) -> bool:
    is_number: bool = type(value) is not bool and isinstance(value, Real)
    return is_number and bool(abs(value) < 1e15)


def _series(value: Any) -> Sequence[float] | None:
    if not hasattr(type(value), "__len__"):
        return None
    try:
        found = variables.trajectory("", value)
    except InputError:
        return None  # it holds dates, say
    return None if found.steps is None else found.values
