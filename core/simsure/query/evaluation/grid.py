"""Properties that are arithmetic on the observations of one state, which a bulk loop can reach.

They lie on a line of stops that every run meets in one order: steps, or thresholds of one
observation. A cell is one observation at one stop. A run's cells are recorded in order, after the
numbers of the formulas, so each leaf of a property is a position in that row.
"""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from simsure.query.evaluation.formulas import Formula, Leaf, certain, compute, separate
from simsure.query.language.shapes import Shape
from simsure_bridges.contract.arrays import Floats, Integers, Mask
from simsure_bridges.contract.driver import BUILT_IN, Driver


class Line(NamedTuple):
    """What is watched, and the bounds that its stops share."""

    watched: str
    low: float | None = None
    high: float | None = None


CLOCK = Line("steps")


def line_of(shape: Shape, driver: Driver) -> Line | None:
    if shape.result is None:
        return None
    watched, *others = ["steps"] if shape.watched is None else driver.parts(shape.watched)
    if others or watched == "completed":
        return None
    if watched == "steps":
        return None if shape.first_step() is None else CLOCK
    if shape.outside or driver.simulator.tour is None:
        return None
    if shape.high == math.inf:
        return Line(watched, high=math.inf)
    return Line(watched, shape.low, None if shape.low == -math.inf else shape.high)


class Group(NamedTuple):
    """The properties that share a formula."""

    formula: Formula
    indices: Integers
    leaves: Integers  # of shape (leaves, properties); the last is NaN if the stop was not reached


class Selection(NamedTuple):
    """The cells to record for the wanted properties, and how their values follow."""

    cells: Integers  # a stop and a column each
    last_stop: int
    numbers: Floats
    groups: list[Group]  # indexed among the wanted
    wanted: int

    def places(self) -> Integers | None:
        """Each property's place among the cells, if all are mere copies."""
        if len(self.groups) != 1:
            return None
        formula, indices, leaves = self.groups[0]
        places: Integers = leaves[0] - len(self.numbers)
        return (
            places if formula == 0 and len(indices) == self.wanted and places.min() >= 0 else None
        )

    def values(self, cells: Floats) -> Floats:
        """A row of properties for each row of cells."""
        if (places := self.places()) is not None:
            copied: Floats = cells.take(places, axis=1)
            return copied
        start = len(self.numbers)
        rows = np.hstack([np.broadcast_to(self.numbers, (len(cells), start)), cells])
        values = np.full((len(cells), self.wanted), np.nan)
        for formula, indices, leaves in self.groups:
            arrays = rows[:, leaves].swapaxes(0, 1)
            found = arrays[-1].copy()
            reached = ~np.isnan(found)
            found[reached] = compute(formula, arrays[:, reached].__getitem__)
            values[:, indices] = found
        return values


class Grid:
    """All cells that the properties on one line may need, and where each finds its leaves.

    On the clock a stop's number is its step. Otherwise it is its place in `intervals`.
    """

    def __init__(self, line: Line, shapes: dict[int, Shape], count: int, driver: Driver) -> None:
        self.line = line
        waits = {(shape.low, shape.high) for shape in shapes.values() if line != CLOCK}
        self.intervals = sorted(waits, reverse=line.low == -math.inf)
        self.stops = np.full(count, -1)  # −1: the property is not on the grid
        members = self._members(shapes, driver)
        everyone = [member for group in members.values() for member in group]
        written = [leaf for *_, leaves in everyone for leaf in leaves]
        self.names = list(dict.fromkeys(leaf for leaf in written if isinstance(leaf, str)))
        self.numbers = np.array([leaf for leaf in written if not isinstance(leaf, str)], np.float64)
        column = {name: index for index, name in enumerate(self.names)}
        cells = sorted({(stop, column[n]) for _, stop, leaves in everyone for n in _names(leaves)})
        self.cells = np.array(cells, np.int64).reshape(-1, 2)
        place = {cell: index for index, cell in enumerate(cells, len(self.numbers))}
        numbered = iter(range(len(self.numbers)))
        self.groups = []
        for formula, group in members.items():
            positions = [
                [place[stop, column[x]] if isinstance(x, str) else next(numbered) for x in leaves]
                for _, stop, leaves in group
            ]
            indices = np.array([index for index, *_ in group])
            self.groups.append(Group(formula, indices, np.array(positions).T))

    def _members(
        self, shapes: dict[int, Shape], driver: Driver
    ) -> dict[Formula, list[tuple[int, int, list[Leaf]]]]:
        """By formula: each property, its stop and its leaves."""
        members = defaultdict(list)
        place = {interval: stop for stop, interval in enumerate(self.intervals)}
        formula: Formula = 0
        leaves: list[Leaf] = []
        result, safe = None, False
        for index, shape in shapes.items():
            if shape.result is not result:  # the points of a range mostly share theirs
                assert shape.result is not None
                result, leaves = shape.result, []
                formula = separate(result, driver, leaves)
                safe = _names(leaves) <= {*certain(result, driver), *BUILT_IN, self.line.watched}
            if not safe:
                continue
            if self.line == CLOCK:
                stop = shape.first_step() or 0
                there = [float(stop) if leaf == "steps" else leaf for leaf in leaves]
            else:
                stop, there = place[shape.low, shape.high], [*leaves, "steps"]
            self.stops[index] = stop
            members[formula].append((index, stop, there))
        return members

    def live(self, wanted: Mask, limit: int) -> Mask:
        """The wanted properties, less those that are known to lie beyond the limit."""
        return wanted & (self.stops <= limit) if self.line == CLOCK else wanted

    def needs(self, live: Mask) -> Mask:
        """The cells of these properties."""
        needed = np.zeros(len(self.numbers) + len(self.cells), np.bool_)
        for _, indices, leaves in self.groups:
            needed[leaves[:, live[indices]]] = True
        return needed[len(self.numbers) :]

    def select(self, wanted: Mask, live: Mask, recorded: Mask) -> Selection:
        place = np.cumsum(np.concatenate([np.ones(len(self.numbers), np.bool_), recorded])) - 1
        rank = np.cumsum(wanted) - 1
        groups = [
            Group(formula, rank[indices[keep]], place[leaves[:, keep]])
            for formula, indices, leaves in self.groups
            if (keep := live[indices]).any()
        ]
        last_stop, count = int(self.stops[live].max(initial=0)), int(np.count_nonzero(wanted))
        return Selection(self.cells[recorded], last_stop, self.numbers, groups, count)


def _names(leaves: list[Leaf]) -> set[str]:
    return {leaf for leaf in leaves if isinstance(leaf, str)}
