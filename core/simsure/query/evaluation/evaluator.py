"""A plan on one simulator: the values of runs, or the means of a stretch of steps."""

import time
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from simsure.query.evaluation.grid import Grid, Line, line_of
from simsure.query.evaluation.grid_runs import GridRuns, Runs
from simsure.query.evaluation.means import Means
from simsure.query.evaluation.parts import in_parts, terms_of
from simsure.query.evaluation.recorder import Recorder
from simsure.query.evaluation.stepwise import Paths, Schedule
from simsure.query.language.shapes import Shape
from simsure.query.plan import Plan
from simsure_bridges.contract.arrays import Floats, Integers, Mask
from simsure_bridges.contract.driver import Driver


class Evaluator:
    """Takes the quickest way that the wanted properties allow. All ways give the same bits."""

    def __init__(self, plan: Plan, driver: Driver) -> None:
        self.whole, self.plan = plan, plan.terms
        self.driver = driver
        self._asked: tuple[bytes, int] | None = None
        self._way: GridRuns | Schedule
        self._grid: tuple[Grid, Recorder] | None = None

    def runs(self, seeds: Integers, wanted: Mask, limit: int, deadline: float) -> Iterator[Runs]:
        """The wanted columns, NaN where they have no value by the step `limit`.

        After the first, no run begins past the deadline, which is in `time.monotonic`.
        """
        if not self.whole.in_parts:
            return self._terms(seeds, wanted, limit, deadline)
        found = self._terms(seeds, terms_of(self.whole, wanted), limit, deadline)
        return ((in_parts(self.whole, terms, wanted), ends) for terms, ends in found)

    def places(self, wanted: Mask, limit: int) -> Integers | None:
        """Where `cells` has the wanted properties, if each of them is a cell of its own."""
        way = None if self.whole.in_parts else self._way_to(wanted, limit)
        places = way.places if isinstance(way, GridRuns) else None
        return places if places is not None and np.bincount(places).max() == 1 else None

    def cells(self, seeds: Integers, wanted: Mask, limit: int, deadline: float) -> Iterator[Runs]:
        """As `runs`, where there are `places`, but without the copy that puts them in order."""
        return self._terms(seeds, wanted, limit, deadline, ordered=False)

    def _way_to(self, wanted: Mask, limit: int) -> GridRuns | Schedule:
        if (asked := (wanted.tobytes(), limit)) != self._asked:
            self._way, self._asked = self._choose(wanted, limit), asked
        return self._way

    def _terms(
        self, seeds: Integers, wanted: Mask, limit: int, deadline: float, ordered: bool = True
    ) -> Iterator[Runs]:
        way, done = self._way_to(wanted, limit), 0
        while done < len(seeds) and (not done or time.monotonic() <= deadline):
            if isinstance(way, Schedule):
                self.driver.reset(int(seeds[done]))
                yield np.array([self._paths.run(way, limit)], np.float64), [self.driver.steps]
                done += 1
            else:
                for rows, ends in way.runs(seeds[done:], deadline, ordered):
                    yield rows, ends
                    done += len(rows)

    @property
    def outlives_parameters(self) -> bool:
        """Whether it still serves after they change. Going state by state binds it to the model."""
        return vars(self).keys().isdisjoint(("_paths", "_means"))

    def skip(self, steps: int) -> None:
        """Advance the current run to where its means begin."""
        self._means.skip(steps)

    def mean(self, length: int) -> Floats:
        """Each property's mean over the next `length` steps of the current run."""
        return self._means.over(length)

    def _choose(self, wanted: Mask, limit: int) -> GridRuns | Schedule:
        """This runs whenever the mask shrinks."""
        first = self.plan.shapes[int(wanted.argmax())]
        if (line := line_of(first, self.driver, self.plan.reading.skip)) is not None:
            if self._grid is None or self._grid[0].line != line:
                grid = Grid(line, self._lines[line], self.plan, self.driver)
                self._grid = grid, Recorder(self.plan, self.driver, grid.avoidable)
            grid, recorder = self._grid
            if (grid.stops[wanted] >= 0).all():
                return GridRuns(grid, wanted, limit, recorder)
        return self._paths.schedule(wanted)

    @cached_property
    def _lines(self) -> dict[Line | None, dict[int, Shape]]:
        lines: dict[Line | None, dict[int, Shape]] = defaultdict(dict)
        for index, shape in enumerate(self.plan.shapes):
            lines[line_of(shape, self.driver, self.plan.reading.skip)][index] = shape
        return lines

    @cached_property
    def _paths(self) -> Paths:
        return Paths(self.plan, self.driver)

    @cached_property
    def _means(self) -> Means:
        return Means(self.whole, self.driver)
