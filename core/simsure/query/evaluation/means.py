"""Steady-state properties averaged over a stretch of steps, in chunks of bounded size."""

from functools import cached_property, partial

import numpy as np

from simsure.query.evaluation.arrays import Arrays
from simsure.query.evaluation.formulas import Leaf, Separated, certain
from simsure.query.evaluation.parts import MISSING, in_parts
from simsure.query.evaluation.program import Program, Thread
from simsure.query.evaluation.recorder import Recorder
from simsure.query.evaluation.states import States
from simsure.query.language.arithmetic import NoValue
from simsure.query.plan import Plan
from simsure_bridges.contract.arrays import Floats
from simsure_bridges.contract.driver import BUILT_IN, Driver

# Step i of a stretch is added to the running sum of lane i mod LANES. NumPy adds whole blocks of
# lanes at once, and the order of additions depends on neither chunks, columns nor the processor.
LANES = 64
CHUNK = 2**16  # values; with their lanes they stay in the processor's cache


class Means:
    """Before step 1, `lag` gives the value at step 1."""

    def __init__(self, plan: Plan, driver: Driver) -> None:
        self.plan, self.terms, self.driver = plan, plan.terms, driver
        self.states = States(driver)
        self.separated = _separated(self.terms, driver)
        self.names = tuple(dict.fromkeys(name for it in self.separated for name in it.names))
        self.column = {name: index for index, name in enumerate(self.names)}
        offsets = (leaf.offsets.start for it in self.separated for leaf in it.leaves)
        self.reach = -min(offsets, default=0)
        # With a lag, any observation is also recorded at steps that no mean needs.
        avoidable = (it.names if self.reach else it.avoidable for it in self.separated)
        self.recorder = Recorder(self.terms, driver, set().union(*avoidable))
        self.latest = np.zeros((self.reach, len(self.names)))  # the states that lags look back at
        copied = [it.names[0] for it in self.separated if it.names and isinstance(it.formula, Leaf)]
        # Mere observations are summed as they are recorded, if possible by the bridge itself.
        self.copies = len(copied) == plan.width and not self.reach
        self.native = self.copies and driver.simulator.add_up and set(BUILT_IN).isdisjoint(copied)
        self.picked = [self.column[name] for name in copied] if self.copies else slice(None)
        width = len(self.names) if self.copies else plan.width
        rows = LANES * max(1, CHUNK // (LANES * max(width, len(self.names))))
        self.gaps = np.ones(rows, np.int64)
        self.buffer = np.empty((LANES + rows, width))  # the lanes' sums, then a chunk

    def skip(self, steps: int) -> None:
        kept = min(steps, self.reach)
        self.driver.skip(steps - kept)
        for done in range(0, kept, len(self.gaps)):
            self._record(min(len(self.gaps), kept - done))

    def over(self, length: int) -> Floats:
        """The properties' means over the next `length` steps."""
        lanes = self.buffer[:LANES]
        lanes[:] = 0.0
        if self.native:
            self.driver.add_up(length, self.names, lanes)
        else:
            self._add_chunks(length)
        with np.errstate(all="ignore"):
            means: Floats = np.add.accumulate(lanes)[-1, self.picked] / length
        if not np.isfinite(means).all():
            index = int(np.isfinite(means).argmin()) * len(self.plan.properties) // self.plan.width
            why = NoValue("its sum overflowed", "Rescale it.")
            raise self.plan.no_value(index, why, self.driver.seed, self.driver.steps)
        return means

    def _add_chunks(self, length: int) -> None:
        buffer, chunk = self.buffer, len(self.gaps)
        blocks = buffer.reshape(-1, buffer[:LANES].size)
        for done in range(0, length, chunk):
            rows = min(chunk, length - done)
            self._fill(buffer[LANES : LANES + rows])
            filled = 1 - -rows // LANES
            buffer[LANES + rows : filled * LANES] = 0.0
            with np.errstate(all="ignore"):
                blocks[0] = np.add.reduce(blocks[:filled])
            # Finite sums vouch for their terms, which saves a pass over them.
            if self.copies and not np.isfinite(blocks[0]).all():
                self.driver.check_finite(self.gaps[:rows], self.names, buffer[LANES : LANES + rows])

    def _fill(self, out: Floats) -> None:
        """A row for each step: observations as recorded, or else the properties' columns."""
        fill = self._computed if self.separated else self._one_by_one
        if self.copies:
            self.driver.record_unchecked(self.gaps[: len(out)], self.names, out)
        elif self.plan.in_parts:
            fill(terms := np.empty((len(out), len(self.terms.properties))))
            out[:] = in_parts(self.plan, terms, np.ones(self.plan.width, np.bool_))
        else:
            fill(out)

    def _record(self, steps: int) -> Floats:
        """The next states, after the `reach` latest."""
        before, states = self.driver.steps, np.empty((self.reach + steps, len(self.names)))
        self.recorder.forget(before - self.reach)
        self.recorder.record(self.gaps[:steps], self.names, states[self.reach :])
        states[: self.reach] = self.latest if before else states[self.reach]
        self.latest[:] = states[steps:]
        return states

    def _read(self, states: Floats, it: Separated, leaf: Leaf) -> Floats:
        if not isinstance(source := it.sources[leaf.source], str):
            return np.full((1, 1), source)
        back = -leaf.offsets.start
        return states[None, self.reach - back : len(states) - back, self.column[source]]

    def _computed(self, out: Floats) -> None:
        first, faults = self.driver.steps + 1, []
        states = self._record(len(out))
        finite = bool(np.isfinite(states).all())
        for index, it in enumerate(self.separated):
            arrays = Arrays(partial(self._read, states, it), self.plan.reading, finite)
            values, gaps = arrays.result(it.formula)
            out[:, index] = (values if gaps is None else np.where(gaps, MISSING, values))[0]
            if gaps is not None and (stops := arrays.stops(gaps)).any():
                row = int(stops.argmax())
                faults.append((row, index, arrays.cause(it.formula, 0, row)))
        if faults:
            row, index, cause = min(faults)
            step, it = max(1, first + row + cause.offset), self.separated[index]
            assert self.driver.seed is not None
            raise self.recorder.error(index, it, cause, self.driver.seed, step)

    @cached_property
    def _program(self) -> Program:
        return Program(self.terms, self.driver, self.states.read)

    def _one_by_one(self, out: Floats) -> None:
        values_now, rows = self._program.values_now, []

        def observe() -> Thread:
            while True:
                rows.append(values_now())
                yield

        self.states.step(self.driver.steps + len(out), [observe()], [], ())
        out[:] = rows


def _separated(plan: Plan, driver: Driver) -> list[Separated]:
    """Each property's formula and sources, or none unless all can be recorded in bulk."""
    found, read = [], set(BUILT_IN)
    for shape in plan.shapes:
        if shape.result is None:
            return []
        found.append(Separated(shape.result, plan.reading, driver.parts))
        read |= certain(shape.result, driver.parts)
    fits = plan.reading.expressions or all(read.issuperset(it.names) for it in found)
    return found if fits else []
