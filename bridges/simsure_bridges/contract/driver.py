"""A simulator as queries see it: "steps" and "completed", aliases, and finite values only."""

import math
import re
from collections.abc import Sequence
from functools import reduce
from operator import add

import numpy as np
from numpy.typing import ArrayLike

from simsure_bridges.contract.arrays import Floats, Integers
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError, ModelError, SimsureError, suggest
from simsure_bridges.simulator import Simulator, not_finite
from simsure_bridges.tour import Tour, Toured

BUILT_IN = ("steps", "completed")

# Models say in their own words that they lack an observation; that is bad input, not a failure.
_UNKNOWN = re.compile(r"\b(unknown|no such|unrecogni[sz]ed) observ", re.IGNORECASE)


class Driver:
    """Drives one simulator through runs. Every error leaves it with its seed and step."""

    def __init__(self, simulator: Simulator, spec: ModelSpec) -> None:
        self.simulator = simulator
        self.aliases = {**simulator.aliases, **spec.aliases}
        self.seed: int | None = None
        self.steps = 0
        self.frozen_after: int | None = None  # the run's last step, once a later one was asked for

    def watch(self, observations: Sequence[str] | None) -> None:
        """Refuse unknown observations, and tell the simulator which to expect (None: any)."""
        own = None
        if observations is not None:
            own = tuple(part for part in self._all_parts(observations) if part not in BUILT_IN)
        offered = self.simulator.observations
        if own is not None and offered is not None:
            for name in own:
                if name not in offered:
                    hint = suggest(name, [*offered, *self.aliases])
                    raise InputError(f'The model has no observation "{name}". {hint}', unknown=name)
        self.simulator.watch(own)

    def last_step(self, observations: Sequence[str]) -> int | None:
        """Where they end, if the model's runs have an end that cannot be passed."""
        own = [part for part in self._all_parts(observations) if part not in BUILT_IN]
        try:
            return self.simulator.steps_to_check(own)
        except SimsureError as error:
            raise self.explain(error) from None

    def reset(self, seed: int) -> None:
        self.seed, self.steps, self.frozen_after = seed, 0, None
        try:
            self.simulator.reset(seed)
        except (Exception, SystemExit) as error:
            explained = self.explain(error)
            if isinstance(explained, ModelError) and self.simulator.runs_in_reset:
                explained.step = None
            raise explained from None

    def finished(self) -> bool:
        try:
            return self.simulator.can_finish and bool(self.simulator.finished())
        except (Exception, SystemExit) as error:
            raise self.explain(error) from None

    def next(self) -> None:
        frozen = self.finished()
        if frozen and self.frozen_after is None:
            self.frozen_after = self.steps
        self.steps += 1
        try:
            if not frozen:
                self.simulator.next()
        except (Exception, SystemExit) as error:
            raise self.explain(error) from None

    def skip(self, steps: int) -> None:
        """Advance without observing."""
        self.record_parts(np.array([steps], np.int64), (), np.empty((1, 0)))

    def parts(self, observation: str) -> tuple[str, ...]:
        """What an observation is the sum of: the model's own or built-in ones, never aliases."""
        return tuple(self.aliases.get(observation, (observation,)))

    def eval(self, observation: str) -> float:
        first, *others = map(self.eval_part, self.parts(observation))
        return reduce(add, others, first)

    def eval_part(self, name: str) -> float:
        if name in BUILT_IN:
            return float(self.steps if name == "steps" else self.finished())
        try:
            value = self.simulator.eval(name)
        except (Exception, SystemExit) as error:
            raise self.explain(error, name) from None
        if not math.isfinite(value):
            raise self.not_finite(name, value)
        return value

    def record(self, gaps: Integers, observations: Sequence[str]) -> Floats:
        """Row i holds the observations after gaps[i] more steps."""
        parts = self._all_parts(observations)
        out = np.empty((len(gaps), len(parts)))
        self.record_parts(gaps, parts, out)
        if parts == tuple(observations) and self.aliases.keys().isdisjoint(parts):
            return out
        columns = dict(zip(parts, out.T, strict=True))
        sums = [reduce(add, [columns[part] for part in self.parts(name)]) for name in observations]
        return np.stack(sums, axis=1)

    def record_parts(self, gaps: Integers, parts: tuple[str, ...], out: Floats) -> None:
        """`record` into a C-contiguous array, with no aliases and next to no overhead."""
        self.record_unchecked(gaps, parts, out)
        self.check_finite(gaps, parts, out)

    def check_finite(self, gaps: Integers, parts: tuple[str, ...], out: Floats) -> None:
        """Raise for the first value that is not finite among those just recorded."""
        if b"\0" in (finite := np.isfinite(out)).tobytes():  # quicker than all(), if small
            row, column = np.argwhere(~finite)[0]
            self.steps -= int(gaps[row + 1 :].sum())
            raise self.not_finite(parts[column], out[row, column])

    def record_unchecked(self, gaps: Integers, parts: tuple[str, ...], out: Floats) -> None:
        if "steps" not in parts and "completed" not in parts:
            self._record(gaps, parts, out)
            return
        own = tuple(part for part in parts if part not in BUILT_IN)
        start, reached, values = self.steps, np.cumsum(gaps), np.empty((len(gaps), len(own)))
        taken = self._record(gaps, own, values)
        columns: dict[str, ArrayLike] = dict(zip(own, values.T, strict=True))
        columns["steps"] = start + reached
        columns["completed"] = (reached >= taken) * float(self.finished())
        for column, part in enumerate(parts):
            out[:, column] = columns[part]

    def advance_until(self, observation: str, low: float, high: float, limit: int) -> float:
        """Step, then observe, until low ≤ value ≤ high or for `limit` steps; the last value."""
        start, end = self.steps, self.steps + limit
        parts = self.parts(observation)
        if parts == ("completed",) and not low <= 0 <= high:
            taken = self._record(np.array([limit], np.int64), (), np.empty((1, 0)))
            value = float(self.finished())
            if low <= value <= high:
                self.steps = start + max(taken, 1)
            return value
        if len(parts) > 1 or parts[0] in BUILT_IN or self.finished():
            while True:
                self.next()
                value = self.eval(observation)
                if low <= value <= high or self.steps >= end:
                    return value
                if "steps" not in parts and self.finished():
                    self.steps = end
                    return value
        try:
            taken, value = self.simulator.advance_until(parts[0], low, high, limit)
        except SimsureError as error:
            raise self._in_bulk(error) from None
        self.steps += taken
        if not math.isfinite(value):
            raise self.not_finite(parts[0], value)
        if not low <= value <= high:
            self.steps = end  # at the limit, or frozen outside the interval
        return value

    def tour(self, tour: Tour, seeds: Integers, out: Floats, seconds: float) -> Toured:
        """The simulator's own `tour`. Call `reset` before any other step."""
        assert self.simulator.tour is not None
        runs, failure = self.simulator.tour(tour, seeds, out, seconds)
        if failure is None:
            return Toured(runs)
        self.seed, self.steps = int(seeds[runs]), 0
        return Toured(runs, self._in_bulk(failure))

    def add_up(self, steps: int, own: tuple[str, ...], sums: Floats) -> None:
        """The simulator's own `add_up`."""
        assert self.simulator.add_up is not None
        try:
            self.simulator.add_up(steps, own, sums)
        except SimsureError as error:
            raise self._in_bulk(error) from None
        self.steps += steps

    def explain(self, error: BaseException, observation: str | None = None) -> SimsureError:
        """The error to show for what the simulator raised at this step."""
        explained = self.simulator.explain(error, observation)
        if isinstance(explained, ModelError):
            name = explained.observation
            if name is not None and _UNKNOWN.search(explained.reason):
                return InputError(
                    f'The model has no observation "{name}" (it said: {explained.reason}). '
                    "Ask for a name that its eval answers.",
                    unknown=name,
                )
            explained.seed, explained.step = self.seed, self.steps
        return explained

    def not_finite(self, observation: str, value: float) -> SimsureError:
        return self.explain(not_finite(value), observation)

    def _in_bulk(self, error: SimsureError) -> SimsureError:
        if isinstance(error, ModelError):
            self.steps += error.step or 0
        return self.explain(error)

    def _all_parts(self, observations: Sequence[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(part for name in observations for part in self.parts(name)))

    def _record(self, gaps: Integers, own: tuple[str, ...], out: Floats) -> int:
        """The steps that the model took, which are fewer than those counted if it finished."""
        try:
            taken = self.simulator.record(gaps, own, out)
        except SimsureError as error:
            raise self._in_bulk(error) from None
        asked = int(gaps.sum()) if self.simulator.can_finish else taken
        if taken < asked and self.frozen_after is None:
            self.frozen_after = self.steps + taken
        self.steps += asked
        return taken
