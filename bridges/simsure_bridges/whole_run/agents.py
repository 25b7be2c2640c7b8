"""Tells a vector with a value for each agent from a series over time, where the run shows it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from math import isfinite
from operator import mul

from simsure_bridges.whole_run.names import counts_agents, counts_steps

_FEWEST = 20  # values, from which an order in time shows
_SHORTEST = 10  # of a series that shows the number of steps; a shorter list may do so by chance
_LEAST_MEMORY = 0.3  # the correlation of neighbours in a series that has one


class Sizes:
    """What the single numbers of a run, such as `nPeriods` and `N`, say about its vectors."""

    def __init__(self, numbers: Mapping[str, float]) -> None:
        self._numbers = numbers = {n: v for n, v in numbers.items() if isfinite(v) and v > 0}
        spans = [value for name, value in numbers.items() if counts_steps(name)]
        spans += [span / numbers["dt"] for span in spans if "dt" in numbers]
        self._steps = [span for span in spans if span >= 2]

    def is_time(self, length: int) -> bool:
        return any(abs(length - steps) <= 1 for steps in self._steps)

    def is_agents(self, values: Sequence[float], lengths: Iterable[int]) -> bool:
        """It takes two signs, as each alone is common. `lengths` are those of the other series."""
        if self.is_time(len(values)):
            return False
        counts = [name for name, value in self._numbers.items() if value == len(values)]
        named = any(map(counts_agents, counts))
        if named and self._steps:
            return True
        counted = named or bool(self._steps and {"n", "N"} & set(counts))
        signs = counted + _has_no_memory(values)
        return signs == 2 or (
            signs == 1
            and bool(self._steps)
            and any(self.is_time(n) for n in lengths if n >= _SHORTEST)
        )


def _has_no_memory(values: Sequence[float]) -> bool:
    if len(values) < _FEWEST:
        return False
    mean = sum(values) / len(values)
    gaps = [value - mean for value in values]
    return sum(map(mul, gaps, gaps[1:])) < _LEAST_MEMORY * sum(map(mul, gaps, gaps))
