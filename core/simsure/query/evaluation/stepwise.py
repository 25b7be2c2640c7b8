"""Any transient properties on one run: each sleeps while it can, then follows the run's states."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from simsure.query.evaluation.program import Program, Thread
from simsure.query.evaluation.states import Guard, States
from simsure.query.language.syntax import Constant, Observe
from simsure.query.plan import Plan
from simsure_bridges.contract.driver import Driver
from simsure_bridges.errors import InputError


class Sleepers(NamedTuple):
    """Properties that wait on one observation, in an order in which lows and highs both rise."""

    watched: str
    lows: list[float]
    highs: list[float]
    indices: list[int]

    def wake(self, value: float) -> list[int]:
        woken = slice(bisect_left(self.highs, value), bisect_right(self.lows, value))
        indices = self.indices[woken]
        del self.lows[woken], self.highs[woken], self.indices[woken]
        return indices


class Schedule(NamedTuple):
    """When the wanted properties wake. It depends on nothing but which are wanted."""

    indices: list[int]
    alarms: list[tuple[int, list[int]]]  # a step and those that wake at it, the earliest last
    sleepers: list[Sleepers]


class Paths:
    """A thread is a generator that evaluates one property, and is resumed once in each state."""

    def __init__(self, plan: Plan, driver: Driver) -> None:
        self.plan = plan
        self.driver = driver
        self.states = States(driver)
        # Most that wake only read one observation, for which they need no thread.
        self.shortcuts: dict[int, str] = {}
        for index, shape in enumerate(plan.shapes):
            match None if shape.outside or plan.reading.skip else shape.result:
                case Observe(Constant(str(name))) if len(driver.parts(name)) == 1:
                    self.shortcuts[index] = name

    @cached_property
    def program(self) -> Program:
        return Program(self.plan, self.driver, self.states.read)

    def schedule(self, wanted: Iterable[bool]) -> Schedule:
        alarms, waits = defaultdict(list), defaultdict(list)
        indices = [index for index, want in enumerate(wanted) if want]
        for index in indices:
            if isinstance(waking := self._waking(index), int):
                alarms[waking].append(index)
            else:
                name, low, high = waking
                waits[name, low == -math.inf, high == math.inf].append((low, high, index))
        sleepers = []
        for (name, *_), waiting in waits.items():
            lows, highs, waiters = zip(*sorted(waiting), strict=True)
            sleepers.append(Sleepers(name, list(lows), list(highs), list(waiters)))
        return Schedule(indices, sorted(alarms.items(), reverse=True), sleepers)

    def _waking(self, index: int) -> int | Guard:
        """The step at which a property wakes, or else the interval that it waits for."""
        name, low, high, _, outside = shape = self.plan.shapes[index]
        if name is None or (parts := self.driver.parts(name)) == ("steps",):
            if (step := shape.first_step()) is None:
                raise InputError(
                    f"{self.plan.name(index)} waits for a step that no run has. "
                    "Steps are whole numbers from 0 on: compare with >=, or change the range."
                )
            return step
        if parts == ("completed",) and (low == 0 if outside else low > 0):
            if not self.driver.simulator.can_finish:
                raise InputError(
                    f'{self.plan.name(index)} waits for "completed", but this model never says '
                    "that a run is over. Give it finished(), or wait for something else."
                )
            return (name, 1.0, 1.0) if outside else (name, low, high)
        # It follows from the start if it has no interval, or may meet a missing value on the way.
        return 0 if outside or self.plan.reading.skip else (name, low, high)

    def run(self, schedule: Schedule, limit: int) -> list[float]:
        """The values on the run that the driver has just begun."""
        driver, read, shortcuts = self.driver, self.states.read, self.shortcuts
        self.states.seen.clear()
        values = dict.fromkeys(schedule.indices, math.nan)
        alarms = [alarm for alarm in schedule.alarms if alarm[0] <= limit]
        sleepers = [
            Sleepers(s.watched, s.lows[:], s.highs[:], s.indices[:]) for s in schedule.sleepers
        ]
        threads: dict[int, Thread] = {}
        ended: list[int] = []
        while True:
            woken = alarms.pop()[1][:] if alarms and alarms[-1][0] == driver.steps else []
            for group in sleepers:
                woken += group.wake(read(group.watched))
            for index in woken:
                if index in shortcuts:
                    values[index] = read(shortcuts[index])
                else:  # it has only waited, so it may start afresh in this state
                    threads[index] = thread = self.program.thread(index, values, ended)
                    next(thread, None)
            while ended:
                del threads[ended.pop()]
            if woken:
                sleepers = [group for group in sleepers if group.indices]
            if driver.steps >= limit or not (threads or sleepers or alarms):
                return list(values.values())
            self._advance(alarms[-1][0] if alarms else limit, threads, ended, sleepers)

    def _advance(
        self, until: int, threads: dict[int, Thread], ended: list[int], sleepers: list[Sleepers]
    ) -> None:
        """Go to the next state in which something may end or wake, in bulk where possible."""
        driver, seen = self.driver, self.states.seen
        parts = driver.parts(sleepers[0].watched) if len(sleepers) == 1 else ()
        if not threads and not sleepers:
            seen.clear()
            driver.skip(until - driver.steps)
        elif not threads and len(parts) == 1:
            name, lows, highs, _ = sleepers[0]
            seen.clear()
            seen[parts[0]] = driver.advance_until(name, lows[0], highs[-1], until - driver.steps)
        else:
            guards = [(group.watched, group.lows[0], group.highs[-1]) for group in sleepers]
            self.states.step(until, list(threads.values()), ended, guards)
