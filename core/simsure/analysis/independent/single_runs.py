"""Every run's values in memory, as quantiles, ratios and missing values need them.

A plain mean needs only its moments, which may be summed where the runs are made.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from simsure.analysis import budgets, notes
from simsure.analysis.settings import Settings, Target
from simsure.analysis.source import Progress
from simsure_bridges.contract.arrays import Floats
from simsure_bridges.errors import InputError

_LEAST_GROWTH, _MOST_GROWTH = 1.02, 2.0  # from one look to the next


class SingleRuns:
    """All properties get all runs, and are judged anew at each look.

    A look costs as much as all runs so far, so the next comes halfway to the runs that seem needed.
    """

    def __init__(self, targets: Sequence[Target], settings: Settings, limit: int) -> None:
        room = budgets.VALUES_IN_MEMORY // (len(targets) * targets[0].columns)
        if settings.runs is not None and settings.runs > room:
            raise InputError(notes.too_many_values(room, budgets.VALUES_IN_MEMORY))
        self.n, self.limit, self.done = 0, min(limit, room), False
        self.fewest = min(settings.fewest_runs, self.limit)
        self._settings, self._total = settings, len(targets)
        self._spent = notes.out_of_runs(limit)
        if room < limit:
            self._spent = notes.out_of_room(room, budgets.VALUES_IN_MEMORY)
        self._blocks: list[Floats] = []
        self._next_look = settings.runs or settings.block
        self._progress = Progress("runs", self._total, self._total)
        self._cut_off = False

    def next_count(self, ready: int) -> int:
        if self.done:
            return 0
        return budgets.next_runs(self._settings.block, self.limit, self.n, ready, self._next_look)

    def add(self, block: Floats, look: Callable[[], Progress]) -> None:
        """Take in the next runs, and `look` if it is time. They end when no property is open."""
        self._blocks.append(block)
        self.n += len(block)
        if np.isnan(block).any():  # each further run might go to the step limit too
            self.done = self._cut_off = True
        elif self.n >= self._next_look and self._settings.runs is None:
            self._progress = look()
            self.done = not self._progress.open
            halfway = (1 + 1 / (self._progress.done or 1)) / 2
            self._next_look = math.ceil(self.n * min(max(halfway, _LEAST_GROWTH), _MOST_GROWTH))
            if self.n < self.fewest:
                self._next_look = min(2 * self.n, self.fewest)

    def values(self) -> Floats:
        if len(self._blocks) > 1:
            self._blocks = [np.concatenate(self._blocks)]
        return self._blocks[0]

    def can_call_rare(self) -> bool:
        """Whether the runs are enough to give up on a value that fewer than --rarest define."""
        return self.n >= max(self.fewest, 1 / self._settings.rarest)

    def progress(self) -> Progress:
        if self._settings.runs is None:
            return self._progress
        return Progress("runs", self._total, self._total, None, self.n / self.limit)

    def why_ended(self, reason: str | None) -> str | None:
        """What estimates that fall short should say: `reason`, or else that the runs are spent."""
        if self._cut_off:
            return notes.OTHER_HAD_NO_VALUE
        return self._spent if reason is None and self._settings.runs is None else reason
