"""Which of a run's many variables `check` offers as observations."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from math import isfinite

from simsure_bridges.errors import InputError
from simsure_bridges.whole_run.agents import Sizes
from simsure_bridges.whole_run.trajectory import SeveralColumns, Timed, Trajectory

_FEW_COLUMNS = 8


def contents(
    names: Iterable[str], find: Callable[[str], Trajectory | None], sizes: Sizes
) -> Iterator[tuple[str, Trajectory]]:
    """Also the columns of a narrow matrix, or the first of one with a row for each step."""
    for name in names:
        with suppress(InputError):
            try:
                found = {name: find(name)}
            except SeveralColumns as error:
                rows, width = max(error.shape), min(error.shape)
                shown = width if width <= _FEW_COLUMNS < rows else int(sizes.is_time(rows))
                found = {column: find(column) for column in map(error.column, range(shown))}
            yield from ((name, it) for name, it in found.items() if it and len(it.values))


def longest(series: Mapping[str, Trajectory], last_step: float) -> list[str]:
    """Those without a missing value that last longest, on the named clock if any are on it."""
    whole = {n: s for n, s in series.items() if all(map(isfinite, [*s.values[1:], s.latest(1)]))}
    timed = {name: found for name, found in whole.items() if isinstance(found, Timed)}
    ends = {name: min(s.steps[-1], last_step) for name, s in (timed or whole).items() if s.steps}
    return [name for name in ends if ends[name] == max(ends.values())]
