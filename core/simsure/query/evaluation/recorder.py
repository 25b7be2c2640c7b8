"""Expressions on a simulator: its bulk loops record what they read, and `history` computes them."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import reduce
from operator import add

import numpy as np

from simsure.query.evaluation.arrays import History, needs
from simsure.query.evaluation.grid_runs import record_calls, tour_of
from simsure.query.evaluation.means import CHUNK, Means
from simsure.query.evaluation.parts import in_parts
from simsure.query.language.arithmetic import MISSING
from simsure.query.language.syntax import Expr, Reading
from simsure.query.language.time_series import reach
from simsure.query.plan import Plan
from simsure_bridges.contract.arrays import Floats, Integers, Mask
from simsure_bridges.contract.driver import Driver
from simsure_bridges.errors import InputError, SimsureError
from simsure_bridges.simulator import NotFinite
from simsure_bridges.tour import Toured

CELLS_AT_ONCE = 2**18

Reader = Callable[[str, Integers], Floats]  # as in History, but for the model's own names


class Tracks:
    """The wanted properties of a transient analysis, on whole runs."""

    def __init__(self, plan: Plan, wanted: Mask, limit: int, driver: Driver) -> None:
        self.plan, self.driver = plan, driver
        self.indices = np.flatnonzero(wanted)
        self.at = [plan.shapes[index].first_step() or 0 for index in self.indices.tolist()]
        alike = defaultdict(list)
        for place, index in enumerate(self.indices.tolist()):
            if self.at[place] <= limit:
                alike[id(plan.shapes[index].result)].append(place)  # a range mostly shares its own
        # Each expression, with its places among the wanted and its steps.
        self.curves = [
            (_body(plan, self.indices[places[0]]), places, np.array([self.at[p] for p in places]))
            for places in alike.values()
        ]
        self.end = max((int(steps.max()) for *_, steps in self.curves), default=0)
        asked = defaultdict(list)
        for node, _, steps in self.curves:
            for name, when in needs(node, steps, plan.reading):
                for part in driver.parts(name):
                    asked[part].append(when)
        self.steps = {name: np.unique(np.concatenate(when)) for name, when in asked.items()}
        names = list(self.steps)
        cells = np.zeros((0, 2), np.int64)
        for column, steps in enumerate(self.steps.values()):
            cells = np.vstack([cells, np.column_stack([steps, np.full(len(steps), column)])])
        cells = cells[np.argsort(cells[:, 0], kind="stable")]
        self.places = {name: np.flatnonzero(cells[:, 1] == n) for n, name in enumerate(names)}
        self.width = len(cells) + 1
        self.calls = record_calls(cells, names)
        self.tour = tour_of(cells, names, self.end, limit) if driver.simulator.tour else None

    def runs(self, seeds: Integers, deadline: float) -> Iterator[tuple[Floats, list[int]]]:
        """The rows of the first of these runs, as many as fit in memory and time."""
        seeds = seeds[: max(1, CELLS_AT_ONCE // self.width)]
        cells = np.empty((len(seeds), self.width))
        count, failure = self._fill(seeds, cells, deadline)
        history = _history(self._reader(cells[:count]), self.plan.reading, self.driver)
        values = np.full((count, len(self.indices)), np.nan)
        faulty = np.zeros(values.shape, np.bool_)
        for node, places, steps in self.curves:
            found = history.values(node, steps)
            values[:, places] = np.where(np.isnan(found), MISSING, found)
            faulty[:, places] = history.faulty(found)
        if faulty.any():
            count, place = np.argwhere(faulty)[0].tolist()
            self.driver.reset(int(seeds[count]))  # the bridge's own words may name its latest run
            index, read = int(self.indices[place]), self._reader(cells[count : count + 1])
            failure = _fault(self.plan, index, self.at[place], read, self.driver)
        yield values[:count], [self.end] * count
        if failure is not None:
            raise failure

    def _fill(self, seeds: Integers, out: Floats, deadline: float) -> Toured:
        driver = self.driver
        if self.tour is not None:
            count, failure = driver.tour(self.tour, seeds, out, deadline - time.monotonic())
            if not isinstance(failure, NotFinite):
                return Toured(count, failure)
            self.tour = None  # a tour stops at such a value, which may not matter
        for run, seed in enumerate(seeds.tolist()):
            if run and time.monotonic() > deadline:
                return Toured(run)
            try:
                driver.reset(seed)
                for gaps, names, cells in self.calls:
                    rows = out[run, cells].reshape(-1, len(names))
                    _record(driver, gaps, names, rows, self.plan.reading)
            except SimsureError as error:
                return Toured(run, error)
        return Toured(len(seeds))

    def _reader(self, cells: Floats) -> Reader:
        def read(name: str, steps: Integers) -> Floats:
            return cells.take(self.places[name][self.steps[name].searchsorted(steps)], axis=1)

        return read


class TrailingMeans(Means):
    """Steady-state expressions. Before step 1, `lag` gives the value at step 1."""

    def __init__(self, plan: Plan, driver: Driver) -> None:
        self.plan, self.driver = plan, driver
        self.nodes = [_body(plan.terms, index) for index in range(len(plan.terms.properties))]
        self.reach = max(map(reach, self.nodes))
        parts = (part for name in plan.observations or () for part in driver.parts(name))
        self.names = tuple(dict.fromkeys(parts))
        self.trail = np.empty((0, len(self.names)))  # the latest states
        self.fill = self._computed
        self.allot(plan.width)

    def skip(self, steps: int) -> None:
        kept = min(steps, self.reach)
        self.driver.skip(steps - kept)
        for done in range(0, kept, CHUNK):
            self._record(min(CHUNK, kept - done))

    def _record(self, steps: int) -> None:
        recorded = np.empty((steps, len(self.names)))
        starts = self.driver.steps == 0
        _record(self.driver, np.ones(steps, np.int64), self.names, recorded, self.plan.reading)
        if starts:
            self.trail = np.repeat(recorded[:1], self.reach, axis=0)
        self.trail = np.vstack([self.trail[len(self.trail) - self.reach :], recorded])

    def _computed(self, out: Floats) -> None:
        self._record(len(out))
        last = self.driver.steps
        steps = np.arange(last - len(out), last) + 1

        def read(name: str, steps: Integers) -> Floats:
            return self.trail[None, steps - last - 1, self.names.index(name)]

        history = _history(read, self.plan.reading, self.driver)
        terms = np.empty((len(out), len(self.nodes)))
        for index, node in enumerate(self.nodes):
            terms[:, index] = history.values(node, steps)[0]
        if (faulty := history.faulty(terms)).any():
            row, index = np.argwhere(faulty)[0].tolist()
            raise _fault(self.plan.terms, index, int(steps[row]), read, self.driver)
        if self.plan.in_parts:
            terms[np.isnan(terms)] = MISSING
            terms = in_parts(self.plan, terms, np.ones(self.plan.width, np.bool_))
        out[:] = terms


def _body(plan: Plan, index: int) -> Expr:
    if (result := plan.shapes[index].result) is None:
        raise InputError(
            f"{plan.name(index)} recurses or computes a name, which a steady state with ratios or "
            "--missing skip cannot do. Write it as arithmetic on named observations."
        )
    return result


def _record(
    driver: Driver, gaps: Integers, names: tuple[str, ...], out: Floats, reading: Reading
) -> None:
    driver.record_unchecked(gaps, names, out)
    if reading.skip and np.isinf(out).any():  # to skip the largest values would bias the mean
        driver.check_finite(gaps, names, np.where(np.isnan(out), 0.0, out))


def _sum_of_parts(read: Reader, driver: Driver) -> Reader:
    return lambda name, steps: reduce(add, [read(part, steps) for part in driver.parts(name)])


def _history(read: Reader, reading: Reading, driver: Driver) -> History:
    def finite(name: str, steps: Integers) -> Floats:
        values = _sum_of_parts(read, driver)(name, steps)
        infinite = np.isinf(values)
        return np.where(infinite, np.nan, values) if infinite.any() else values

    return History(finite, reading)


def _fault(plan: Plan, index: int, step: int, read: Reader, driver: Driver) -> SimsureError:
    """The error for a property that has no value at this step of the driver's run."""
    step, reason, name = _history(read, plan.reading, driver).gap(_body(plan, index), step)
    if name is None:
        return plan.undefined(index, reason, driver.seed, step)
    driver.steps = step
    return driver.not_finite(name, _sum_of_parts(read, driver)(name, np.array([step]))[0, 0])
