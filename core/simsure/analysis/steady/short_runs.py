"""The steady state of runs with a given horizon: their mean path chooses the warm-up.

The mean path is Welch's (1983). The paper has no such procedure.
"""

import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from simsure.analysis import budgets, notes
from simsure.analysis.estimates import noted
from simsure.analysis.independent.ratio_tally import values_of
from simsure.analysis.settings import Settings, Target
from simsure.analysis.source import Halves, Source, Stopped
from simsure.analysis.steady import drift
from simsure.analysis.steady.stretches import after_warmup, stretches
from simsure.analysis.steady.window import Replicated, Window
from simsure.results.estimate import Batches
from simsure.stats.serial import truncation_point
from simsure_bridges.contract.arrays import Floats

DYING_OUT = 1 / 20  # of the range of the mean path


def short_runs(source: Source, targets: Sequence[Target], settings: Settings) -> list[Replicated]:
    """Replication and deletion. No run is discarded: a new warm-up only averages them anew."""
    runs, reason = _ShortRuns(targets, settings), None
    try:
        with closing(source.paths(runs.lengths, runs.window.limit)) as paths:
            while count := runs.window.tally.next_count():
                runs.add(paths.take(count))
                source.report(runs.window.tally.progress())
    except Stopped as stop:
        reason = str(stop)
    return runs.results(reason)


class _ShortRuns:
    """All runs so far, and the window that they chose at the last look."""

    def __init__(self, targets: Sequence[Target], settings: Settings) -> None:
        assert settings.horizon is not None
        self._targets, self._settings, self._horizon = targets, settings, settings.horizon
        self.lengths = stretches(settings.horizon)
        self._blocks: list[Floats] = []
        self._next_look = drift.FIRST_LOOK
        self._drift = drift.Drift.none(len(targets))
        self._ended = self._drift.matters.copy()  # by a drift, at any look
        # In pairs of stretches, so that the window has equal halves.
        self._pair = 2 * self.lengths[-1]
        self._latest = self._horizon - math.ceil(self._horizon / 2 / self._pair) * self._pair
        self.window = self._window(self._latest)

    def add(self, block: Floats) -> None:
        self._blocks.append(block)
        self.window.add(after_warmup(block, self.window.warmup, self._horizon))
        tally = self.window.tally
        due = self._settings.runs is None and tally.n >= self._next_look
        if due or not tally.next_count():
            self._next_look = 2 * tally.n
            self._look()

    def results(self, reason: str | None) -> list[Replicated]:
        results = self.window.results(reason)
        if not self._blocks:
            return results
        every = self._values()
        ends, paths = tuple(np.cumsum(self.lengths).tolist()), every.mean(axis=0)
        # The halves of so short a window are alike in an ergodic process too, if it is slow. So
        # whether runs keep to their levels is judged on its first and last quarter.
        kept = (self._horizon - self.window.warmup) // self.lengths[-1]
        quarter = max(kept // 4, 1)
        first, last = every[:, -kept:][:, :quarter].mean(axis=1), every[:, -quarter:].mean(axis=1)
        for column, (estimate, runs) in enumerate(results):
            estimate = replace(estimate, batches=Batches(0, ends, tuple(paths[:, column].tolist())))
            late = reason is None and self._warmup(paths[:, column]) == self._latest
            if late and not self._ended[:, column].any():
                estimate = noted(estimate, notes.LATEST_WARMUP)
            apart = Halves(runs.whole, first[: estimate.n, column], last[: estimate.n, column])
            estimate = self._drift.widen(estimate, column, unseen_too=True)
            results[column] = Replicated(estimate, apart)
        return results

    def _look(self) -> None:
        """Choose the warm-up, the longest of any property, and test what follows it for drift."""
        runs = self._all()
        paths = self._values().mean(axis=0)
        warmup = max(self._warmup(path) for path in paths.T)
        if warmup != self.window.warmup:
            self.window = self._window(warmup)
            self.window.add(after_warmup(runs, warmup, self._horizon))
        dying = DYING_OUT * np.ptp(paths, axis=0)
        self._drift = drift.measure(self.window, self._targets, self._settings, dying)
        self._ended |= self._drift.matters & ~self._ended.any(axis=0)
        self._drift._replace(matters=self._ended).end_properties(self.window, "--horizon")

    def _warmup(self, path: Floats) -> int:
        """Twice MSER's point (White 1997), held by our own rule to 20–50% of the horizon."""
        wanted = max(2 * sum(self.lengths[: truncation_point(path)]), math.ceil(self._horizon / 5))
        kept = (self._horizon - wanted) // self._pair * self._pair
        return min(self._horizon - kept, self._latest)

    def _window(self, warmup: int) -> Window:
        width = len(self._targets) * self._targets[0].columns
        room = budgets.VALUES_IN_MEMORY // (len(self.lengths) * width)
        return Window(self._targets, self._settings, warmup, spent=0, most=room)

    def _values(self) -> Floats:
        """A ratio is linearised about the runs' second halves."""
        runs = self._all()
        if not self._targets[0].in_parts:
            return runs
        return values_of(self._targets, runs, after_warmup(runs, self._latest, self._horizon).whole)

    def _all(self) -> Floats:
        self._blocks = [np.concatenate(self._blocks)]
        return self._blocks[0]
