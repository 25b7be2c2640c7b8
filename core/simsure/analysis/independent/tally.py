"""The running estimates of properties measured on independent runs, and when each may stop."""

import math
from collections.abc import Sequence

import numpy as np

from simsure.analysis import budgets, notes, outlook
from simsure.analysis.estimates import failed, finite, unknown
from simsure.analysis.independent import run_guards
from simsure.analysis.independent.arms import Differences
from simsure.analysis.independent.open_properties import OpenProperties
from simsure.analysis.settings import Settings, Target
from simsure.analysis.source import Progress
from simsure.results.estimate import Estimate
from simsure.stats.intervals import t_quantile
from simsure.stats.moments import Moments
from simsure.stats.sums import LEAST
from simsure_bridges.contract.arrays import Floats, Mask

_ROUNDING_MARGIN = 0.99  # of the soonest close
_SMALLEST_UNIT = 1e-50  # of δ: after a first block of tiny values, larger ones must not overflow


class Tally:
    """Takes runs block by block and closes each property as soon as the rule allows."""

    def __init__(
        self, targets: Sequence[Target], settings: Settings, limit: int, *, probabilities: bool
    ) -> None:
        """With `probabilities`, a curve of 0s and 1s is taken for the chance of an event."""
        self._targets, self._settings, self.limit = targets, settings, limit
        self._probabilities = probabilities
        self._differences = Differences.among(targets)
        self._fewest = min(settings.fewest_runs, limit)
        self._open_all()

    def _open_all(self) -> None:
        self.n = 0
        self.wanted = np.ones(len(self._targets), dtype=bool)
        self._open = OpenProperties(self._targets, self._differences, self._settings.guarded)
        self._open_until = 0.0  # runs before which nothing is decided
        self._next_outlook = outlook.FIRST_LOOK if self._settings.guarded else math.inf
        self._moments: Moments | None = None
        self._closed: dict[int, Estimate] = {}

    def next_count(self, ready: int = 0) -> int:
        """How many runs to take next: 0 when all properties are closed or the budget is spent."""
        if not self._goes_on():
            return 0
        return budgets.next_runs(self._settings.block, self.limit, self.n, ready, self._open_until)

    @np.errstate(all="ignore")
    def add(self, block: Floats) -> None:
        """Take in the next runs, with a column for each open property or for each of all."""
        if block.shape[1] > len(self._open):
            block = block.take(self._open.index, axis=1)
        if math.isnan(block.max()):
            missing = np.isnan(block.max(axis=0))
            self._fail(missing, notes.NO_VALUE)
            block = block[:, ~missing]
        if self._moments is None:
            smallest = np.where(self._open.relative, 0, self._open.asked * _SMALLEST_UNIT)
            self._moments = Moments(block, smallest)
        else:
            self._moments.add(block, max(1, len(block) // self._settings.block))
        self.n += len(block)
        self._decide(self._moments)

    def frame(self) -> Floats:
        """The origin and unit in which each open property is summed, fixed by the first block."""
        assert self._moments is not None
        return self._moments.frame()

    @np.errstate(all="ignore")
    def add_sums(self, count: int, sums: Floats) -> None:
        """Take in the next runs by their table of `Sums`, with a column for each open property."""
        assert self._moments is not None
        missing = np.isnan(sums[LEAST])
        self._fail(missing, notes.NO_VALUE)
        self._moments.merge(count, sums[:, ~missing])
        self.n += count
        self._decide(self._moments)

    @np.errstate(all="ignore")
    def finish(self, reason: str | None = None) -> list[Estimate]:
        """All estimates. Those that fall short say `reason`, or else that the runs are spent."""
        everything = self._open.everything()
        if self._settings.runs is not None:
            self._fail(everything, reason)
        else:
            self._close(everything, self._shortfalls(reason or notes.out_of_runs(self.limit)))
        return [self._closed[index] for index in range(len(self._targets))]

    @np.errstate(all="ignore")
    def abandon(self, which: Mask, reason: str) -> None:
        """End these properties, open or closed, as not converged.

        A difference ends with either of its arms.
        """
        (own, arm, baseline), which = self._differences, which.copy()
        which[own] |= which[arm] | which[baseline]
        done = np.flatnonzero(which & ~self.wanted).tolist()
        self._closed.update({index: failed(self._closed[index], reason) for index in done})
        self._fail(which[self._open.index], reason)

    def progress(self) -> Progress:
        widest = float(np.fmax.reduce(self._open.ratio[~self._open.excused()], initial=0))
        needed = max(self.n * widest * widest, self._fewest, self.n, 1)
        total = self._settings.runs or min(needed, self.limit)
        shown = widest if 0 < widest < math.inf else None
        advice = next(iter(self._open.out_of_reach.values()), None) if self._goes_on() else None
        return Progress("runs", len(self._open), len(self._targets), shown, self.n / total, advice)

    def _goes_on(self) -> bool:
        return len(self._open) > 0 and self.n < self.limit and not self._is_hopeless()

    def _decide(self, moments: Moments) -> None:
        """The paper's rule, width ≤ δ. The guarded rules can only put off what it allows."""
        delta = self._open.delta(moments)
        quantile = t_quantile(self._settings.alpha, self.n - 1)
        width = moments.deviation() * (2 * quantile / math.sqrt(self.n))
        self._open.ratio = np.where(self._open.unclear, np.nan, width / delta)
        if self._settings.runs is not None:
            self._open_until = math.inf
            return
        if self.n >= self._next_outlook:
            self._next_outlook = 2 * self.n
            self._open.look_ahead(self._open.level(moments), width, self.limit, self._fewest)
        self._open_until = min(max(self._soonest(quantile), self._fewest), self._next_outlook)
        if self.n < max(self._fewest, 2):
            return
        if self.n >= outlook.ZERO_FIRST_LOOK and self._open.relative.any():
            around = outlook.around_zero(
                self._open.level(moments), self._open.asked, quantile, self._settings
            )
            self._open.given_up |= around & self._open.relative
        narrow, excused = width <= delta, self._open.excused()
        done = self._open.curves.finished(narrow | excused)
        if self._settings.guarded and done.any():
            judged = self._intervals(moments, done).judged
            narrow[done], self._open.ratio[done] = judged <= delta[done], judged / delta[done]
            done = self._open.curves.finished(narrow | excused)
        self._close(done, [None if met else notes.AROUND_ZERO for met in narrow[done]])

    def _soonest(self, quantile: float) -> float:
        """The fewest runs at which any property could close, so that none is judged before.

        Squared deviations only ever add up, so a width falls no faster than 1/n.
        """
        if self._open.relative.any():
            return 0.0
        lowest = t_quantile(self._settings.alpha, self.limit - 1) / quantile
        ratio = float(self._open.curves.awaited(self._open.ratio).min(initial=math.inf))
        soonest = _ROUNDING_MARGIN * (self.n - 1) * lowest * ratio
        return 0.0 if math.isnan(soonest) else soonest

    def _is_hopeless(self) -> bool:
        """Whether the default δ ends the runs. A budget within the fewest is spent anyway."""
        return self._open.default_out_of_reach and self.limit > self._fewest

    def _shortfalls(self, reason: str) -> list[str | None]:
        """Why each open property has not converged, now that the runs have ended."""
        reasons: list[str | None] = [reason] * len(self._open)
        if not self._goes_on():  # no interruption
            otherwise = notes.DEFAULT_OUT_OF_REACH if self._is_hopeless() else reason
            curves = self._open.curves.numbers
            reasons = [self._open.out_of_reach.get(curve, otherwise) for curve in curves]
        for at in np.flatnonzero(self._open.given_up):
            reasons[at] = notes.AROUND_ZERO
        if self._settings.guarded and self._moments is not None and self.n >= self._fewest:
            low, high, *_ = self._intervals(self._moments, self._open.everything())
            for at in np.flatnonzero(high - low <= self._open.delta(self._moments)):
                reasons[at] = None  # it only went on with its curve
        return reasons

    def _intervals(self, moments: Moments, which: Mask) -> run_guards.Intervals:
        alpha = self._settings.alpha
        if not self._settings.guarded or self.n == 1:
            return run_guards.student(moments.summary(which), alpha)
        # A difference is known for one of 0s and 1s only by its arms, which may stay open.
        rows = self._open.everything() if self._differences.own else which
        sample, delta = moments.summary(rows), self._open.delta(moments)[rows]
        probability = self._open.probabilities(sample, rows) & self._probabilities
        if not self._differences.own:
            return run_guards.guarded(sample, alpha, delta, probability)
        low, high, judged, shape = run_guards.in_experiment(
            sample, alpha, delta, probability, self._open.difference
        )
        return run_guards.Intervals(low[which], high[which], judged[which], shape[which])

    def _fail(self, which: Mask, reason: str | None) -> None:
        self._close(which, [reason] * int(which.sum()))

    def _close(self, which: Mask, failures: Sequence[str | None]) -> None:
        if not which.any():
            return
        self._closed.update(
            zip(self._open.index[which].tolist(), self._estimates(which, failures), strict=True)
        )
        self.wanted = self.wanted.copy()  # the source may still hold the last mask
        self.wanted[self._open.index[which]] = False
        self._open.keep(~which)
        if self._moments is not None:
            self._moments.keep(~which)

    def _estimates(self, which: Mask, failures: Sequence[str | None]) -> list[Estimate]:
        """Without a failure they have converged, but after a fixed number of runs only within δ."""
        targets = [self._targets[index] for index in self._open.index[which]]
        if self._moments is None:
            return list(map(unknown, targets, failures))
        sample, intervals = self._moments.summary(which), self._intervals(self._moments, which)
        deltas, arms = self._open.delta(self._moments)[which], self._open.arm[which]
        columns = (sample.mean, sample.deviation, deltas, arms, *intervals)
        rows = zip(*(column.tolist() for column in columns), strict=True)
        estimates = []
        for target, failure, row in zip(targets, failures, rows, strict=True):
            mean, deviation, delta, is_arm, low, high, _, shape = row
            if self._settings.runs and failure is None and not high - low <= delta:
                failure = notes.too_wide(self.n)
            estimates.append(
                Estimate(
                    property=target.label,
                    at=target.at,
                    mean=finite(mean),
                    low=finite(low),
                    high=finite(high),
                    variance=finite(deviation * deviation),
                    n=self.n,
                    converged=failure is None,
                    notes=tuple(note for note in (run_guards.SHAPES[shape], failure) if note),
                    # An arm's δ is the one that differences from it are held to.
                    delta=finite(target.delta.width(mean) if is_arm else delta),
                    standard_error=finite(deviation / math.sqrt(self.n)),
                )
            )
        return estimates
