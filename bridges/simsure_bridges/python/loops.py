"""The two bulk loops, for every kind of Python model."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from itertools import repeat
from math import inf, ldexp, nan
from operator import length_hint
from typing import TYPE_CHECKING, Any

from simsure_bridges.errors import InputError, SimsureError, suggest
from simsure_bridges.python import unknown
from simsure_bridges.python.faults import NotANumber, translate
from simsure_bridges.simulator import Simulator

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


def number(value: Any) -> float:
    try:
        return ldexp(value, 0)  # float(value), except that it refuses text
    except (TypeError, ValueError, OverflowError):
        raise NotANumber(value) from None


class PythonSimulator(Simulator):
    """A subclass sets `step` and `observe` to the model's own callables, by the end of `reset`."""

    step: Callable[[], object]
    observe: Callable[[Any], Any]
    model: Any
    entry_points: Sequence[object]  # the model's functions that simsure calls; the last observes
    cleanup: ExitStack

    def key(self, observation: str) -> Any:
        """What `observe` takes for this observation."""
        return observation

    def next(self) -> None:
        self.step()

    def eval(self, observation: str) -> float:
        return number(self.observe(self.key(observation)))

    def close(self) -> None:
        self.cleanup.close()

    def explain(self, error: BaseException, observation: str | None = None) -> SimsureError:
        explained = super().explain(translate(error), observation)
        if observation is not None and explained is not error and self.refuses(observation, error):
            said = "eval gave None" if isinstance(error, NotANumber) else explained.args[0]
            return self.no_observation(observation, f" ({said})")
        return explained

    def refuses(self, name: str, error: BaseException) -> bool:
        """Whether this error from `observe` means that the model has no such observation."""
        return name not in (self.observations or ()) and unknown.is_unknown(self, name, error)

    def guess_observations(self) -> list[str]:
        return list(self.observations or unknown.guess_observations(self))

    def no_observation(self, name: str, evidence: str = "") -> InputError:
        known = self.guess_observations()
        hint = suggest(name, known) if known else "Ask for a name that it answers."
        return InputError(f'The model has no observation "{name}"{evidence}. {hint}')

    def record(
        self, gaps: NDArray[np.int64], observations: tuple[str, ...], out: NDArray[np.float64]
    ) -> int:
        values, taken = self.recorded(gaps.tolist(), observations)
        out.reshape(-1)[:] = values
        return taken

    def recorded(self, gaps: list[int], observations: Sequence[str]) -> tuple[array[float], int]:
        """`record` without NumPy: the values row by row, and the steps taken."""
        step, observe, finished = self.step, self.observe, self.finished
        keys = [self.key(observation) for observation in observations]
        values = array("d")
        keep, can_finish = values.append, self.can_finish
        rows = iter(gaps)
        left: Iterator[None] = repeat(None, 0)
        skipped, value = 0, 0.0
        # Nothing is counted per step: the iterators tell how far a failing call came.
        try:
            for gap in rows:
                if can_finish:
                    for _ in (left := repeat(None, gap)):
                        if finished():
                            skipped += length_hint(left) + 1
                            left = repeat(None, 0)
                            break
                        step()
                elif gap == 1:
                    step()
                else:
                    for _ in (left := repeat(None, gap)):
                        step()
                try:
                    for key in keys:
                        keep(value := observe(key))
                except (Exception, SystemExit) as error:
                    asked = observations[len(values) % len(keys)]
                    raise _Observing(_refusal(value) or error, asked) from None
        except (Exception, SystemExit) as error:
            taken = sum(gaps[: len(gaps) - length_hint(rows)]) - length_hint(left) - skipped
            cause, name = error.args if isinstance(error, _Observing) else (error, None)
            raise self.failure(cause, taken, name) from None
        return values, sum(gaps) - skipped

    def advance_until(
        self, observation: str, low: float, high: float, limit: int
    ) -> tuple[int, float]:
        step, observe, finished = self.step, self.observe, self.finished
        key, can_finish, bottom = self.key(observation), self.can_finish, -inf
        left = repeat(None, limit)
        value, asked = nan, None
        try:
            for _ in left:
                step()
                try:
                    value = observe(key)
                    if type(value) is not float:
                        value = number(value)
                except (Exception, SystemExit):
                    asked = observation
                    raise
                if not (bottom < value < low or high < value < inf) or (can_finish and finished()):
                    break
        except (Exception, SystemExit) as error:
            raise self.failure(error, limit - length_hint(left), asked) from None
        return limit - length_hint(left), value


class _Observing(Exception):
    """Carries an error out of `observe` with the observation's name."""


def _refusal(value: object) -> NotANumber | None:
    try:
        number(value)
    except NotANumber as error:
        return error
    return None
