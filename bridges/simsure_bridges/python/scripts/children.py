"""A process that a run spawns gets the run's parameters and mixed seeds, as a forked one does.

Left alone, it would read the script again from its file, with the values that are written there.
"""

import sys
from collections.abc import Callable
from contextlib import ExitStack
from multiprocessing import spawn
from types import ModuleType
from typing import Any

from simsure_bridges.python.scripts.own_modules import OwnModules
from simsure_bridges.python.seeds.deferred import FIND_PACKAGE, Call
from simsure_bridges.python.seeds.mixing import Mixing

_for_life = ExitStack()  # of a child


def preparation(modules: OwnModules, mixing: Mixing, script: str | None) -> Callable[[str], Any]:
    """A stand-in for `get_preparation_data`, whose result is the first that a child reads."""
    real = spawn.get_preparation_data

    def prepared(name: str) -> dict[str, Any]:
        data = real(name)
        if script:
            data.pop("init_main_from_path", None)
        return {**data, "simsure": (FIND_PACKAGE, Call(_join, data, modules, mixing, script))}

    return prepared


def _join(data: dict[str, Any], modules: OwnModules, mixing: Mixing, script: str | None) -> None:
    spawn.prepare(data)
    _for_life.enter_context(modules.importable())
    _for_life.enter_context(mixing.applied())
    if script:
        main = sys.modules["__main__"] = sys.modules["__mp_main__"] = ModuleType("__mp_main__")
        main.__file__ = str(modules.places[script])
        modules.execute(script, main)
