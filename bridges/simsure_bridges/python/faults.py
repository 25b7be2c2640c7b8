"""What a Python model raised, as an error that shows the model's frames and none of ours."""

import contextlib
import os
import re
import sys
import traceback
from math import ldexp
from typing import Any

from simsure_bridges.errors import InputError, ModelError, SimsureError
from simsure_bridges.python.source.locating import OUR_FOLDER
from simsure_bridges.python.source.parsing import syntax_error

_OURS = (OUR_FOLDER, "<frozen importlib", "<simsure")
_IMPORTER = os.path.join("importlib", "__init__.py")


class NotANumber(Exception):
    """An observation's value that no mean can take."""

    def __init__(self, value: object) -> None:
        self.value = value
        shown = "None" if value is None else f"{value!r:.80} (a {type(value).__name__})"
        super().__init__(f"it returned {shown}, which is not a number. Make it give one number.")


def number(value: Any) -> float:
    try:
        return ldexp(value, 0)  # float(value), except that it refuses text
    except (TypeError, ValueError, OverflowError):
        raise NotANumber(value) from None


def translate(error: BaseException) -> SimsureError:
    if isinstance(error, SimsureError):
        return error
    if isinstance(error, NotANumber):
        return ModelError(str(error))
    if isinstance(error, SystemExit):
        reason = f"it called sys.exit({error.code!r}). To end a run, give the model finished()."
    else:
        first_line = str(error).strip().partition("\n")[0]
        reason = f"{type(error).__name__}: {first_line}" if first_line else type(error).__name__
    return ModelError(reason, detail=own_traceback(error))


def translate_opening(error: BaseException) -> SimsureError:
    """`translate`, for what goes wrong while the model is imported and built."""
    if isinstance(error, SyntaxError):
        return syntax_error(error)
    if isinstance(error, ModuleNotFoundError) and error.name:
        return InputError(
            f'The model imports "{error.name}", which {sys.executable} does not have. Install it '
            'there, or name the Python that has it as "interpreter" in a model.toml.\n'
            + own_traceback(error).rstrip()
        )
    if isinstance(error, SystemExit):
        return ModelError(
            f"it called sys.exit({error.code!r}) while it was loaded. "
            'Put code that runs it as a script under `if __name__ == "__main__":`.',
            detail=own_traceback(error),
        )
    return translate(error)


def own_traceback(error: BaseException) -> str:
    report = traceback.TracebackException.from_exception(error)
    # The traceback starts in whatever called the bridge, and passes through library code.
    while report.stack and _is_on_the_way(report.stack[0].filename):
        del report.stack[0]
    link: traceback.TracebackException | None = report
    while link is not None:
        link.stack[:] = [frame for frame in link.stack if not _is_ours(frame.filename)]
        link = link.__cause__ or link.__context__
    return "".join(report.format())


def _is_ours(filename: str) -> bool:
    return filename.startswith(_OURS) or filename.endswith(_IMPORTER)


def _is_on_the_way(filename: str) -> bool:
    core = re.search(r"simsure[/\\](query|runtime)[/\\]|^<query", filename)
    return bool(core) or _is_ours(filename) or filename == contextlib.__file__
