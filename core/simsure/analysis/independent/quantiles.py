"""Quantiles over independent runs, bounded by the runs' own values.

The ranks are binomial for a fixed number of runs. Otherwise they come from Howard and Ramdas's
(2022) confidence sequence, which holds wherever the runs stop.
"""

import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simsure.analysis import notes, outlook, ratios
from simsure.analysis.budgets import run_limit
from simsure.analysis.estimates import failed, finite, unknown
from simsure.analysis.independent.single_runs import SingleRuns
from simsure.analysis.settings import Settings, Target
from simsure.analysis.source import Progress, Source, Stopped
from simsure.results.estimate import Estimate
from simsure.results.lines import grouped
from simsure.stats.order_statistics import anytime_ranks, fixed_ranks
from simsure_bridges.contract.arrays import Floats, Integers, Mask

# The interval of a count narrows by jumps, so its width says only roughly how many runs are needed.
_SURELY_BEYOND = 10  # times the budget


class _Table(NamedTuple):
    """A row for each quantile and a column for each property. An end that is lacking is NaN."""

    value: Floats
    low: Floats
    high: Floats
    delta: Floats
    defined: Integers  # how many values, by property

    def narrow(self) -> Mask:
        return self.high - self.low <= self.delta


def auto_quantiles(source: Source, targets: Sequence[Target], settings: Settings) -> list[Estimate]:
    """Take runs until no property is open, as autoIR does."""
    runs = SingleRuns(targets, settings, run_limit(settings))
    quantiles, everything = _Quantiles(targets, settings, runs), np.ones(len(targets), dtype=bool)
    try:
        with closing(source.runs(runs.limit)) as stream:
            while count := runs.next_count(stream.ready()):
                runs.add(stream.take(count, everything), quantiles.look)
                source.report(runs.progress())
    except Stopped as stop:
        return quantiles.estimates(runs.why_ended(str(stop)))
    return quantiles.estimates(runs.why_ended(None))


class _Quantiles:
    def __init__(self, targets: Sequence[Target], settings: Settings, runs: SingleRuns) -> None:
        self._targets, self._settings, self._runs = targets, settings, runs
        self._hopeless: str | None = None  # why the default δ ended the analysis

    @np.errstate(all="ignore")
    def look(self) -> Progress:
        n, fewest, limit = self._runs.n, self._runs.fewest, self._runs.limit
        table, total = self._table(), len(self._targets)
        waiting = ~table.narrow() & ~self._too_rare(table)
        ratio = np.where(waiting, (table.high - table.low) / table.delta, 0)
        unbounded = np.isnan(ratio).any()
        ratio[~np.isfinite(ratio)] = 0
        widest, advice = float(ratio.max()), None
        if n >= fewest and n * widest**2 > _SURELY_BEYOND * limit:
            worst = np.unravel_index(ratio.argmax(), ratio.shape)
            target, width = self._targets[int(worst[1])], float((table.high - table.low)[worst])
            advice = outlook.out_of_reach(
                target, table.value[worst], width, n, limit, fewest=fewest
            )
            if target.delta.default:
                self._hopeless = advice
                return Progress("runs", 0, total)
        needed = max(n * widest**2, fewest, n * (1.5 if unbounded else 1))
        still_open = total if n < fewest else int(waiting.any(axis=0).sum())
        done = n / min(needed, limit)
        return Progress("runs", still_open, total, widest or None, done, advice)

    def _too_rare(self, table: _Table) -> Mask:
        """Values that are defined in fewer runs than --rarest are not waited for."""
        return (table.defined < self._settings.rarest * self._runs.n) & self._runs.can_call_rare()

    def _table(self) -> _Table:
        settings, columns = self._settings, np.arange(len(self._targets))
        values = self._defined(self._runs.values())
        count = np.count_nonzero(~np.isnan(values), axis=0).astype(np.int64)
        ordered = np.sort(values.T)  # NaN comes last

        def ranked(ranks: Integers) -> Floats:
            at_rank = ordered[columns, np.clip(ranks - 1, 0, self._runs.n - 1)]
            return np.where((ranks >= 1) & (ranks <= count), at_rank, np.nan)

        bounds = anytime_ranks if settings.runs is None else fixed_ranks
        rows = []
        for q in settings.quantile or ():
            middle = np.ceil(count * q * (1 - 1e-12)).astype(np.int64)
            rows.append([ranked(ranks) for ranks in (middle, *bounds(count, q, settings.alpha))])
        value, low, high = np.array(rows).swapaxes(0, 1)
        asked = np.array([target.delta.value for target in self._targets])
        relative = np.array([target.delta.relative for target in self._targets])
        return _Table(value, low, high, asked * np.where(relative, np.abs(value), 1), count)

    def _defined(self, runs: Floats) -> Floats:
        """The values, with NaN where one is missing."""
        if not self._targets[0].in_parts:
            return runs
        return np.where(runs[..., ratios.DEFINED] == 0, np.nan, runs[..., ratios.NUMERATOR])

    def estimates(self, reason: str | None) -> list[Estimate]:
        """By property as written, then by quantile, then by step."""
        targets, quantiles = self._targets, self._settings.quantile or ()
        table = self._table() if self._runs.n else None
        estimates = []
        for columns in grouped(range(len(targets)), lambda column: targets[column].curve).values():
            for row, q in enumerate(quantiles):
                for column in columns:
                    estimate = replace(unknown(targets[column]), quantile=q)
                    if table is None or np.isnan(self._runs.values()[:, column]).any():
                        estimate = failed(estimate, notes.NO_VALUE if table else reason or "")
                    else:
                        estimate = self._filled(estimate, table, (row, column), reason)
                    estimates.append(estimate)
        return estimates

    def _filled(
        self, blank: Estimate, table: _Table, at: tuple[int, int], reason: str | None
    ) -> Estimate:
        _, column = at
        own, count = self._runs.values()[:, column], table.defined[column]
        width = float(table.high[at] - table.low[at])
        estimate = replace(
            ratios.with_share(blank, own) if self._targets[0].skips else blank,
            mean=finite(float(np.nanmean(self._defined(own)))) if count else None,
            value=finite(table.value[at]),
            low=finite(table.low[at]),
            high=finite(table.high[at]),
            delta=finite(table.delta[at]),
            n=self._runs.n,
        )
        if width <= table.delta[at] and self._runs.n >= self._runs.fewest:
            return replace(estimate, converged=True)
        if not count or (reason is not None and self._too_rare(table)[column]):
            return failed(
                estimate, notes.HARDLY_DEFINED if math.isnan(width) else notes.SELDOM_DEFINED
            )
        if math.isnan(width):
            estimate = failed(estimate, notes.OPEN_ENDED)
        return failed(estimate, self._hopeless or reason or notes.too_wide(self._runs.n))
