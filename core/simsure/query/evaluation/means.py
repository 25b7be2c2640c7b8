"""Steady-state properties averaged over a stretch of steps, in chunks of bounded size."""

from functools import cached_property

import numpy as np

from simsure.query.evaluation.formulas import Formula, Leaf, certain, compute, separate
from simsure.query.evaluation.program import Program, Thread
from simsure.query.evaluation.states import States
from simsure.query.plan import Plan
from simsure_bridges.contract.arrays import Floats
from simsure_bridges.contract.driver import BUILT_IN, Driver

# Step i of a stretch is added to the running sum of lane i mod LANES. NumPy adds whole blocks of
# lanes at once, and the order of additions depends on neither chunks, columns nor the processor.
LANES = 64
CHUNK = 2**16  # values; with their lanes they stay in the processor's cache


class Means:
    """`fill` writes a chunk of steps: observations as recorded, or the properties' values."""

    picked: list[int] | slice = slice(None)  # the properties' columns
    native = False  # whether the bridge adds to the lanes itself

    def __init__(self, plan: Plan, driver: Driver) -> None:
        self.plan = plan
        self.driver = driver
        self.states = States(driver)
        self.formulas = _formulas(plan, driver)
        leaves = (leaf for _, leaves in self.formulas for leaf in leaves)
        self.names = tuple(dict.fromkeys(leaf for leaf in leaves if isinstance(leaf, str)))
        self.column: dict[Leaf, int] = {name: index for index, name in enumerate(self.names)}
        width = len(plan.properties)
        if not self.formulas:
            self.fill = self._one_by_one
        elif all(formula == 0 and leaves[0] in self.column for formula, leaves in self.formulas):
            self.fill, width = self._recorded, len(self.names)
            self.picked = [self.column[leaves[0]] for _, leaves in self.formulas]
            self.native = bool(driver.simulator.add_up) and set(BUILT_IN).isdisjoint(self.names)
        else:
            self.fill = self._computed
        self.allot(width)

    def allot(self, width: int) -> None:
        rows = LANES * max(1, CHUNK // (LANES * max(width, len(self.names))))
        self.gaps = np.ones(rows, np.int64)
        self.buffer = np.empty((LANES + rows, width))  # the lanes' sums, then a chunk

    @cached_property
    def program(self) -> Program:
        return Program(self.plan, self.driver, self.states.read)

    def skip(self, steps: int) -> None:
        self.driver.skip(steps)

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
            index, reason = int(np.isfinite(means).argmin()), "its sum overflowed. Rescale it."
            index //= self.plan.width // len(self.plan.properties)
            raise self.plan.undefined(index, reason, self.driver.seed, self.driver.steps)
        return means

    def _add_chunks(self, length: int) -> None:
        buffer, chunk = self.buffer, len(self.gaps)
        blocks = buffer.reshape(-1, buffer[:LANES].size)
        for done in range(0, length, chunk):
            rows = min(chunk, length - done)
            self.fill(buffer[LANES : LANES + rows])
            filled = 1 - -rows // LANES
            buffer[LANES + rows : filled * LANES] = 0.0
            with np.errstate(all="ignore"):
                blocks[0] = np.add.reduce(blocks[:filled])
            # Finite sums vouch for their terms, which saves a pass over them.
            if self.fill == self._recorded and not np.isfinite(blocks[0]).all():
                self.driver.check_finite(self.gaps[:rows], self.names, buffer[LANES : LANES + rows])

    def _recorded(self, out: Floats) -> None:
        self.driver.record_unchecked(self.gaps[: len(out)], self.names, out)

    def _computed(self, out: Floats) -> None:
        recorded = np.empty((len(out), len(self.names)))
        self.driver.record_parts(self.gaps[: len(out)], self.names, recorded)
        try:
            for index, (formula, leaves) in enumerate(self.formulas):
                arrays = [
                    recorded[:, self.column[leaf]]
                    if isinstance(leaf, str)
                    else np.broadcast_to(leaf, len(out))
                    for leaf in leaves
                ]
                out[:, index] = compute(formula, arrays.__getitem__)
        except ArithmeticError:  # go through the recorded states, to say which and why
            self.driver.steps -= len(out)
            for row, state in enumerate(recorded.tolist()):
                self.driver.steps += 1
                self.states.seen.update(zip(self.names, state, strict=True))
                out[row] = self.program.values_now()

    def _one_by_one(self, out: Floats) -> None:
        values_now, rows = self.program.values_now, []

        def observe() -> Thread:
            while True:
                rows.append(values_now())
                yield

        self.states.step(self.driver.steps + len(out), [observe()], [], ())
        out[:] = rows


def _formulas(plan: Plan, driver: Driver) -> list[tuple[Formula, list[Leaf]]]:
    """Each property's formula and leaves, or none unless all can be recorded in bulk."""
    formulas, needed = [], set(BUILT_IN)
    for shape in plan.shapes:
        if shape.result is None:
            return []
        leaves: list[Leaf] = []
        formulas.append((separate(shape.result, driver, leaves), leaves))
        needed |= certain(shape.result, driver)
    names = {leaf for _, leaves in formulas for leaf in leaves if isinstance(leaf, str)}
    return formulas if names <= needed else []
