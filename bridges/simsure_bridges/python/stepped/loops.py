"""The two bulk loops, for every kind of Python model."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from functools import lru_cache
from itertools import repeat
from math import inf, nan
from operator import length_hint
from typing import TYPE_CHECKING, Any

from simsure_bridges.contract.sequences import restore
from simsure_bridges.errors import InputError, SimsureError, suggest
from simsure_bridges.python.faults import NotANumber, number, translate, translate_opening
from simsure_bridges.python.inspection import randomness
from simsure_bridges.python.stepped import unknown_observations
from simsure_bridges.simulator import Simulator

if TYPE_CHECKING:
    from simsure_bridges.contract.arrays import Floats, Integers

_ROW_LOOP = """
def loop(step, finished, advance, observe, missing, gaps, keys, columns):
    [{keys}] = keys
    [{columns}] = columns
    column, value = None, 0.0
    try:
        for row, gap in enumerate(gaps):
            if gap == 1 and (finished is None or not finished()):
                step()
            else:
                advance(gap)
            {observe}column = None
    except (Exception, SystemExit) as error:
        return error, row, column, value
"""
_OBSERVE = (
    "column = {n}; given = observe(key{n}); "
    "value = out{n}[row] = missing({n}) if given is None else given; "
)


class PythonSimulator(Simulator):
    """A subclass sets `step` and `observe` to the model's own callables, by the end of `reset`."""

    step: Callable[[], object]
    observe: Callable[[Any], Any]
    model: Any
    entry_points: Sequence[object]  # the model's functions that simsure calls; the last observes
    cleanup: ExitStack
    sequences: Mapping[str, Any] = {}  # as in the spec
    _may_be_missing: frozenset[str] = frozenset()

    def key(self, observation: str) -> Any:
        """What `observe` takes for this observation."""
        return observation

    def take(self, parameters: Mapping[str, Any]) -> bool:
        """Have the class that is imported already make the coming runs with these, if it can."""
        return False

    def vary_parameters(self, parameters: dict[str, Any]) -> bool:
        try:
            return self.take(restore(parameters, self.sequences))
        except (Exception, SystemExit) as error:
            raise translate_opening(error) from None

    def next(self) -> None:
        self.step()

    def eval(self, observation: str) -> float:
        value = self.observe(self.key(observation))
        return self.missing(observation) if value is None else number(value)

    def missing(self, observation: str) -> float:
        """What None stands for, unless it is the model's answer to a name that it does not know."""
        if observation not in self._may_be_missing:
            if not unknown_observations.is_known(self, observation):
                raise NotANumber(None)
            self._may_be_missing |= {observation}
        return nan

    def generators(self, count: int, seed: int | None = None) -> dict[str, bytes]:
        return randomness.generators(getattr(self, "model", None), count, seed)

    def set_order(self) -> list[str]:
        return randomness.set_order(getattr(self, "model", None))

    def stir(self) -> None:
        randomness.stir()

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
        return name not in (self.observations or ()) and unknown_observations.is_unknown(
            self, name, error
        )

    def guess_observations(self) -> list[str]:
        return list(self.observations or unknown_observations.guess_observations(self))

    def no_observation(self, name: str, evidence: str = "") -> InputError:
        known = self.guess_observations()
        hint = suggest(name, known) if known else "Ask for a name that it answers."
        return InputError(f'The model has no observation "{name}"{evidence}. {hint}', unknown=name)

    def record(self, gaps: Integers, observations: tuple[str, ...], out: Floats) -> int:
        return self.fill(gaps.tolist(), observations, out.reshape(-1).data)

    def fill(self, gaps: list[int], observations: Sequence[str], out: memoryview) -> int:
        """`record` without NumPy, into flat doubles."""
        step, finished = self.step, self.finished if self.can_finish else None
        missed = 0  # nothing is counted per step: a loop that ends early tells what it left

        def advance(gap: int) -> None:
            nonlocal missed
            left = repeat(None, gap)
            try:
                if finished is None:
                    for _ in left:
                        step()
                    return
                for _ in left:
                    if finished():
                        missed += 1
                        return
                    step()
            finally:
                missed += length_hint(left)

        count = len(observations)
        keys, columns = map(self.key, observations), (out[n::count] for n in range(count))

        def missing(column: int) -> float:
            return self.missing(observations[column])

        loop = _row_loop(count)
        failed = loop(step, finished, advance, self.observe, missing, gaps, keys, columns)
        if failed is None:
            return sum(gaps) - missed
        error, row, column, value = failed
        taken = sum(gaps[: row + 1]) - missed
        asked = None if column is None else observations[column]
        raise self.failure(_refusal(value) or error, taken, asked)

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
                        value = self.missing(observation) if value is None else number(value)
                except (Exception, SystemExit):
                    asked = observation
                    raise
                if not (bottom < value < low or high < value < inf) or (can_finish and finished()):
                    break
        except (Exception, SystemExit) as error:
            raise self.failure(error, limit - length_hint(left), asked) from None
        return limit - length_hint(left), value


@lru_cache(maxsize=None)  # noqa: UP033 (functools.cache needs Python 3.9)
def _row_loop(count: int) -> Callable[..., tuple[BaseException, int, int | None, Any] | None]:
    """The loop over rows, written out for so many observations. Only numbers enter its text.

    On a small model, an inner loop over the observations would cost as much as they do.
    """
    each = range(count)
    source = _ROW_LOOP.format(
        keys=", ".join(f"key{n}" for n in each),
        columns=", ".join(f"out{n}" for n in each),
        observe="".join(_OBSERVE.format(n=n) for n in each),
    )
    space: dict[str, Any] = {}
    exec(compile(source, "<simsure loop>", "exec"), space)
    return space["loop"]  # type: ignore[no-any-return]


def _refusal(value: object) -> NotANumber | None:
    try:
        number(value)
    except NotANumber as error:
        return error
    return None
