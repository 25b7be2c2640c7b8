"""Filling a grid's cells, run after run. Each row ends with one more: the run's last step."""

import time
from itertools import pairwise

import numpy as np

from simsure.query.evaluation.grid import CLOCK, Grid
from simsure_bridges.contract.arrays import Floats, Integers, Mask
from simsure_bridges.contract.driver import BUILT_IN, Driver
from simsure_bridges.errors import SimsureError
from simsure_bridges.tour import COMPLETED, STEPS, Tour, Toured

MANY_STRETCHES = 32


class Touring:
    """With one call of the bridge for many runs."""

    def __init__(self, grid: Grid, wanted: Mask, limit: int, driver: Driver) -> None:
        live = grid.live(wanted, limit)
        self.selection = grid.select(wanted, live, grid.needs(live))
        self._driver = driver
        cells, last_stop = self.selection.cells, self.selection.last_stop
        self._tour = tour_of(cells, grid.names, last_stop, limit, grid.line.watched)
        if grid.line != CLOCK:
            lows, highs = np.array(grid.intervals)[self._tour.lows.astype(np.int64)].T.copy()
            self._tour = self._tour._replace(waits=True, lows=lows, highs=highs)

    def fill(self, seeds: Integers, out: Floats, deadline: float) -> Toured:
        return self._driver.tour(self._tour, seeds, out, deadline - time.monotonic())


class Recording:
    """On the clock alone, with one call for each stretch of steps with the same observations."""

    def __init__(self, grid: Grid, wanted: Mask, limit: int, driver: Driver) -> None:
        live = grid.live(wanted, limit)
        self.selection = grid.select(wanted, live, _whole(grid.cells, grid.needs(live)))
        self._driver = driver
        self._calls = record_calls(self.selection.cells, grid.names)

    def fill(self, seeds: Integers, out: Floats, deadline: float) -> Toured:
        driver = self._driver
        out[:, -1] = horizon = self.selection.last_stop
        for run, seed in enumerate(seeds.tolist()):
            if run and time.monotonic() > deadline:
                return Toured(run)
            try:
                driver.reset(seed)
                for gaps, names, cells in self._calls:
                    driver.record_parts(gaps, names, out[run, cells].reshape(-1, len(names)))
                if driver.steps < horizon:
                    driver.skip(horizon - driver.steps)
            except SimsureError as error:
                return Toured(run, error)
        return Toured(len(seeds))


def tour_of(
    cells: Integers, columns: list[str], last_stop: int, limit: int, watched: str = "steps"
) -> Tour:
    """The tour of these cells, with each stop as a step."""
    names = tuple(name for name in dict.fromkeys([watched, *columns]) if name not in BUILT_IN)
    code = {"steps": STEPS, "completed": COMPLETED} | {n: i for i, n in enumerate(names)}
    codes = np.array([code[name] for name in columns], np.int64)[cells[:, 1]]
    lows = np.append(cells[:, 0], last_stop).astype(np.float64)
    return Tour(names, False, lows, np.full(len(lows), np.inf), np.append(codes, STEPS), limit)


def record_calls(
    cells: Integers, columns: list[str]
) -> list[tuple[Integers, tuple[str, ...], slice]]:
    """For each call of `record`: its gaps, its names and the cells that it fills."""
    calls, steps = [], cells[:, 0]
    starts, widths = _stretches(cells)
    for (start, end), width in zip(pairwise([*starts, len(steps)]), widths, strict=True):
        gaps = np.diff(steps[start:end:width], prepend=steps[start - 1] if start else 0)
        names = tuple([columns[each] for each in cells[start : start + width, 1].tolist()])
        calls.append((gaps, names, slice(start, end)))
    return calls


def _whole(cells: Integers, needed: Mask) -> Mask:
    """The cells to record: those needed, unless settled properties have cut them to pieces.

    A call of the bridge costs as much as many steps. Then it is quicker to go on recording some
    cells of settled properties, at steps that are seen anyway.
    """
    pieces = len(_stretches(cells[needed])[0])
    if pieces <= MANY_STRETCHES:
        return needed
    steps, columns = cells.T
    wider = np.isin(steps, steps[needed]) & np.isin(columns, columns[needed])
    return wider if 2 * len(_stretches(cells[wider])[0]) < pieces else needed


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
