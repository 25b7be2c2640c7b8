"""Ratios of means on independent runs: the usual rule, on values linearised anew at each look."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simsure.analysis import notes, ratios
from simsure.analysis.estimates import failed, noted
from simsure.analysis.independent.arms import Differences
from simsure.analysis.independent.curves import Curves
from simsure.analysis.independent.run_guards import MOST_RUNS_FOR_AN_EVENT
from simsure.analysis.independent.single_runs import SingleRuns
from simsure.analysis.independent.tally import Tally
from simsure.analysis.ratios import DENOMINATOR, NUMERATOR
from simsure.analysis.settings import Settings, Target
from simsure.analysis.source import Progress
from simsure.results.estimate import Estimate
from simsure.stats.intervals import clopper_pearson, t_quantile, t_quantiles
from simsure.stats.moments import summarise
from simsure.stats.two_samples import gaps, interval, paired
from simsure_bridges.contract.arrays import Floats, Mask

MOST_RUNS_NEAR_ZERO = 10_000  # that wait for a denominator to come clear of zero
_NEARLY_DONE = 0.8  # nothing tells how long a denominator will take


def tally_for(
    targets: Sequence[Target], settings: Settings, limit: int, *, probabilities: bool
) -> Tally:
    kind = RatioTally if targets[0].in_parts else Tally
    return kind(targets, settings, limit, probabilities=probabilities)


def values_of(targets: Sequence[Target], runs: Floats, sample: Floats | None = None) -> Floats:
    """The runs as one value for each property, whether or not they came in parts."""
    if not targets[0].in_parts:
        return runs
    return _with_differences(targets, ratios.linearised(runs, sample))


def _with_differences(targets: Sequence[Target], values: Floats) -> Floats:
    """Two ratios differ by their linearised values, and not by their parts."""
    difference, arm, baseline = Differences.among(targets)
    values[..., difference] = gaps(values[..., baseline], values[..., arm])
    return values


class RatioTally(Tally):
    """A ratio waits until its denominator is clear of zero, and meanwhile holds up no other."""

    def __init__(
        self, targets: Sequence[Target], settings: Settings, limit: int, *, probabilities: bool
    ) -> None:
        self._runs = SingleRuns(targets, settings, limit)
        super().__init__(targets, settings, self._runs.limit, probabilities=probabilities)
        self._abandoned: list[tuple[Mask, str]] = []
        # For each property that δ is asked of, the one whose mean a relative δ is a share of.
        own, _, baseline = self._differences
        self._levels = dict(zip(own, baseline, strict=True)) or {i: i for i in range(len(targets))}

    def next_count(self, ready: int = 0) -> int:
        return self._runs.next_count(ready)

    def add(self, block: Floats) -> None:
        self._runs.add(block, self._look)
        self.n, self.wanted = self._runs.n, np.ones_like(self.wanted)  # a look closes none for good

    def abandon(self, which: Mask, reason: str) -> None:
        if which.any():
            self._abandoned.append((which, reason))
            self._runs.done = self._runs.done or not self._look().open

    def progress(self) -> Progress:
        return self._runs.progress()

    def finish(self, reason: str | None = None) -> list[Estimate]:
        reason = self._runs.why_ended(reason)
        if not self.n:
            return super().finish(reason)
        runs, unclear = self._runs.values(), self._judge()
        exact = self._exact(runs, unclear)
        too_wide = reason if reason and not self._runs.done else notes.too_wide(self.n)
        estimates = []
        for index, estimate in enumerate(super().finish(reason)):
            if index in exact:
                low, high = exact[index]
                estimate = _as_probability(estimate, low, high)
                if index in self._levels and high - low > (estimate.delta or 0):
                    estimate = failed(estimate, too_wide)
            elif unclear[index]:
                estimate = replace(estimate, notes=(), converged=False)
                if index not in self._differences.own:
                    estimate = ratios.doubted(estimate, runs[:, index], self._settings.alpha)
            if self._targets[0].skips and estimate.n:
                estimate = ratios.with_share(estimate, runs[:, index])
            estimates.append(estimate)
        return estimates

    def _judge(self) -> Mask:
        """Apply the rule to all runs, as each new one changes all values. Returns the unclear."""
        runs = self._runs.values()
        values, unclear = self._values(runs), self._unclear(runs)
        self._open_all()
        self._open.unclear = unclear
        super().add(values)
        for which, reason in self._abandoned:
            super().abandon(which, reason)
        return unclear

    def _look(self) -> Progress:
        unclear = self._judge()
        if self._goes_on():
            return super().progress()
        waiting = self._waiting(self._runs.values(), unclear)
        return replace(super().progress(), open=int(waiting.sum()), done=_NEARLY_DONE)

    def _waiting(self, runs: Floats, unclear: Mask) -> Mask:
        """What the usual rule cannot judge: an unclear denominator, and a wide exact interval."""
        too_rare = (runs[..., DENOMINATOR] != 0).mean(axis=0) < self._settings.rarest
        waiting: Mask = unclear & ~(too_rare & self._runs.can_call_rare())
        waiting &= self.n < max(MOST_RUNS_NEAR_ZERO, self._settings.max_runs or 0)
        waiting[self._differences.own] = False
        for index, (low, high) in self._exact(runs, unclear).items():
            if index in self._levels:
                events, count, _ = runs[:, self._levels[index]].sum(axis=0)
                delta = self._targets[index].delta.width(events / count)
                unseen = not events and (low <= 0 or delta == 0)
                futile = unseen and self.n >= MOST_RUNS_FOR_AN_EVENT
                waiting[index] = high - low > delta and not futile
        for which, _ in self._abandoned:
            waiting &= ~which
        return waiting

    def _unclear(self, runs: Floats) -> Mask:
        """Catches a denominator near zero, where the delta method fails (Fieller 1954)."""
        unclear = (ratios.clearance(runs) < ratios.CLEAR) & ~np.isnan(runs).any(axis=(0, 2))
        difference, arm, baseline = self._differences
        unclear[difference] = unclear[arm] | unclear[baseline]
        return unclear

    def _values(self, runs: Floats) -> Floats:
        """Linearised, and spread so that m defined values get Student's interval of m, not n.

        This is our own guard against a value that few runs define looking as sure as all n.
        """
        values, n = ratios.linearised(runs), len(runs)
        m = np.count_nonzero(runs[..., DENOMINATOR], axis=0)
        few = (m > 1) & (m < n)
        alpha, mean = self._settings.alpha, values[:, few].mean(axis=0)
        wider = t_quantiles(alpha, m[few] - 1) / t_quantile(alpha, n - 1)
        wider *= np.sqrt((1 - 1 / n) / (1 - 1 / m[few]))
        values[:, few] = mean + (values[:, few] - mean) * wider
        return _with_differences(self._targets, values)

    def _exact(self, runs: Floats, unclear: Mask) -> dict[int, tuple[float, float]]:
        """The intervals of 0s and 1s that only some runs count for, and of their differences.

        Those are chances given a condition, whether the others are missing or have the denominator
        0. An event not yet seen must be bounded by the runs that count, and not by all. The
        intervals are Clopper and Pearson's (1934), and of differences Bonett and Price's (2012).
        """
        if not (self._probabilities and self._settings.guarded):
            return {}
        binary = ((runs == 0) | (runs == 1)).all(axis=(0, 2))
        binary &= (runs[..., NUMERATOR] <= runs[..., DENOMINATOR]).all(axis=0)
        binary[self._differences.own] = True
        chosen = Curves(self._targets, apart=False).throughout(binary) & ~unclear
        share = runs[..., DENOMINATOR].mean(axis=0)
        own, arm, baseline = self._differences
        share[own] = np.minimum(share[baseline], share[arm])
        chosen &= share < 1
        exact = {}
        if differences := [index for index in self._differences.own if chosen[index]]:
            sample = summarise(self._values(runs)[:, differences])
            tests = paired(sample, chosen[differences], share[differences])
            lows, highs = np.clip(interval(tests, self._settings.alpha), -1, 1).tolist()
            exact = dict(zip(differences, zip(lows, highs, strict=True), strict=True))
        chosen[self._differences.own] = False
        for index in np.flatnonzero(chosen).tolist():
            events, count, _ = runs[:, index].sum(axis=0)
            low, high = clopper_pearson(events, int(count), self._settings.alpha)
            exact[index] = float(low), float(high)
        return exact


def _as_probability(estimate: Estimate, low: float, high: float) -> Estimate:
    own = tuple(note for note in estimate.notes if note not in (notes.SKEWED, notes.CONSTANT))
    return noted(replace(estimate, low=low, high=high, notes=own), notes.ZERO_OR_ONE)
