"""Whether runs still drift within a window: across runs, its two halves must agree."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simsure.analysis import budgets, notes
from simsure.analysis.estimates import noted
from simsure.analysis.settings import Settings, Target
from simsure.analysis.source import Halves
from simsure.analysis.steady.batch_tests import resolution
from simsure.analysis.steady.window import Replicated, Window
from simsure.results.estimate import Estimate
from simsure.stats.intervals import t_quantile
from simsure.stats.moments import summarise
from simsure_bridges.contract.arrays import Floats, Mask

EARLY_LEVEL = 0.001  # of the looks on the way, which spare the runs of a hopeless window
FINAL_LEVEL = 0.01
HARMLESS = 1 / 10  # of δ, for a drift that is dying out
FIRST_LOOK = 8  # runs
_FEWEST_WINDOWS = 3  # before a drift is called endless
MEAN, SPREAD = range(2)


class Drift(NamedTuple):
    """Of shape (2, properties): a row for the runs' MEAN, and one for their SPREAD."""

    size: Floats  # 0 where it is within chance
    matters: Mask
    possible: Floats  # the size seen, significant or not, and one standard error more

    @classmethod
    def none(cls, properties: int) -> "Drift":
        nothing = np.zeros((2, properties))
        return cls(nothing, nothing.astype(bool), nothing)

    def end_properties(self, window: Window, flag: str) -> None:
        """End those whose drift matters, as not converged. `flag` would allow longer runs."""
        mean, spread = self.matters
        for which, of_mean in ((mean, True), (spread & ~mean, False)):
            window.tally.abandon(which, notes.still_drifting(window.horizon, flag, of_mean=of_mean))

    def widen(self, estimate: Estimate, column: int, *, unseen_too: bool = False) -> Estimate:
        """Widen the interval by a drift that does not matter, as far as δ allows.

        A test misses a drift as large as the interval about half of the time. Where the warm-up
        cannot be lengthened to be safe, `unseen_too` allows for one that is merely possible.
        """
        low, high, delta = estimate.low, estimate.high, estimate.delta
        if low is None or high is None or delta is None or not estimate.converged:
            return estimate
        drift = (self.possible if unseen_too else self.size)[MEAN, column]
        reach = min(abs(float(drift)), (0.999 * delta - (high - low)) / 2)
        if reach <= 1e-12 * abs(high):  # no room, or the drift is a rounding error
            return estimate
        widened = replace(estimate, low=low - reach, high=high + reach)
        return noted(widened, notes.SLIGHT_DRIFT if self.size[MEAN, column] else None)


@np.errstate(all="ignore")
def measure(window: Window, targets: Sequence[Target], settings: Settings, dying: Floats) -> Drift:
    """Catches a warm-up that ended too soon, by paired t-tests between the window's halves.

    The rule is our own. A drift below `dying` counts as dying out.
    """
    halves, count = window.halves(), len(targets)
    means = halves.whole.mean(axis=0)
    change = summarise(np.hstack([halves.second - halves.first, _apart(halves, means)]))
    level = EARLY_LEVEL if window.tally.next_count() else FINAL_LEVEL
    quantile = t_quantile(level / (2 * count), change.n - 1)
    error = change.deviation / math.sqrt(change.n)
    shown = np.abs(change.mean) > quantile * error
    size = np.where(shown, change.mean, 0.0).reshape(2, count)
    if settings.warmup is not None:
        size[SPREAD] = 0  # a short window's halves may differ in length, so in spread
    delta = np.array([t.delta.width(m) for t, m in zip(targets, means, strict=True)])
    # A small drift that is not shrinking may be the start of a large one.
    harmless = delta * np.where(np.abs(size) < dying, HARMLESS, resolution(1, settings))
    possible = np.nan_to_num(np.abs(change.mean) + error).reshape(2, count)
    return Drift(size, np.abs(size) > harmless, possible)


def _apart(halves: Halves, means: Floats) -> Floats:
    """How much further from the mean each run's second half lies than its first.

    This catches runs that are being absorbed, and move apart though their mean hardly changes.
    """
    apart: Floats = np.abs(halves.second - means) - np.abs(halves.first - means)
    return apart


class DriftWatch:
    """The guard on autoRD. It looks whenever a window's runs have doubled, and when it is done."""

    def __init__(self, targets: Sequence[Target], settings: Settings) -> None:
        self._targets, self._settings = targets, settings
        self._drift = Drift.none(len(targets))  # at the last look
        self._earlier: list[Floats] = []  # the sizes in the discarded windows
        self._next_look, self._given_up = FIRST_LOOK, False
        self.runs = self._steps = 0  # discarded

    def discards(self, window: Window) -> bool:
        """Should the warm-up double? Where it cannot, drifting properties end as not converged."""
        n, final = window.tally.n, not window.tally.next_count()
        if not self._settings.guarded or not (final or n >= self._next_look):
            return False
        self._next_look = 2 * n
        if window.horizon - window.warmup > 1:
            last = self._earlier[-1] if self._earlier else np.zeros(1)
            self._drift = measure(window, self._targets, self._settings, np.abs(last) / 2)
        if not self._drift.matters.any() or self._settings.warmup is not None:
            return False
        self._given_up = self._given_up or not self._may_double(window)
        if self._given_up:
            self._drift.end_properties(window, "--max-steps (and any --max-runs)")
            return False
        self._earlier.append(self._drift.size)
        self._drift, self._next_look = Drift.none(len(self._targets)), FIRST_LOOK
        self.runs, self._steps = self.runs + n, self._steps + n * window.horizon
        return True

    def annotate(self, results: list[Replicated]) -> list[Replicated]:
        """The last window's results, with what the guard did and saw."""
        annotated = []
        for column, (estimate, runs) in enumerate(results):
            estimate = noted(estimate, notes.WARMUP_DOUBLED if self._earlier else None)
            if self._settings.warmup is None:
                estimate = self._drift.widen(estimate, column)
            elif self._drift.matters[MEAN, column]:
                estimate = noted(estimate, notes.MANUAL_DRIFT)
            annotated.append(Replicated(estimate, runs))
        return annotated

    def _may_double(self, window: Window) -> bool:
        """Whether the budget allows a later window. A drift that grows is given up sooner."""
        settings, n = self._settings, window.tally.n
        if not settings.runs and window.limit - n < max(settings.block, 2):
            return False
        if settings.max_steps:
            return settings.horizon_after(2 * window.warmup) <= settings.max_steps
        if len(self._earlier) < _FEWEST_WINDOWS:
            return True
        sizes = np.abs([*self._earlier[-2:], self._drift.size])[:, self._drift.matters]
        growing = ((sizes[0] > 0) & (np.diff(sizes, axis=0) >= 0).all(axis=0)).any()
        steps = self._steps + n * window.horizon
        return steps < (budgets.STEPS_TO_SETTLE if growing else budgets.STEPS_ON_DRIFT)
