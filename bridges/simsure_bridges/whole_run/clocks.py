"""Which steps the rows of a series have: the one choice for scripts, programs and tables.

A clock that the user names is followed in time. Otherwise a table's usual step column gives the
steps, or else the rows are counted, with a doubt if something else looks like the time.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from operator import eq, le, lt
from typing import Any

from simsure_bridges.errors import InputError
from simsure_bridges.shell import pasteable
from simsure_bridges.whole_run.names import clock_rank, first_beside, is_step_name
from simsure_bridges.whole_run.trajectory import Timed, Trajectory, evenly_spaced

ROWS, INDEX = "rows", "index"  # values of the option `step`
_LAST = ":last"  # after a clock's name: rows of one time are events, however many they are
_UNNAMED = 99  # a rank, after those of all names

# How a clock stands to its series.
COLUMN = "column"  # in the same table
LABELS = "labels"  # an index of whole numbers, by which the language itself finds a row
OTHER_INDEX = "other index"
FIRST = "first"  # the first column of a table without names
NEARBY = "nearby"  # another series of the run


@dataclass(frozen=True)
class Clock:
    """What may hold the times of a series. `read` gives None if it is no series of numbers."""

    name: str  # as --option step takes it
    read: Callable[[], Sequence[float] | None]
    role: str = COLUMN
    distance: int = 0  # 0 in the series' own table, 1 in what holds that, and so on

    @property
    def rank(self) -> int | None:
        rank = clock_rank(self.name)
        return _UNNAMED if rank is None and self.role not in (COLUMN, NEARBY) else rank

    def answers_to(self, name: str) -> bool:
        return name == self.name or (name == INDEX and self.role in (LABELS, OTHER_INDEX))


@dataclass(frozen=True)
class StepOptions:
    """The options `step` and `step_size`."""

    name: str | None
    size: float | None
    takes_last: bool

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> StepOptions:
        name, size = options.get("step"), options.get("step_size")
        if name == ROWS and size is not None:
            raise InputError("step_size needs a clock, and step=rows counts rows. Drop one.")
        takes_last = bool(name) and str(name).endswith(_LAST)
        return cls(str(name)[: -len(_LAST)] if takes_last else name, size, takes_last)

    @property
    def is_timed(self) -> bool:
        return self.name != ROWS and (self.name, self.size) != (None, None)

    def choice(self, clock: str) -> str:
        time = "s" if self.size in (None, 1) else f"s × {self.size:g}"
        return f'step s has the last row with "{clock}" at or before {time}.'

    def is_just_counted(self, found: Trajectory) -> bool:
        """Whether neither the run nor the user has said that its rows are steps."""
        return bool(found.choice) and not found.has_clock and self.name != ROWS

    def may_be_agents(self, times: Sequence[float]) -> bool:
        """Events share a time now and then, and agents nearly always."""
        rows = Counter(times)
        share = sum(count > 1 for count in rows.values()) / len(rows)
        return not self.takes_last and share > 0.5 and (share > 0.9 or evenly_spaced(times))


def step_flag(name: str) -> str:
    return pasteable("--option", f"step={name}")


def if_events(name: str) -> str:
    return f"If they are events, and the last of them holds, give {step_flag(name + _LAST)}."


def from_column(name: str) -> str:
    return f'the column "{name}" has the steps.'


def advice_on_gap(found: Trajectory, step: int) -> str:
    if isinstance(found, Timed):
        return "For earlier steps, let the model record its state at time 0."
    if found.has_clock and found.steps and step > found.steps[0]:
        return f"For the last row up to each step, name the clock with {step_flag('NAME')}."
    return found.doubt


def among_variables(
    name: str,
    holders: Sequence[Iterable[object]],
    read: Callable[[str, int | None], Sequence[float] | None],
    options: StepOptions,
    *,
    is_table: bool,
    counts_from: int,
) -> Iterator[Clock]:
    """The possible clocks of a script's series. `holders` are the keys of all that holds it.

    They go from the nearest, which may be a table. `read` takes a key with its holder's position,
    or a whole name with None. The language numbers its columns from `counts_from`.
    """
    for distance, keys in enumerate(holders):
        role = COLUMN if is_table and not distance else NEARBY
        for key in keys:
            if isinstance(key, str) and (key == options.name or clock_rank(key) is not None):
                yield Clock(key, partial(read, key, distance), role, distance)
    for other, role in ((first_beside(name, counts_from), FIRST), (options.name, NEARBY)):
        if other:
            yield Clock(other, partial(read, other, None), role, len(holders))


def with_steps(
    name: str, found: Trajectory, clocks: Iterable[Clock], options: StepOptions
) -> Trajectory:
    """The series `name` on its clock. It comes with its rows counted."""
    if not found.steps:
        return found
    found = replace(found, choice=f"rows are counted from {found.steps[0]}.")
    if options.name == ROWS:
        return found
    offered = list(clocks)
    likely = [clock for clock in offered if clock.rank is not None]
    likely.sort(key=lambda clock: (clock.distance, clock.rank))
    if not options.is_timed:
        return _by_default(name, found, likely)
    for clock in [c for c in offered if c.answers_to(options.name)] if options.name else likely:
        times = _times(clock, found)
        if times and (options.name or _runs_like_time(clock, times, found)):
            _check(name, clock.name, found.values, times, options)
            return Timed.of(found.values, times, options.size or 1, options.choice(clock.name))
    lacking = f'no series "{options.name}" of numbers' if options.name else "no clock"
    suspects = (c for c in likely if (t := _times(c, found)) and _runs_like_time(c, t, found))
    other = next((clock.name for clock in suspects), "NAME")
    doubt = (
        f'The run has {lacking} as long as "{name}", so its rows were counted. Name its clock '
        f"with {step_flag(other)}, or ask for it apart with {step_flag(ROWS)}."
    )
    return replace(found, doubt=doubt)


def _by_default(name: str, found: Trajectory, likely: list[Clock]) -> Trajectory:
    for clock in likely:
        times = _times(clock, found) if clock.role == COLUMN and is_step_name(clock.name) else None
        if times and clock.name == "T" and not _rises(times, lt):
            continue
        if times and (steps := whole_steps(clock.name, times)):
            # A run without events does not show whether the other runs' times are whole.
            choice = "" if steps == [0] else from_column(clock.name)
            return Trajectory(found.values, steps, choice, has_clock=True)
    default = ROWS
    for clock in likely:
        if clock.role == LABELS and (times := _times(clock, found)):
            # Also where it counts the rows, as a filter may drop some in other runs.
            found = replace(found, choice="its index has the steps.")
            if not all(map(eq, times, found.steps or ())):
                steps, default = whole_steps(clock.name, times), clock.name
                found = replace(found, steps=steps, has_clock=True)
    for clock in likely:
        times = None if clock.name == name else _times(clock, found)
        if not times or not _runs_like_time(clock, times, found):
            continue
        if not all(map(eq, times, found.steps or ())):
            return replace(found, doubt=_doubt(clock, default), has_clock=True)
        if clock.rank != _UNNAMED:
            return replace(found, has_clock=True)
    return found


def _doubt(clock: Clock, default: str) -> str:
    what = "their index" if clock.name == INDEX else f'"{clock.name}"'
    taken = "count the rows" if default == ROWS else "are the index of the rows"
    return (
        f"The steps {taken}, but {what} looks like the model's time, and differs from them. "
        f"For values at a time, add {step_flag(clock.name)}. "
        f"To keep these steps, add {step_flag(default)}."
    )


def _times(clock: Clock, found: Trajectory) -> Sequence[float] | None:
    times = clock.read()
    return times if times is not None and len(times) == len(found.values) else None


def _rises(times: Sequence[float], order: Callable[[float, float], bool] = le) -> bool:
    return all(map(order, times, islice(times, 1, None)))


def _runs_like_time(clock: Clock, times: Sequence[float], found: Trajectory) -> bool:
    filled = len(times)
    while filled > 1 and not abs(times[filled - 1]) > 0:
        filled -= 1  # room that was made for more events than came: 0 or NaN
    times = times[:filled]
    if not (_rises(times) and -math.inf < times[0] < times[-1] < math.inf):
        return False
    if clock.role != FIRST and clock.name != "T":
        return True
    # With no telling name, a total that grows must not pass: it takes a grid, or times of events.
    if all(map(eq, times, found.values)):
        return False
    counts = all(value.is_integer() for value in found.values)
    return evenly_spaced(times) or (counts and not all(time.is_integer() for time in times))


def whole_steps(column: str, values: Sequence[float]) -> list[int] | None:
    """The column as steps. A clock such as 0.1, 0.2 is none."""
    if not all(value.is_integer() for value in values):
        return None
    steps = list(map(int, values))
    if _rises(steps, lt):
        return steps
    row = next(row for row in range(1, len(steps)) if steps[row] <= steps[row - 1])
    events = f" If the rows are events in time, add {step_flag(column)}." if _rises(steps) else ""
    raise InputError(
        f'In "{column}", step {steps[row]} follows {steps[row - 1]}. A run must give one row for '
        f"each step, in order: not one for each agent or replication.{events} If the steps are "
        f"elsewhere, name them with {step_flag('NAME')}, or count the rows with {step_flag(ROWS)}."
    )


def _check(
    name: str, clock: str, values: Sequence[float], times: Sequence[float], options: StepOptions
) -> None:
    if not all(map(math.isfinite, times)):
        raise InputError(
            f'The clock "{clock}" has a missing or infinite value. Give every row a time, and cut '
            "off rows that the run did not fill."
        )
    if _rises(times, lt):
        return
    rows = range(1, len(times))
    if back := next((row for row in rows if times[row] < times[row - 1]), None):
        raise InputError(
            f'The clock "{clock}" goes back from {times[back - 1]:g} to {times[back]:g}. Give the '
            "rows of one run in order of time, and cut off rows that the run did not fill."
        )
    differ = (
        abs(values[row] - values[row - 1]) > 0 for row in rows if times[row] == times[row - 1]
    )
    if options.may_be_agents(times) and any(differ):
        raise InputError(
            f'"{name}" has several rows at most times of "{clock}". If they are agents, sum or '
            f"average them in the model first. {if_events(clock)}"
        )
