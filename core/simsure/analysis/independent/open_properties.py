"""The properties that still take runs, the δ that is asked of them, and the outlook for it."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from simsure.analysis import outlook
from simsure.analysis.independent.arms import Differences
from simsure.analysis.independent.curves import Curves
from simsure.analysis.independent.run_guards import zero_or_one
from simsure.analysis.settings import Target
from simsure.stats.moments import Moments, Summary
from simsure_bridges.contract.arrays import Floats, Mask

_COLUMNS = "index", "asked", "relative", "difference", "arm", "unclear", "given_up", "ratio"


class OpenProperties:
    """A table with a row for each, held by column for speed. Only `keep` changes its rows.

    In an experiment, δ is asked of the differences alone. They share a curve with their arms, so
    all end together. A relative δ is a share of the baseline's mean, as a difference may well be 0.
    """

    def __init__(self, targets: Sequence[Target], differences: Differences, guarded: bool) -> None:
        self._targets = targets
        self.index = np.arange(len(targets))  # among the targets
        self.asked: Floats = np.array([target.delta.value for target in targets])  # δ
        self.relative = np.array([target.delta.relative for target in targets], dtype=bool)
        self.difference: Mask = np.isin(self.index, differences.own)
        self.arm: Mask = ~self.difference & bool(differences.own)
        self.unclear = np.zeros(len(targets), dtype=bool)  # a ratio whose denominator may be zero
        self.given_up = np.zeros(len(targets), dtype=bool)  # a relative δ around zero
        self.ratio = np.full(len(targets), np.nan)  # width / δ
        self.curves = Curves(targets, apart=not (guarded or differences.own))
        self.out_of_reach: dict[int, str] = {}  # a note by curve, from the last look ahead
        self.default_out_of_reach = False
        self._baseline = self.index.copy()  # of each target that is a difference; else itself
        self._baseline[differences.own] = differences.baseline

    def __len__(self) -> int:
        return len(self.index)

    def everything(self) -> Mask:
        return np.ones(len(self), dtype=bool)

    def excused(self) -> Mask:
        """The rows that hold up no others, however wide their intervals."""
        return self.given_up | self.unclear

    def keep(self, rows: Mask) -> None:
        for column in _COLUMNS:
            setattr(self, column, getattr(self, column)[rows])
        self.curves.keep(rows)

    def delta(self, moments: Moments) -> Floats:
        """The widths that the intervals must be within."""
        delta = self.asked
        if self.relative.any():
            delta = delta * np.where(self.relative, np.abs(moments.mean()[self._baselines()]), 1)
        return np.where(self.arm, math.inf, delta)

    def level(self, moments: Moments) -> Summary:
        """The samples, with the means of which a relative δ is a share.

        A difference has the larger of its own deviation and its baseline's. So a relative δ of a
        baseline that is always 0 is given up too.
        """
        sample, baselines = moments.summary(self.everything()), self._baselines()
        deviation = np.maximum(sample.deviation, sample.deviation[baselines])
        return sample._replace(mean=sample.mean[baselines], deviation=deviation)

    def probabilities(self, sample: Summary, which: Mask) -> Mask:
        """Which of these rows lie on a curve of 0s and 1s. An unclear step vouches for no other."""
        binary = self.everything()
        binary[which] = zero_or_one(sample)
        vouched = self.unclear | self.curves.throughout(~self.unclear)
        return (self.curves.throughout(binary | self.difference) & vouched)[which]

    def look_ahead(self, sample: Summary, width: Floats, budget: int, fewest: int) -> None:
        """Note each curve whose δ is out of the budget's reach, by its worst step."""
        beyond = outlook.beyond_budget(sample, self.ratio, self.relative, budget)
        worst = self.ratio == self.curves.largest(np.where(beyond, self.ratio, 0))
        self.out_of_reach = {}
        for at in np.flatnonzero(beyond & worst):
            target = self._targets[self.index[at]]
            note = outlook.out_of_reach(
                target, sample.mean[at], width[at], sample.n, budget, fewest=fewest
            )
            self.out_of_reach[self.curves.numbers[at]] = note
            self.default_out_of_reach |= target.delta.default

    def _baselines(self) -> NDArray[np.intp]:
        """Their rows."""
        return np.searchsorted(self.index, self._baseline[self.index])
