"""The failures that users see. Each message names the cause and the fix."""

import difflib
from collections.abc import Iterable, Sequence
from typing import Any


class SimsureError(Exception):
    """A failure that simsure can explain."""

    exit_code = 1
    result: Any = None  # what the analysis had by then, if anything
    missing = ""  # if --missing skip would get past it: the cause alone, without that advice

    def _render_traceback_(self) -> list[str]:
        """What a notebook shows, in place of some seventy lines of our frames."""
        return f"{type(self).__name__}: {self}".split("\n")


class Interrupted(KeyboardInterrupt):
    """Ctrl-C or SIGTERM ended an analysis. `result` holds what it had by then."""

    result: Any = None


class InputError(SimsureError):
    """Bad input: a file, flag, query, observation or parameter, or a missing toolchain."""

    exit_code = 2

    def __init__(self, *args: object, unknown: str | None = None) -> None:
        super().__init__(*args)
        self.unknown = unknown  # an observation or column that was asked for and does not exist


class ModelError(SimsureError):
    """The model failed. Each layer that the error passes fills in what it knows."""

    def __init__(
        self,
        reason: str,
        *,
        detail: str = "",
        observation: str | None = None,
        seed: int | None = None,
        step: int | None = None,
    ) -> None:
        super().__init__(reason)
        self.reason = reason
        self.detail = detail  # the model's own traceback or last output
        self.observation = observation
        self.seed = seed
        self.step = step
        self.repeat = ""  # the command that shows the failure again

    def __str__(self) -> str:
        known = {"observation": self.observation and f'"{self.observation}"'}
        facts = {**known, "seed": self.seed, "step": self.step}
        where = ", ".join(f"{name} {fact}" for name, fact in facts.items() if fact is not None)
        lines = [
            f"The model failed{f' ({where})' if where else ''}: {self.reason}",
            self.detail.rstrip(),
            self.repeat and f"Repeat it with: {self.repeat}",
        ]
        return "\n".join(line for line in lines if line)


class Lost(ModelError):
    """The model's process or server died or hung. The run is worth one more try."""

    def __init__(self, reason: str, *, overdue: bool = False, **facts: Any) -> None:
        super().__init__(reason, **facts)
        self.overdue = overdue  # whether simsure ended it, for passing its time limit


class Unsound(ModelError):
    """The model runs, but the audit found that its runs are not what an analysis assumes."""

    def __str__(self) -> str:
        return self.reason


def nearest(name: str, known: Iterable[str]) -> list[str]:
    return difflib.get_close_matches(name, [other for other in known if other != name])


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest names, or all of them if they are few."""
    names = [other for other in known if other != name]
    if near := nearest(name, names):
        return f"Did you mean {' or '.join(near)}?"
    if not names:
        return "There are none."
    return f"Choose from: {', '.join(names[:20])}{', …' if len(names) > 20 else '.'}"


def first_few(names: Sequence[str], most: int) -> str:
    """As in "a, b and 7 more"."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
