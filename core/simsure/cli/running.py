"""Running an analysis for a command: its progress, its summary and its exit code."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from simsure.cli.advice import say_where_flags_belong
from simsure.cli.messages import print_summary, say
from simsure.cli.progress import showing_progress
from simsure_bridges.errors import InputError, Interrupted, Lost, ModelError, SimsureError
from simsure_bridges.shell import pasteable

if TYPE_CHECKING:
    from simsure import Comparison, Result

MODEL_FAILED, OUT_OF_BUDGET = 1, 3
_MOST_ERRORS_SHOWN = 3


def analyse(function: Callable[..., Result], *arguments: Any, json: bool, **options: Any) -> None:
    try:
        with showing_progress() as progress, _stdout_kept_clean(options.get("workers") == 0):
            result = function(*arguments, progress=progress, **options)
    except (SimsureError, Interrupted) as error:
        if error.result is not None:
            _show_partial(error.result, error, json)
        raise
    show(result, json)
    for message in result.errors[:_MOST_ERRORS_SHOWN]:
        say(f"Error: {message}")
    if len(result.errors) > _MOST_ERRORS_SHOWN:
        say(f"{len(result.errors)} points failed in all; result.json lists them.")
    if code := exit_code(result):
        drifts_to_its_end = result._short_runs and any(e._unsteady for e in result.estimates)
        if code == OUT_OF_BUDGET and not result._recorded and not drifts_to_its_end:
            say(f"To go on with a larger budget or another --delta: {_resume(result)} …")
        sys.exit(code)


def exit_code(result: Result) -> int:
    if result.errors:
        return InputError.exit_code if result._refused else MODEL_FAILED
    return OUT_OF_BUDGET if result._unfinished else 0


def show(result: Result | Comparison, json: bool) -> None:
    if json:
        from simsure.storage.document import to_json

        print(to_json(result), end="")
    else:
        print_summary(result)
        say_where_flags_belong(result.warnings)
    sys.stdout.flush()


def _show_partial(result: Result, error: BaseException, json: bool) -> None:
    interrupted = isinstance(error, Interrupted)
    if json or (interrupted and result.runs):
        show(result, json)
    kept = f"The finished runs are kept in {result.folder}."
    if isinstance(error, ModelError | InputError) and not isinstance(error, Lost):
        say(f"The logs and any finished runs are in {result.folder}.")
    else:
        say(f"{'Interrupted. ' if interrupted else ''}{kept} Continue with: {_resume(result)}")


def _resume(result: Result) -> str:
    return pasteable("simsure", "resume", str(result.folder))


@contextlib.contextmanager
def _stdout_kept_clean(model_is_here: bool) -> Iterator[None]:
    """Even what a model's native libraries and child programs print must stay out of results."""
    if not model_is_here:
        yield
        return
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)
