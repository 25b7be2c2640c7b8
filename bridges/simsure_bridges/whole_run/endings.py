"""A step that every run should reach, where the last event comes at another time in each."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from operator import sub

from simsure_bridges.whole_run.trajectory import Timed, Trajectory

TRIALS = 10  # runs
_MARGIN = 8  # standard deviations of their ends, since thousands of runs may follow


def safe_end(trials: Iterable[Sequence[Trajectory]]) -> int:
    """From the series of a few runs. It takes only as many as it needs."""
    ends: list[float] = []
    silence = 0.0  # the longest between two events, which may also come before a time limit
    for series in trials:
        timed = [found for found in series if isinstance(found, Timed)]
        counted = [found.steps[-1] for found in series if found.steps and type(found) is not Timed]
        ends.append(min([*counted, *(found.times[-1] / found.size for found in timed)], default=0))
        for found in timed:
            gaps = map(sub, found.times[1:], found.times)
            silence = max(silence, max(gaps, default=0) / found.size)
        if len(ends) > 2 and max(ends) < 1.001 * min(ends):
            break  # at a time limit
    if min(ends) == max(ends):
        return int(ends[0])
    mean = sum(ends) / len(ends)
    spread = (sum((end - mean) ** 2 for end in ends) / (len(ends) - 1)) ** 0.5
    return max(int(mean - max(_MARGIN * spread, 2 * silence, mean / 100)), int(min(ends) / 2), 1)
