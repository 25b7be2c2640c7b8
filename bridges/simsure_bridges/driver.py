"""A simulator as queries see it: "steps" and "completed", aliases, and finite values only."""

import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from simsure_bridges.errors import InputError, ModelError, SimsureError, suggest
from simsure_bridges.simulator import Simulator
from simsure_bridges.spec import ModelSpec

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

    def watch(self, observations: Sequence[str] | None) -> None:
        """Refuse unknown observations, and tell the simulator which to expect (None: any)."""
        own = None if observations is None else self._own(observations)
        offered = self.simulator.observations
        if own is not None and offered is not None:
            for name in own:
                if name not in offered:
                    hint = suggest(name, [*offered, *self.aliases])
                    raise InputError(f'The model has no observation "{name}". {hint}')
        self.simulator.watch(own)

    def reset(self, seed: int) -> None:
        self.seed, self.steps = seed, 0
        try:
            self.simulator.reset(seed)
        except (Exception, SystemExit) as error:
            raise self.explain(error) from None

    def finished(self) -> bool:
        try:
            return self.simulator.can_finish and bool(self.simulator.finished())
        except (Exception, SystemExit) as error:
            raise self.explain(error) from None

    def next(self) -> None:
        frozen = self.finished()
        self.steps += 1
        try:
            if not frozen:
                self.simulator.next()
        except (Exception, SystemExit) as error:
            raise self.explain(error) from None

    def eval(self, observation: str) -> float:
        if observation in self.aliases:
            first, *others = map(self._eval, self.aliases[observation])
            return sum(others, first)
        return self._eval(observation)

    def record(self, gaps: NDArray[np.int64], observations: Sequence[str]) -> NDArray[np.float64]:
        """Row i holds the observations after gaps[i] more steps."""
        own = self._own(observations)
        out = np.empty((len(gaps), len(own)))
        start = self.steps
        try:
            taken = self.simulator.record(gaps, own, out)
        except SimsureError as error:
            raise self._in_bulk(error) from None
        if not np.isfinite(out).all():
            row, column = np.argwhere(~np.isfinite(out))[0]
            self.steps += int(gaps[: row + 1].sum())
            raise self.not_finite(own[column], out[row, column])
        self.steps += int(gaps.sum()) if self.simulator.can_finish else taken
        if own == tuple(observations) and self.aliases.keys().isdisjoint(own):
            return out
        reached = np.cumsum(gaps)
        columns = dict(zip(own, out.T, strict=True))
        columns["steps"] = start + reached
        columns["completed"] = (reached >= taken) * float(self.finished())
        values = np.empty((len(gaps), len(observations)))
        for column, name in enumerate(observations):
            first, *others = (columns[part] for part in self.aliases.get(name, (name,)))
            values[:, column] = sum(others, first)
        return values

    def advance_until(self, observation: str, low: float, high: float, limit: int) -> float:
        """Step, then observe, until low ≤ value ≤ high or for `limit` steps; the last value."""
        end = self.steps + limit
        parts = self.aliases.get(observation, (observation,))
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

    def explain(self, error: BaseException, observation: str | None = None) -> SimsureError:
        """The error to show for what the simulator raised at this step."""
        explained = self.simulator.explain(error, observation)
        if isinstance(explained, ModelError):
            name = explained.observation
            if name is not None and _UNKNOWN.search(explained.reason):
                return InputError(
                    f'The model has no observation "{name}" (it said: {explained.reason}). '
                    "Ask for a name that its eval answers."
                )
            explained.seed, explained.step = self.seed, self.steps
        return explained

    def not_finite(self, observation: str, value: float) -> SimsureError:
        reason = f"it returned {value}, which cannot enter a mean. Make eval give a finite number."
        return self.explain(ModelError(reason), observation)

    def _in_bulk(self, error: SimsureError) -> SimsureError:
        if isinstance(error, ModelError):
            self.steps += error.step or 0
        return self.explain(error)

    def _own(self, observations: Sequence[str]) -> tuple[str, ...]:
        """The model's own observations behind these, each once."""
        parts = (part for name in observations for part in self.aliases.get(name, (name,)))
        return tuple(part for part in dict.fromkeys(parts) if part not in BUILT_IN)

    def _eval(self, name: str) -> float:
        if name in BUILT_IN:
            return float(self.steps if name == "steps" else self.finished())
        try:
            value = self.simulator.eval(name)
        except (Exception, SystemExit) as error:
            raise self.explain(error, name) from None
        if not math.isfinite(value):
            raise self.not_finite(name, value)
        return value
