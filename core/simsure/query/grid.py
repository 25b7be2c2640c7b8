"""Properties that are arithmetic on the observations of one known step, recorded in bulk.

A cell is one observation at one step. A run's cells are recorded in order into a pool that begins
with the numbers of the formulas, so each leaf of a property is a position in that pool.
"""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simsure.query.plan import Plan
from simsure.query.vectors import Floats, Formula, Leaf, certain, compute, separate
from simsure_bridges.driver import BUILT_IN, Driver

Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]
Segment = tuple[Integers, tuple[str, ...], Floats]  # for one call: gaps, observations, their cells

MANY_SEGMENTS = 32


class Group(NamedTuple):
    """The properties that share a formula."""

    formula: Formula
    indices: Integers
    leaves: Integers  # of shape (leaves, properties)


class Recording(NamedTuple):
    """How to get the wanted properties from a run. It depends on nothing but which are wanted."""

    segments: list[Segment]
    horizon: int
    pool: Floats
    groups: list[Group]  # indexed among the wanted
    wanted: int
    copied: Integers | None  # each property's position, if all are just that

    def run(self, driver: Driver) -> Floats:
        """The values on the run that the driver has just begun."""
        for gaps, observations, cells in self.segments:
            driver.record_parts(gaps, observations, cells)
        if driver.steps < self.horizon:
            driver.skip(self.horizon - driver.steps)
        if self.copied is not None:
            return self.pool.take(self.copied)
        values = np.full(self.wanted, np.nan)
        for formula, indices, leaves in self.groups:
            values[indices] = compute(formula, self.pool.take(leaves).__getitem__)
        return values


class Grid:
    """All cells that the plan may need, and where each property finds its leaves."""

    def __init__(self, plan: Plan, driver: Driver) -> None:
        self.steps = np.full(len(plan.properties), -1)  # −1: the property is not on the grid
        members: dict[Formula, list[tuple[int, int, list[Leaf]]]] = defaultdict(list)
        formula: Formula = 0
        leaves: list[Leaf] = []
        result, safe = None, False
        for index, shape in enumerate(plan.shapes):
            clocked = shape.watched is None or driver.parts(shape.watched) == ("steps",)
            if not clocked or shape.result is None or (step := shape.first_step()) is None:
                continue
            if shape.result is not result:  # the points of a range mostly share theirs
                result, leaves = shape.result, []
                formula = separate(result, driver, leaves)
                safe = _names(leaves) <= certain(result, driver) | set(BUILT_IN)
            if safe:
                self.steps[index] = step
                at_step = [float(step) if leaf == "steps" else leaf for leaf in leaves]
                members[formula].append((index, step, at_step))
        everyone = [member for group in members.values() for member in group]
        written = [leaf for *_, leaves in everyone for leaf in leaves]
        self.names = list(dict.fromkeys(leaf for leaf in written if isinstance(leaf, str)))
        self.numbers = [leaf for leaf in written if not isinstance(leaf, str)]
        column = {name: index for index, name in enumerate(self.names)}
        cells = sorted({(step, column[n]) for _, step, leaves in everyone for n in _names(leaves)})
        self.cells = np.array(cells, np.int64).reshape(-1, 2)
        place = {cell: index for index, cell in enumerate(cells, len(self.numbers))}
        numbered = iter(range(len(self.numbers)))
        self.groups = []
        for formula, group in members.items():
            positions = [
                [place[step, column[x]] if isinstance(x, str) else next(numbered) for x in leaves]
                for _, step, leaves in group
            ]
            indices = np.array([index for index, *_ in group])
            self.groups.append(Group(formula, indices, np.array(positions).T))

    def recording(self, wanted: Mask, limit: int) -> Recording | None:
        """None if some wanted property is not on the grid. This runs whenever the mask shrinks."""
        if (self.steps[wanted] < 0).any():
            return None
        live = wanted & (self.steps <= limit)
        groups = [
            Group(formula, indices[keep], leaves[:, keep])
            for formula, indices, leaves in self.groups
            if (keep := live[indices]).any()
        ]
        start = len(self.numbers)
        needed = np.arange(start + len(self.cells)) < start
        for group in groups:
            needed[group.leaves] = True
        needed[start:] = self._whole(needed[start:])
        place, rank = np.cumsum(needed) - 1, np.cumsum(wanted) - 1
        groups = [Group(f, rank[indices], place[leaves]) for f, indices, leaves in groups]
        pool = np.empty(np.count_nonzero(needed))
        pool[:start] = self.numbers
        count = int(np.count_nonzero(wanted))
        plain = len(groups) == 1 and groups[0].formula == 0 and len(groups[0].indices) == count
        return Recording(
            self._segments(self.cells[needed[start:]], pool[start:]),
            int(self.steps[live].max(initial=0)),
            pool,
            groups,
            count,
            groups[0].leaves[0] if plain else None,
        )

    def _whole(self, needed: Mask) -> Mask:
        """The cells to record: those needed, unless settled properties have cut them to pieces.

        A call of the bridge costs as much as hundreds of steps of a compiled model. Then it is
        quicker to go on recording some cells of settled properties, at steps that are seen anyway.
        """
        pieces = len(_stretches(self.cells[needed])[0])
        if pieces <= MANY_SEGMENTS:
            return needed
        steps, columns = self.cells.T
        wider = np.isin(steps, steps[needed]) & np.isin(columns, columns[needed])
        return wider if 2 * len(_stretches(self.cells[wider])[0]) < pieces else needed

    def _segments(self, cells: Integers, pool: Floats) -> list[Segment]:
        steps, columns = cells.T
        segments, reached = [], 0
        starts, widths = _stretches(cells)
        for (start, end), width in zip(pairwise([*starts, len(cells)]), widths, strict=True):
            gaps = np.diff(steps[start:end:width], prepend=reached)
            names = tuple([self.names[each] for each in columns[start : start + width].tolist()])
            segments.append((gaps, names, pool[start:end].reshape(-1, width)))
            reached = steps[end - 1]
        return segments


def _stretches(cells: Integers) -> tuple[list[int], list[int]]:
    """Of each stretch of steps with the same observations: its first cell, and its cells a step."""
    if not len(cells):
        return [], []
    steps, columns = cells.T
    starts = np.flatnonzero(np.diff(steps, prepend=-1))
    widths = np.diff(starts, append=len(cells))
    above = columns[np.arange(len(cells)) - np.repeat(widths, widths)]
    same = np.logical_and.reduceat(columns == above, starts) & (np.diff(widths, prepend=0) == 0)
    return starts[~same].tolist(), widths[~same].tolist()


def _names(leaves: list[Leaf]) -> set[str]:
    return {leaf for leaf in leaves if isinstance(leaf, str)}
