"""The process's one R: starting it, handing it values, and calling our R code."""

import os
import signal
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from simsure_bridges.errors import InputError, ModelError
from simsure_bridges.files.code import is_clean, read_code
from simsure_bridges.r.installation import rpy2_advice

# rpy2 asks two throw-away Rs for their settings. These make them quick, and keep what a profile
# prints out of their answers. bridge.R then loads the packages and the profile.
_BARE = {"R_DEFAULT_PACKAGES": "utils", "R_PROFILE_USER": os.devnull}


@contextmanager
def _bare_environment() -> Iterator[None]:
    before = {name: os.environ[name] for name in _BARE if name in os.environ}
    os.environ.update(_BARE)
    try:
        yield
    finally:
        for name in _BARE:
            del os.environ[name]
        os.environ.update(before)


@cache
def interface() -> Any:
    """rpy2's low-level interface, to a running R."""
    on_interrupt = signal.getsignal(signal.SIGINT)
    try:
        with _bare_environment(), warnings.catch_warnings(action="ignore"):
            from rpy2 import rinterface as r

            r.embedded.set_initoptions(("simsure", "--quiet", "--no-save", "--no-restore"))
            # R's own console, quit() and stack check behave as they do under Rscript.
            r.initr(interactive=False, _want_setcallbacks=False, _c_stack_limit=0)
    except Exception as error:
        advice = rpy2_advice(replace=True)
        raise InputError(f"rpy2 cannot start R: {error}\n{advice}") from None
    if signal.getsignal(signal.SIGINT) is not on_interrupt:
        signal.signal(signal.SIGINT, on_interrupt)
    return r


@cache
def functions() -> dict[str, Any]:
    """What bridge.R defines."""
    r = interface()
    bridge = r.baseenv["new.env"](parent=r.baseenv)
    r.baseenv["sys.source"](str(Path(__file__).with_name("bridge.R")), bridge)
    callback = r.rternalize(lambda path: r.StrSexpVector(_mended_code(path[0])))
    bridge["mended_code"] = callback
    # R's reference alone would not keep the callback alive.
    return {name: bridge[name] for name in bridge} | {"mended_code": callback}


def _mended_code(name: str) -> list[str]:
    """The code of a file that R would misread; nothing for any other."""
    with suppress(InputError):  # R's source() will say what is wrong with it
        code = read_code(Path(name))
        if not is_clean(Path(name), code):
            return [code]
    return []


def to_r(value: Any) -> Any:
    """A JSON value as an R user would write it: numbers are doubles, and like items a vector."""
    r = interface()
    if value is None:
        return r.NULL
    if isinstance(value, dict):
        table = r.ListSexpVector([to_r(item) for item in value.values()])
        table.names = r.StrSexpVector(list(value))
        return table
    items = value if isinstance(value, list | tuple) else [value]
    if all(isinstance(item, int | float) and not isinstance(item, bool) for item in items):
        return r.FloatSexpVector([float(item) for item in items])
    if all(isinstance(item, bool) for item in items):
        return r.BoolSexpVector(items)
    if all(isinstance(item, str) for item in items):
        return r.StrSexpVector(items)
    return r.ListSexpVector([to_r(item) for item in items])


def answer(result: Any) -> Any:
    """What a function of the bridge's R side gave. Its failure is raised."""
    if not isinstance(result, interface().StrSexpVector):
        return result
    kind, message, calls, steps, asked = result
    if kind == "input":
        raise InputError(message)
    raise ModelError(message, detail=calls, observation=asked or None, step=int(steps) or None)


@cache
def _whole_run_code() -> Any:
    base = interface().baseenv
    environment = base["new.env"](parent=base["environment"](functions()["guarded"]))
    for name in ("seeds.R", "whole.R", "variables.R"):
        base["sys.source"](str(Path(__file__).with_name(name)), environment)
    return environment


def call(function: str, *arguments: Any) -> Any:
    """A function of the R code that makes whole runs."""
    return answer(_whole_run_code()[function](*map(to_r, arguments)))
