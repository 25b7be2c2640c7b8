"""One observation over one run."""

from __future__ import annotations

import math
import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from simsure_bridges.errors import InputError
from simsure_bridges.shell import pasteable


@dataclass(frozen=True)
class Trajectory:
    """Values at rising steps, NaN where one is missing. Without steps, one value for them all."""

    values: Sequence[float]
    steps: Sequence[int] | None = None
    # For the reading: how the steps were chosen, and why that may be wrong.
    choice: str = ""
    doubt: str = ""
    has_clock: bool = False  # whether the run itself says when each row is

    @property
    def is_events(self) -> bool:
        """Whether its rows come at irregular times."""
        return False

    def latest(self, step: int) -> float:
        """The value of the last row up to this step, or else of the first."""
        return self.values[max(bisect_right(self.steps or (), step) - 1, 0)]

    def has(self, step: int) -> bool:
        if self.steps is None:
            return True
        row = bisect_right(self.steps, step) - 1
        return row >= 0 and self.steps[row] == step

    def at(self, steps: list[int]) -> list[float] | None:
        """The values at these rising steps, if each has a row."""
        own, values = self.steps, self.values
        if own is None:
            return [values[0]] * len(steps)
        if not own or steps[0] < own[0] or steps[-1] > own[-1]:
            return None
        if own[-1] - own[0] == len(own) - 1:
            first = own[0]
            return [values[step - first] for step in steps]
        return list(map(self.latest, steps)) if all(map(self.has, steps)) else None


@dataclass(frozen=True)
class Timed(Trajectory):
    """A row holds from its time until the next row's. Step s is the time s × size."""

    times: Sequence[float] = ()
    size: float = 1

    @classmethod
    def of(
        cls, values: Sequence[float], times: Sequence[float], size: float, choice: str = ""
    ) -> Timed:
        return cls(values, steps_within(times, size), choice, "", True, times, size)

    @cached_property
    def is_events(self) -> bool:
        return not evenly_spaced(self.times)

    @cached_property
    def _slack(self) -> float:
        return _slack(self.times, self.size)

    def latest(self, step: int) -> float:
        return self.values[max(self._rows_until(step) - 1, 0)]

    def has(self, step: int) -> bool:
        return self._rows_until(step) > 0 and step in (self.steps or ())

    def at(self, steps: list[int]) -> list[float] | None:
        return list(map(self.latest, steps)) if self.has(steps[0]) and self.has(steps[-1]) else None

    def _rows_until(self, step: int) -> int:
        return bisect_right(self.times, step * self.size + self._slack)


def steps_within(times: Sequence[float], size: float) -> range:
    """The steps from the first time to the last. If there is none, the step before them."""
    slack = _slack(times, size)
    first, last = (times[0] - slack) / size, (times[-1] + slack) / size
    if not max(-first, last) < 2**53:
        raise InputError(f"The run has too many steps of size {size:g}. Raise --option step_size.")
    return range(min(max(math.ceil(first), 0), math.floor(last)), math.floor(last) + 1)


def _slack(times: Sequence[float], size: float) -> float:
    """Rounding leaves 0.1 × 3, or a sum of many dt, just beside a step. It is far below a gap."""
    gap = (times[-1] - times[0]) / len(times) or size
    return min(1e-6 * max(abs(times[-1]), size), 0.01 * min(gap, size))


def evenly_spaced(times: Sequence[float]) -> bool:
    """Whether the distinct ones of these rising times are so, as far as printing keeps that."""
    distinct = list(dict.fromkeys(times))
    gap = (distinct[-1] - distinct[0]) / max(len(distinct) - 1, 1)
    return all(abs(time - distinct[0] - n * gap) <= gap / 20 for n, time in enumerate(distinct))


class SeveralColumns(InputError):
    shape: Sequence[int] = ()
    first = ""  # the name of its first column, which ends in a position

    def column(self, later: int) -> str:
        return re.sub(r"\d+(?=\]$)", lambda place: str(int(place[0]) + later), self.first)


def several_columns(name: str, shape: Sequence[int], one: str) -> InputError:
    error = SeveralColumns(
        f'"{name}" has several columns: it is {" × ".join(map(str, shape))}. If they are the '
        "model's own replications, set their number to one, as in --set MC=1: simsure makes the "
        f"runs. Otherwise ask for one series, as in --obs {pasteable(one)}."
    )
    error.shape, error.first = shape, one
    return error
