"""Properties that are formulas of observations at stops, which a bulk loop can reach.

The stops lie on a line that every run follows in one order: steps, or thresholds of one
observation. A cell is one observation at one stop, and a run's cells are recorded as one row.
"""

import math
from collections import defaultdict
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from simsure.query.evaluation.formulas import Formula, Leaf, Separated, certain
from simsure.query.language.shapes import Shape
from simsure.query.plan import Plan
from simsure_bridges.contract.arrays import Floats, Integers, Mask
from simsure_bridges.contract.driver import BUILT_IN, Driver


class Line(NamedTuple):
    """What is watched, and the bounds that its stops share."""

    watched: str
    low: float | None = None
    high: float | None = None


CLOCK = Line("steps")
REACHED = Leaf("steps", -1, range(1))  # the step of a threshold, or NaN if the run never reached it


def line_of(shape: Shape, driver: Driver, skip: bool) -> Line | None:
    if shape.result is None:
        return None
    watched, *others = ["steps"] if shape.watched is None else driver.parts(shape.watched)
    if others or watched == "completed":
        return None
    if watched == "steps":
        return None if shape.first_step() is None else CLOCK
    if shape.outside or skip or driver.simulator.tour is None:  # a tour ends at a missing value
        return None
    if shape.high == math.inf:
        return Line(watched, high=math.inf)
    return Line(watched, shape.low, None if shape.low == -math.inf else shape.high)


class Group(NamedTuple):
    """The properties that share a formula. A leaf has a row for each, and a column an offset."""

    formula: Formula
    indices: Integers
    places: dict[Leaf, Integers]  # among the cells
    numbers: dict[Leaf, Floats]  # of the other leaves; one row stands for all alike

    def narrowed(self, live: Mask, place: Integers) -> "Group":
        """With only these properties, and each cell in its new place."""
        keep = live[self.indices]
        return Group(
            self.formula,
            self.indices[keep],
            {leaf: place[cells[keep]] for leaf, cells in self.places.items()},
            {leaf: rows[keep] if len(rows) > 1 else rows for leaf, rows in self.numbers.items()},
        )

    def read(self, cells: Floats, leaf: Leaf) -> Floats:
        """A row for each run. Only a window has several offsets, and its groups have one member."""
        if leaf in self.numbers:
            return self.numbers[leaf].reshape(1, -1)
        return cells.take(self.places[leaf].ravel(), axis=1)


class Grid:
    """All cells that the properties on one line may need, and where each finds its leaves.

    On the clock a stop's number is its step. Otherwise it is its place in `intervals`.
    """

    def __init__(self, line: Line, shapes: dict[int, Shape], plan: Plan, driver: Driver) -> None:
        self.line = line
        waits = {(shape.low, shape.high) for shape in shapes.values() if line != CLOCK}
        self.intervals = sorted(waits, reverse=line.low == -math.inf)
        self.stops = np.full(len(plan.properties), -1)  # −1: the property is not on the grid
        self.separated: dict[int, Separated] = {}
        self.avoidable: set[str] = set()
        alike = self._alike(shapes, plan, driver)
        written = (name for group in alike for i in group for name in self.separated[i].names)
        self.names = list(dict.fromkeys([*written, "steps"]))
        self.cells, self.groups = self._laid_out(alike)

    def _alike(self, shapes: dict[int, Shape], plan: Plan, driver: Driver) -> list[list[int]]:
        """The properties of each formula. It notes their stops and sources."""
        members: dict[Hashable, list[int]] = defaultdict(list)
        place = {interval: stop for stop, interval in enumerate(self.intervals)}
        expressions, result = plan.reading.expressions, None
        for index, shape in shapes.items():
            if shape.result is not result:  # the points of a range mostly share theirs
                result = shape.result
                assert result is not None
                it = Separated(result, plan.reading, driver.parts)
                read = {*certain(result, driver.parts), *BUILT_IN, self.line.watched}
                if fits := expressions or read.issuperset(it.names):
                    group = members[index if expressions else it.formula]
                    self.avoidable |= it.avoidable
            if fits:
                group.append(index)
                self.separated[index] = it
                on_clock = self.line == CLOCK
                self.stops[index] = shape.first_step() if on_clock else place[shape.low, shape.high]
        return list(members.values())

    def _laid_out(self, alike: list[list[int]]) -> tuple[Integers, list[Group]]:
        """The cells in order, as a stop and a column each, and the groups that point into them."""
        column = {name: index for index, name in enumerate(self.names)}
        asked, count, groups = [np.zeros((2, 0), np.int64)], 0, []
        for indices in alike:
            first, last = self.separated[indices[0]], self.separated[indices[-1]]
            members = [first] if first is last else [self.separated[index] for index in indices]
            groups.append(group := Group(first.formula, np.array(indices), {}, {}))
            by_leaf = zip(*(it.sources for it in members), strict=True)
            leaves = dict(zip(first.leaves, by_leaf, strict=True))
            if self.line != CLOCK:
                leaves[REACHED] = ("steps",)
            for leaf, sources in leaves.items():
                offsets = np.arange(leaf.offsets.start, leaf.offsets.stop)
                stops = self.stops[group.indices, None] + offsets
                if leaf.kind == "number":
                    group.numbers[leaf] = np.array(sources)[:, None]
                elif leaf.kind == "steps" and self.line == CLOCK:
                    group.numbers[leaf] = stops.astype(np.float64)
                else:
                    columns = np.array([column[name] for name in sources])[:, None]
                    asked.append(np.reshape(np.broadcast_arrays(stops, columns), (2, -1)))
                    group.places[leaf] = count + np.arange(stops.size).reshape(stops.shape)
                    count += stops.size
        cells, place = _distinct(np.hstack(asked), len(column))
        return cells, [group.narrowed(self.stops >= 0, place) for group in groups]

    def live(self, wanted: Mask, limit: int) -> Mask:
        """The wanted properties, less those that are known to lie beyond the limit."""
        return wanted & (self.stops <= limit) if self.line == CLOCK else wanted

    def needs(self, live: Mask) -> Mask:
        """The cells of these properties."""
        needed = np.zeros(len(self.cells), np.bool_)
        for group in self.groups:
            for cells in group.places.values():
                needed[cells[live[group.indices]]] = True
        return needed


def _distinct(pairs: Integers, width: int) -> tuple[Integers, Integers]:
    """The distinct cells in order, and each one's place. np.unique on rows is far slower."""
    stops, columns = pairs
    different, rank = np.unique(stops, return_inverse=True)
    keys, place = np.unique(rank * width + columns, return_inverse=True)
    return np.column_stack([different[keys // width], keys % width]), place
