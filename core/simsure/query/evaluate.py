"""A plan on one simulator: the values of a run, or the means of a stretch of steps."""

from functools import cached_property

import numpy as np

from simsure.query.grid import Grid, Mask, Recording
from simsure.query.means import Means
from simsure.query.paths import Paths, Schedule
from simsure.query.plan import Plan
from simsure.query.vectors import Floats
from simsure_bridges.driver import Driver


class Evaluator:
    """Takes the quickest way that the wanted properties allow. All ways give the same bits."""

    def __init__(self, plan: Plan, driver: Driver) -> None:
        self.plan = plan
        self.driver = driver
        self._asked: tuple[bytes, int] | None = None
        self._way: Recording | Schedule

    def values(self, seed: int, wanted: Mask, max_steps: int) -> Floats:
        """The wanted properties on one run; NaN for those that have no value by `max_steps`."""
        if (asked := (wanted.tobytes(), max_steps)) != self._asked:
            self._way = self._grid.recording(wanted, max_steps) or self._paths.schedule(wanted)
            self._asked = asked
        self.driver.reset(seed)
        if isinstance(way := self._way, Recording):
            try:
                return way.run(self.driver)
            except ArithmeticError:  # run it again state by state, to say which property and why
                self.driver.reset(seed)
                way = self._paths.schedule(wanted)
        return np.array(self._paths.run(way, max_steps), np.float64)

    def mean(self, length: int) -> Floats:
        """Each property's mean over the next `length` steps of the current run."""
        return self._means.over(length)

    @cached_property
    def _grid(self) -> Grid:
        return Grid(self.plan, self.driver)

    @cached_property
    def _paths(self) -> Paths:
        return Paths(self.plan, self.driver)

    @cached_property
    def _means(self) -> Means:
        return Means(self.plan, self.driver)
