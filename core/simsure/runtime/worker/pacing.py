"""A slow simulator's bulk loops, cut into short calls so that another thread can see it advance."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from simsure_bridges.contract.arrays import Floats, Integers
from simsure_bridges.contract.driver import Driver
from simsure_bridges.errors import ModelError

CALL_SECONDS = 0.2
_GROWTH = 4  # of a call's steps, at most, from one to the next

Recorded = tuple[Integers, tuple[str, ...], Floats]  # steps, names, and a row for each step


class Paced:
    """Stands in for the driver's simulator, and gives the same values."""

    tour = None  # which makes whole runs in one call

    def __init__(self, driver: Driver, defers_steps: bool) -> None:
        """A simulator that `defers_steps` takes none until it is asked for a value."""
        self.simulator, self._driver, self._defers = driver.simulator, driver, defers_steps
        self.add_up = self._add_up if self.simulator.add_up else None
        self.began = math.inf  # the latest run
        self.recorded: list[Recorded] | None = None  # of that run, if it is given a list
        self.recorded_to = -1  # a step up to which that is whole, and the run not finished
        self._stride, self._taken = 1, 0

    def __getattr__(self, name: str) -> Any:
        return getattr(self.simulator, name)

    @property
    def step(self) -> int:
        """The driver counts a call's steps only at its end."""
        return self._driver.steps + self._taken

    def reset(self, seed: int) -> None:
        self._stride, self.began = 1, time.monotonic()
        self.simulator.reset(seed)

    def record(self, gaps: Integers, observations: tuple[str, ...], out: Floats) -> int:
        ends, row, asked = np.cumsum(gaps), 0, 0
        start = self._driver.steps
        with self._counting():
            while row < len(gaps):
                stop = int(ends.searchsorted(asked + self._stride, "right"))
                if self._taken < asked:  # it has finished, so the rest takes no time
                    stop = len(gaps)
                if stop <= row and not self._defers:
                    part = self._stride
                    self._record(np.array([part], np.int64), (), np.empty((1, 0)))
                    asked += part
                    continue
                rows = slice(row, max(stop, row + 1))
                self._record(np.diff(ends[rows], prepend=asked), observations, out[rows])
                row, asked = rows.stop, int(ends[rows.stop - 1])
                if self.recorded is not None and not self._driver.finished():
                    self.recorded.append((start + ends[rows], observations, out[rows].copy()))
                    self.recorded_to = start + asked
            return self._taken

    def advance_until(
        self, observation: str, low: float, high: float, limit: int
    ) -> tuple[int, float]:
        with self._counting():
            while True:
                began, part = time.monotonic(), min(self._stride, limit - self._taken)
                taken, value = self.simulator.advance_until(observation, low, high, part)
                self._count(taken, began)
                over = low <= value <= high or not math.isfinite(value) or self._taken >= limit
                if over or taken < part or self._driver.finished():
                    return self._taken, value

    def _add_up(self, steps: int, observations: tuple[str, ...], sums: Floats) -> None:
        assert self.simulator.add_up is not None
        with self._counting():
            while self._taken < steps:
                rounds = max(1, self._stride // len(sums))  # whole ones, or the sums would differ
                began, part = time.monotonic(), min(rounds * len(sums), steps - self._taken)
                self.simulator.add_up(part, observations, sums)
                self._count(part, began)

    def _record(self, gaps: Integers, observations: tuple[str, ...], out: Floats) -> None:
        began = time.monotonic()
        self._count(self.simulator.record(gaps, observations, out), began)

    def _count(self, steps: int, began: float) -> None:
        self._taken += steps
        if steps:
            fitting = steps * CALL_SECONDS / max(time.monotonic() - began, 1e-9)
            self._stride = max(1, int(min(fitting, _GROWTH * self._stride, 2**53)))

    @contextmanager
    def _counting(self) -> Iterator[None]:
        try:
            yield
        except ModelError as error:
            if error.step is not None or self._taken:
                error.step = self._taken + (error.step or 0)
            raise
        finally:
            self._taken = 0
