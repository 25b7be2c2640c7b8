"""Calls that another process makes as it unpickles them."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

_FIND = """
import runpy, sys
if "simsure_bridges" not in sys.modules:
    runpy.run_path(guest, None, "__spawned__")
"""


class Call:
    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._call = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._call


# It comes before anything of ours, since a user's other interpreter has no simsure installed.
FIND_PACKAGE = Call(exec, _FIND, {"guest": str(Path(__file__).parents[1] / "guest.py")})
