"""A plan on one simulator: the values of runs, or the means of a stretch of steps."""

import time
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from simsure.query.evaluation.grid import CLOCK, Grid, Line, line_of
from simsure.query.evaluation.grid_runs import Recording, Touring
from simsure.query.evaluation.means import Means
from simsure.query.evaluation.parts import in_parts, terms_of
from simsure.query.evaluation.recorder import Tracks, TrailingMeans
from simsure.query.evaluation.stepwise import Paths, Schedule
from simsure.query.language.shapes import Shape
from simsure.query.plan import Plan
from simsure_bridges.contract.arrays import Floats, Integers, Mask
from simsure_bridges.contract.driver import Driver

CELLS_AT_ONCE = 2**16  # they stay in the processor's cache

Runs = tuple[Floats, list[int]]  # a row of values for each run, and the step at which it ended


class Evaluator:
    """Takes the quickest way that the wanted properties allow. All ways give the same bits."""

    def __init__(self, plan: Plan, driver: Driver) -> None:
        self.whole, self.plan = plan, plan.terms
        self.driver = driver
        self._asked: tuple[bytes, int] | None = None
        self._way: Tracks | Touring | Recording | Schedule
        self._grids: dict[Line, Grid] = {}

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
        places = way.selection.places() if isinstance(way, Touring | Recording) else None
        return places if places is not None and np.bincount(places).max() == 1 else None

    def cells(self, seeds: Integers, wanted: Mask, limit: int, deadline: float) -> Iterator[Runs]:
        """As `runs`, where there are `places`, but without the copy that puts them in order."""
        return self._terms(seeds, wanted, limit, deadline, ordered=False)

    def _way_to(self, wanted: Mask, limit: int) -> Tracks | Touring | Recording | Schedule:
        if (asked := (wanted.tobytes(), limit)) != self._asked:
            self._way, self._asked = self._choose(wanted, limit), asked
        return self._way

    def _terms(
        self, seeds: Integers, wanted: Mask, limit: int, deadline: float, ordered: bool = True
    ) -> Iterator[Runs]:
        way, done = self._way_to(wanted, limit), 0
        while done < len(seeds) and (not done or time.monotonic() <= deadline):
            if isinstance(way, Schedule):
                yield self._follow(way, int(seeds[done]), limit)
                done += 1
                continue
            if isinstance(way, Tracks):
                for rows, ends in way.runs(seeds[done:], deadline):
                    yield rows, ends
                    done += len(rows)
                continue
            width = len(way.selection.cells) + 1
            room = max(1, CELLS_AT_ONCE // (width + len(way.selection.numbers)))
            some = seeds[done : done + room]
            cells = np.empty((len(some), width))
            count, failure = way.fill(some, cells, deadline)
            ends = np.fmin(cells[:count, -1], limit).astype(np.int64).tolist()
            try:
                yield way.selection.values(cells[:count]) if ordered else cells[:count], ends
            except ArithmeticError:  # run them again state by state, to say which property and why
                schedule = self._paths.schedule(wanted)
                yield from (self._follow(schedule, seed, limit) for seed in some[:count].tolist())
            if failure is not None:
                raise failure
            done += count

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

    def _choose(self, wanted: Mask, limit: int) -> Tracks | Touring | Recording | Schedule:
        """This runs whenever the mask shrinks."""
        reading = self.plan.reading
        if reading.expressions or (reading.skip and list(self._lines) == [CLOCK]):
            return Tracks(self.plan, wanted, limit, self.driver)
        if reading.skip:
            return self._paths.schedule(wanted)
        first = self.plan.shapes[int(wanted.argmax())]
        if (line := line_of(first, self.driver)) is not None:
            if line not in self._grids:
                self._grids = {line: Grid(line, self._lines[line], len(wanted), self.driver)}
            if ((grid := self._grids[line]).stops[wanted] >= 0).all():
                way = Recording if self.driver.simulator.tour is None else Touring
                return way(grid, wanted, limit, self.driver)
        return self._paths.schedule(wanted)

    def _follow(self, schedule: Schedule, seed: int, limit: int) -> Runs:
        self.driver.reset(seed)
        return np.array([self._paths.run(schedule, limit)], np.float64), [self.driver.steps]

    @cached_property
    def _lines(self) -> dict[Line | None, dict[int, Shape]]:
        lines: dict[Line | None, dict[int, Shape]] = defaultdict(dict)
        for index, shape in enumerate(self.plan.shapes):
            lines[line_of(shape, self.driver)][index] = shape
        return lines

    @cached_property
    def _paths(self) -> Paths:
        return Paths(self.plan, self.driver)

    @cached_property
    def _means(self) -> Means:
        way = TrailingMeans if self.whole.reading.expressions or self.whole.in_parts else Means
        return way(self.whole, self.driver)
