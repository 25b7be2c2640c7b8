"""Independent runs averaged over one window of steps, and their estimates."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simsure.analysis import budgets, notes
from simsure.analysis.estimates import noted
from simsure.analysis.independent.ratio_tally import tally_for, values_of
from simsure.analysis.ratios import linearised
from simsure.analysis.settings import Settings, Target
from simsure.analysis.source import Halves
from simsure.results.estimate import Estimate, Regime
from simsure.stats import levels
from simsure_bridges.contract.arrays import Floats

LEVEL_RESOLUTION = 1 / 100  # of δ: runs whose levels are closer are at the same level


class Replicated(NamedTuple):
    """An estimate, and its runs' means as vectors."""

    estimate: Estimate
    runs: Halves


class Window:
    """Steps warmup+1…horizon of each run. `spent` runs of the budget went on earlier windows."""

    def __init__(
        self,
        targets: Sequence[Target],
        settings: Settings,
        warmup: int,
        spent: int,
        most: int = budgets.RUNS,
    ) -> None:
        """`most` caps the default budget."""
        self.warmup = warmup
        horizon = settings.horizon_after(warmup)
        self.horizon = min(horizon, settings.max_steps or horizon)
        affordable = max(min(budgets.STEPS // self.horizon, most), 200)
        self._budget = budgets.run_limit(settings, affordable)
        self.limit = self._budget - (spent if settings.max_runs and not settings.runs else 0)
        self._targets = targets
        self.tally = tally_for(targets, settings, self.limit, probabilities=False)
        self._fixed = settings.runs is not None
        parts = (targets[0].columns,) if targets[0].in_parts else ()
        self._runs = np.empty((3, 0, len(targets), *parts))  # as `Halves`, with room to spare

    def add(self, block: Halves) -> None:
        start, count = self.tally.n, len(block.whole)
        if start + count > self._runs.shape[1]:
            more = np.empty((3, start + count, *self._runs.shape[2:]))
            self._runs = np.concatenate([self._runs, more], axis=1)
        self._runs[:, start : start + count] = block
        self.tally.add(block.whole)

    def halves(self) -> Halves:
        runs = self._runs[:, : self.tally.n]
        return Halves(*values_of(self._targets, runs, runs[0]))

    def results(self, reason: str | None = None) -> list[Replicated]:
        """Properties still open say `reason`, or else that the runs are spent."""
        spent = None if self._fixed else notes.out_of_runs(self._budget)
        results, halves = [], self.halves()
        for column, estimate in enumerate(self.tally.finish(reason or spent)):
            runs = Halves(*(means[: estimate.n, column] for means in halves))
            estimate = replace(estimate, method="rd", warmup=self.warmup, horizon=self.horizon)
            estimate = _with_regimes(estimate, runs, self._runs[0, : estimate.n, column])
            results.append(Replicated(estimate, runs))
        return results


def _with_regimes(estimate: Estimate, runs: Halves, parts: Floats) -> Estimate:
    """Catches runs that settle at distinct levels, so that their mean is one that no run shows.

    The levels must be apart by Ashman's D (Ashman, Bird and Zepf 1994), at limits of our own.
    A ratio's level in a group of runs is that of the group's own parts.
    """
    groups = levels.groups(runs.first, runs.second, LEVEL_RESOLUTION * (estimate.delta or 0))
    own = (runs.whole[g] if parts.ndim == 1 else linearised(parts[g]) for g in groups)
    regimes = tuple(Regime(float(values.mean()), len(values) / estimate.n) for values in own)
    return noted(replace(estimate, regimes=regimes), notes.REGIMES if regimes else None)
