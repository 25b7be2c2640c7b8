"""What a bridge provides."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from simsure_bridges.errors import ModelError, SimsureError
from simsure_bridges.reading import Reading

if TYPE_CHECKING:
    from simsure_bridges.contract.arrays import Floats, Integers
    from simsure_bridges.tour import TourLoop

    # Takes so many steps, and adds the observations after step i (from 0) to row i mod len(sums).
    # A finished model is observed as in `record`. A value that is not finite is a failure.
    SumLoop = Callable[[int, tuple[str, ...], Floats], None]


class Simulator(ABC):
    """A model built with one set of parameters, used from one thread.

    A bridge knows nothing of aliases, "steps", "completed" or finiteness: the Driver adds those.
    It overrides the two bulk loops with loops in the model's own language. A `ModelError` from a
    bulk loop has in `step` the steps taken within that call, a failing one included.
    """

    observations: Sequence[str] | None = None  # all that the model offers, where that is known
    aliases: Mapping[str, Sequence[str]] = {}  # defaults, which the user's aliases replace
    can_finish = False  # whether `finished` can ever be true
    runs_in_reset = False  # if so, a failure there belongs to no known step
    # Two more loops, worth having where a step takes nanoseconds.
    tour: TourLoop | None = None
    add_up: SumLoop | None = None
    # For simsure's own bridges: adds rows to a table of power sums, exactly as `Sums` would.
    _add_powers: Callable[[Floats, Floats], None] | None = None
    _new_process = True  # whether a new worker means a new process for the model

    @abstractmethod
    def reset(self, seed: int) -> None: ...

    @abstractmethod
    def next(self) -> None: ...

    @abstractmethod
    def eval(self, observation: str) -> float: ...

    def finished(self) -> bool:
        return False

    def watch(self, observations: Sequence[str] | None) -> None:  # noqa: B027
        """Learn before `reset` what the coming runs may observe; None means anything."""

    def set_last_step(self, step: int | None) -> None:  # noqa: B027
        """Learn before `reset` the analysis's last step, if it has one. All its runs share it."""

    def change_parameters(self, parameters: dict[str, Any]) -> bool:
        """Take these for the coming runs, if that needs no new simulator."""
        return False

    def vary_parameters(self, parameters: dict[str, Any]) -> bool:
        """`change_parameters`, where they change every few runs and so must do it quickly.

        The model's code may stay loaded, with its global state: the audit looks for what that does.
        """
        return self.change_parameters(parameters)

    def steps_to_check(self, observations: list[str]) -> int | None:
        """The last step that `check` can ask for, if runs have an end that cannot be passed."""
        return None

    def generators(self, count: int, seed: int | None = None) -> dict[str, bytes]:
        """For the audit: the next outputs of each random generator that can be seen, by name.

        They are about `count` little-endian 32-bit words, drawn from a copy. With a `seed`, the
        copy is seeded first.
        """
        return {}

    def set_order(self) -> list[str]:
        """For the audit: a text for each member of the model's sets of texts, with its place."""
        return []

    def stir(self) -> None:  # noqa: B027
        """For the audit: change the addresses or identity hashes that new objects get."""

    @cached_property
    def _reading(self) -> Reading:
        """What simsure's own bridges have decided about the model so far."""
        return Reading()

    def notes(self) -> list[str]:
        """Harmless remarks on how the model was run so far. The user sees each sentence once."""
        return []

    def warnings(self) -> list[str]:
        """As `notes`, for doubts about whether the numbers are right."""
        return []

    def close(self) -> None:  # noqa: B027
        """Release the model. The process may go on to build another."""

    def explain(self, error: BaseException, observation: str | None = None) -> SimsureError:
        """The error to show for whatever one of these methods raised."""
        if not isinstance(error, SimsureError):
            error = ModelError(f"{type(error).__name__}: {error}")
        if isinstance(error, ModelError) and error.observation is None:
            error.observation = observation
        return error

    def record(self, gaps: Integers, observations: tuple[str, ...], out: Floats) -> int:
        """For each i, take gaps[i] steps and write the observations to out[i]; return the steps.

        A finished model takes no step but is still observed. Both arrays are C-contiguous.
        """
        taken, asked = 0, None
        try:
            for row, gap in enumerate(gaps.tolist()):
                asked = None
                for _ in range(gap):
                    if self.can_finish and self.finished():
                        break
                    taken += 1
                    self.next()
                for column, asked in enumerate(observations):
                    out[row, column] = self.eval(asked)
        except Exception as error:
            raise self.failure(error, taken, asked) from None
        return taken

    def advance_until(
        self, observation: str, low: float, high: float, limit: int
    ) -> tuple[int, float]:
        """Step, then observe, until low ≤ value ≤ high; return the steps and the last value.

        It also ends after `limit` ≥ 1 steps, at a value that is not finite, and once the model has
        finished. It is never called on a finished model.
        """
        taken, value, asked = 0, math.nan, None
        try:
            while taken < limit:
                taken, asked = taken + 1, None
                self.next()
                value = self.eval(asked := observation)
                if low <= value <= high or not math.isfinite(value):
                    break
                if self.can_finish and self.finished():
                    break
        except Exception as error:
            raise self.failure(error, taken, asked) from None
        return taken, value

    def failure(self, error: BaseException, step: int, observation: str | None) -> SimsureError:
        """`explain`, for a bulk loop that failed after `step` steps."""
        explained = self.explain(error, observation)
        if isinstance(explained, ModelError):
            explained.step = step
        return explained


class NotFinite(ModelError):
    """An observation was NaN or infinite."""


class Missing(NotFinite):
    """It was NaN, which also stands for None and NA."""

    missing = "it returned nan, None or NA, which is a missing value."


def not_finite(value: float) -> ModelError:
    if math.isnan(value):
        return Missing(
            f"{Missing.missing} For the mean where it is defined, add --missing skip. For a mean "
            'per customer or firm, divide two totals: --expr "E[waited] / E[served]".'
        )
    return NotFinite(
        f"it returned {value}, which cannot enter a mean. Make eval give a finite number."
    )
