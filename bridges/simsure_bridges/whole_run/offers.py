"""Which of a run's many variables `check` offers as observations."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from math import isfinite

from simsure_bridges.errors import InputError
from simsure_bridges.whole_run.agents import Sizes
from simsure_bridges.whole_run.clocks import StepOptions
from simsure_bridges.whole_run.trajectory import SeveralColumns, Timed, Trajectory

_FEW_COLUMNS = 8
_SHOWN = 30  # names in a note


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


def sort_out(
    everything: Mapping[str, Trajectory], sizes: Sizes, options: StepOptions, last_step: float
) -> tuple[list[str], list[str]]:
    """The observations to offer, and notes that list the other series."""
    numbers = [n for n, f in everything.items() if not f.steps and isfinite(f.latest(0))]
    lengths = [len(found.values) for found in everything.values()]
    series = {name: found for name, found in everything.items() if found.steps}
    agents = [
        name
        for name, found in series.items()
        if options.is_just_counted(found) and sizes.is_agents(found.values, lengths)
    ]
    over_time = {name: found for name, found in series.items() if name not in agents}
    offered = _longest(over_time, last_step)
    others = [name for name in over_time if name not in offered]
    notes = [
        f"{what}: {', '.join(names[:_SHOWN])}{', …' * (len(names) > _SHOWN)}"
        for names, what in ((agents, "Not over time, it seems"), (others, "Other series"))
        if names
    ]
    return offered or numbers, notes


def _longest(series: Mapping[str, Trajectory], last_step: float) -> list[str]:
    """Those without a missing value that last longest, on the named clock if any are on it."""
    whole = {n: s for n, s in series.items() if all(map(isfinite, [*s.values[1:], s.latest(1)]))}
    timed = {name: found for name, found in whole.items() if isinstance(found, Timed)}
    ends = {name: min(s.steps[-1], last_step) for name, s in (timed or whole).items() if s.steps}
    return [name for name in ends if ends[name] == max(ends.values())]
