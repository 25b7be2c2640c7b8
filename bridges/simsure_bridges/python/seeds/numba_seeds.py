"""Numba's own two generators, which compiled code draws from in place of `random` and NumPy's.

Compiled code seeds them through one C function, whose address it is given as it is loaded. Giving
ours instead reaches every library, and code from Numba's cache, with nothing compiled again.
"""

from __future__ import annotations

import ctypes
import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from importlib import import_module
from types import FrameType
from typing import Any

from simsure_bridges.python.seeds.stand_ins import OTHER, mixings

HELPERS = "numba._helperlib"  # the module with the generators
TOO_EARLY = (
    "Numba code that sets a seed was loaded before the analysis began, so simsure may not mix "
    "that seed with each run's. Run the model in new processes, with workers=1 or more."
)


def seed_numba(seed: int) -> None:
    """Each gets a stream unlike the other's, and unlike NumPy's for the same seed."""
    if helpers := sys.modules.get(HELPERS):
        for name in ("np", "py"):
            state = getattr(helpers, f"rnd_get_{name}_state_ptr")()
            helpers.rnd_seed(state, hashlib.sha256(f"{name} {seed}".encode()).digest())


@lru_cache(maxsize=None)  # noqa: UP033 (not in Python 3.8)
def divert_seeds(helpers: Any) -> tuple[Callable[..., None], bool]:
    """Gives our function, which the cache keeps alive, and whether some code has the real one."""

    @ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_uint)  # type: ignore[untyped-decorator]
    def seed(state: int, given: int) -> None:
        try:
            if mixings:
                caller: FrameType | None = sys._getframe().f_back  # none in a thread of Numba's
                given = mixings[-1].seed_for(given, caller, OTHER)
        finally:
            helpers.rnd_seed(state, given)

    address = ctypes.cast(seed, ctypes.c_void_p).value
    helpers.c_helpers["rnd_init"] = address  # from which Numba announces its functions, once
    import_module("llvmlite.binding").add_symbol("numba_rnd_init", address)
    return seed, _has_loaded_a_seed()


def _has_loaded_a_seed() -> bool:
    with suppress(KeyError, AttributeError):
        if sys.modules["numba.core.externals"].c_math_functions._installed:
            context = sys.modules["numba.core.registry"].cpu_target.target_context
            return any("seed" in name for name in context.codegen()._engine._defined_symbols)
    return False
