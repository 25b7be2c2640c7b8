"""The wanted properties of a grid on whole runs: cells are recorded, and formulas computed."""

import time
from collections.abc import Iterator
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from simsure.query.evaluation.arrays import Arrays
from simsure.query.evaluation.formulas import Leaf
from simsure.query.evaluation.grid import CLOCK, REACHED, Grid
from simsure.query.evaluation.parts import MISSING
from simsure.query.evaluation.recorder import Recorder
from simsure_bridges.contract.arrays import Floats, Integers, Mask
from simsure_bridges.contract.driver import BUILT_IN
from simsure_bridges.errors import SimsureError
from simsure_bridges.simulator import NotFinite
from simsure_bridges.tour import COMPLETED, STEPS, Tour, Toured

CELLS_AT_ONCE = 2**16  # they stay in the processor's cache
WINDOW_CELLS_AT_ONCE = 2**18  # `cycle` loops over the steps, for all these runs at once
MANY_STRETCHES = 32

Runs = tuple[Floats, list[int]]  # a row of values for each run, and the step at which it ended


class GridRuns:
    """Each row of cells ends with one more: the run's last step."""

    def __init__(self, grid: Grid, wanted: Mask, limit: int, recorder: Recorder) -> None:
        self._grid, self._limit, self._recorder = grid, limit, recorder
        self._driver, self._reading = recorder.driver, recorder.plan.reading
        self._strict = not (self._reading.skip or recorder.avoidable)  # every cell must be finite
        live, tours = grid.live(wanted, limit), self._driver.simulator.tour is not None
        recorded = grid.needs(live) if tours else _whole(grid.cells, grid.needs(live))
        self._cells, self._last_stop = grid.cells[recorded], int(grid.stops[live].max(initial=0))
        self._tour = self._tour_of_cells() if tours else None
        place = np.cumsum(recorded) - 1
        self._groups = [it.narrowed(live, place) for it in grid.groups if live[it.indices].any()]
        self._columns, self._width = np.cumsum(wanted) - 1, int(np.count_nonzero(wanted))
        self.places: Integers | None = None  # each property's among the cells, if all are copies
        if self._strict and len(self._groups) == 1:
            formula, indices, places, _ = self._groups[0]
            if isinstance(formula, Leaf) and formula in places and len(indices) == self._width:
                self.places = places[formula][:, 0]

    def runs(self, seeds: Integers, deadline: float, ordered: bool) -> Iterator[Runs]:
        """The first of these runs, as many as fit in memory and time."""
        room = WINDOW_CELLS_AT_ONCE if self._reading.window else CELLS_AT_ONCE
        seeds = seeds[: max(1, room // max(len(self._cells) + 1, self._width))]
        cells = np.empty((len(seeds), len(self._cells) + 1))
        count, failure = self._fill(seeds, cells, deadline)
        rows = cells = cells[:count]
        if self.places is not None:
            rows = cells.take(self.places, axis=1) if ordered else cells
        elif count:
            rows, fault = self._computed(cells, seeds)
            failure = fault or failure
        yield rows, np.fmin(cells[: len(rows), -1], self._limit).astype(np.int64).tolist()
        if failure is not None:
            raise failure

    def _fill(self, seeds: Integers, out: Floats, deadline: float) -> Toured:
        driver, recorder = self._driver, self._recorder
        if self._tour is not None:
            toured = _, failure = driver.tour(self._tour, seeds, out, deadline - time.monotonic())
            if failure is None or self._strict:
                return toured
            if not (isinstance(failure, NotFinite) or recorder.may_not_matter(failure)):
                return toured
            self._tour = None  # a tour stops at such a value, which may not matter
        recorder.forget()
        record = driver.record_parts if self._strict else recorder.record
        out[:, -1] = horizon = self._last_stop
        for run, seed in enumerate(seeds.tolist()):
            if run and time.monotonic() > deadline:
                return Toured(run)
            try:
                driver.reset(seed)
                for gaps, names, cells in self._calls:
                    record(gaps, names, out[run, cells].reshape(-1, len(names)))
                if driver.steps < horizon:
                    driver.skip(horizon - driver.steps)
            except SimsureError as error:
                return Toured(run, error)
        return Toured(len(seeds))

    def _computed(self, cells: Floats, seeds: Integers) -> tuple[Floats, SimsureError | None]:
        """The rows up to the first run with a fault, and that run's earliest fault."""
        rows, faults = np.full((len(cells), self._width), np.nan), []
        finite = bool(np.isfinite(cells).all())
        for group in self._groups:
            arrays = Arrays(partial(group.read, cells), self._reading, finite)
            values, gaps = arrays.result(group.formula)
            steps = self._grid.stops[group.indices]
            if gaps is not None:
                values = np.where(gaps, MISSING, values)
            if REACHED in group.places:
                steps = arrays.read(REACHED)
                values = np.where(np.isnan(steps), np.nan, values)
            rows[:, self._columns[group.indices]] = values
            if gaps is not None and (stops := arrays.stops(gaps)).any():
                when = np.where(stops & ~np.isnan(steps), steps, np.inf)
                run = int(np.isfinite(when).any(axis=1).argmax())
                if np.isfinite(step := when[run, member := int(when[run].argmin())]):
                    cause = arrays.cause(group.formula, run, member)
                    faults.append((run, int(step), int(group.indices[member]), cause))
        if not faults:
            return rows, None
        run, step, index, cause = min(faults)
        it, seed = self._grid.separated[index], int(seeds[run])
        return rows[:run], self._recorder.error(index, it, cause, seed, step + cause.offset)

    def _tour_of_cells(self) -> Tour:
        """One call of the bridge for many runs."""
        grid, (stops, columns) = self._grid, self._cells.T
        names = tuple(
            n for n in dict.fromkeys([grid.line.watched, *grid.names]) if n not in BUILT_IN
        )
        code = {"steps": STEPS, "completed": COMPLETED} | {n: i for i, n in enumerate(names)}
        codes = np.append(np.array([code[name] for name in grid.names], np.int64)[columns], STEPS)
        stops = np.append(stops, self._last_stop)
        if grid.line == CLOCK:
            lows, highs = stops.astype(np.float64), np.full(len(stops), np.inf)
        else:
            lows, highs = np.array(grid.intervals)[stops].T.copy()
        return Tour(names, grid.line != CLOCK, lows, highs, codes, self._limit)

    @cached_property
    def _calls(self) -> list[tuple[Integers, tuple[str, ...], slice]]:
        """For each stretch of steps with the same observations: a call of `record`, its cells."""
        calls, (steps, columns) = [], self._cells.T
        starts, widths = _stretches(self._cells)
        for (start, end), width in zip(pairwise([*starts, len(steps)]), widths, strict=True):
            gaps = np.diff(steps[start:end:width], prepend=steps[start - 1] if start else 0)
            names = [self._grid.names[each] for each in columns[start : start + width].tolist()]
            calls.append((gaps, tuple(names), slice(start, end)))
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
