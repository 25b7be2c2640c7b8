"""Hundreds of analyses at the cost of a few: each is one property of a vectorised source."""

from unittest.mock import patch

import numpy as np

from simsure.analysis.settings import Delta, Settings, Target
from simsure.analysis.source import Halves
from simsure.analysis.steady import pilot
from simsure.stats import levels


class Copies:
    """A source, and each of its streams, whose properties are independent copies of a process."""

    def __init__(self, process, width):
        self.process, self.width, self.rng = process, width, np.random.default_rng(2)

    def runs(self, limit):
        self.take = lambda count, wanted: self._begin(count, wanted.sum())([1])[:, 0]
        return self

    def windows(self, warmup, horizon, limit):
        def take(count):
            half = (horizon - warmup) // 2
            _, first, second = self._begin(count, self.width)([warmup, half, half]).swapaxes(0, 1)
            return Halves((first + second) / 2, first, second)

        self.take = take
        return self

    def paths(self, lengths, limit):
        self.take = lambda count: self._begin(count, self.width)(lengths)
        return self

    def long_run(self):
        means = self._begin(1, self.width)
        self.batches = lambda lengths: means(lengths)[0]
        return self

    def ready(self):
        return 10**9

    def report(self, progress):
        pass

    def close(self):
        pass

    def _begin(self, runs, width):
        """A function that gives the next stretches' means, as (runs, stretches, properties)."""
        advance = self.process(self.rng, runs * width)

        def means(lengths):
            sums = np.add.reduceat(advance(sum(lengths)), np.cumsum(lengths) - lengths, axis=1)
            each = (sums.swapaxes(1, -1) / lengths).swapaxes(1, -1)  # parts come after the steps
            return each.reshape(runs, width, *each.shape[1:]).swapaxes(1, 2)

        return means


def analyses(rule, process, delta, count, in_parts=False, **settings):
    targets = [Target("x", None, Delta.parse(delta), in_parts=in_parts)] * count
    # Neither touches an interval, and together they would take most of the time.
    with patch.object(pilot, "_BATCHES_A_CALL", 256), patch.object(levels, "MOST_GROUPS", 1):
        return rule(Copies(process, count), targets, Settings(**settings))


def misses(rows, truth):
    """An estimate without an interval counts as a miss."""
    return [None in (row.low, row.high) or not row.low <= truth <= row.high for row in rows]
