"""During a whole run, every seed that `random` or NumPy is given is mixed with the run's.

The stand-ins are made once, since a library that is first imported in a run may keep one.
"""

from __future__ import annotations

import hashlib
import linecache
import os
import random
import sys
import sysconfig
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache, wraps
from numbers import Integral
from pathlib import Path
from types import FrameType
from typing import Any

from simsure_bridges.python.locating import installed
from simsure_bridges.reading import SEEDS, Reading
from simsure_bridges.whole_run.own_seeds import MIXED, MODULUS, offset

_OURS = f"{Path(__file__).parents[1]}{os.sep}"
_STANDARD = sysconfig.get_path("stdlib")
_NUMPY = "seed default_rng RandomState SeedSequence MT19937 PCG64 PCG64DXSM Philox SFC64"
_KEYWORDS = ("seed", "a", "entropy")

_under_way: list[Mixing] = []


class Mixing:
    """One run's seeds. The reading is told which lines of the model had theirs mixed."""

    def __init__(self, run_seed: int, keep: Collection[int], reading: Reading) -> None:
        self._run_seed, self._keep = run_seed, {run_seed, *keep}
        self._unseeded: Counter[str] = Counter()
        self._process = os.getpid()
        self._reading = reading

    def seed_for(self, given: Any, caller: FrameType) -> Any:
        frame = _models_frame(caller)
        if frame is None or (isinstance(given, Integral) and int(given) in self._keep):
            return given
        file, line = frame.f_code.co_filename, frame.f_lineno
        place = f"{os.path.basename(file)}, line {line}"
        if given is None:
            # Each child of a pool would count from the same number, and so draw the same.
            if os.getpid() != self._process or caller.f_globals.get("__name__") == "tempfile":
                return None
            self._unseeded[place] += 1  # by place, so that other generators do not shift it
            return self._hashed((place, self._unseeded[place]))
        given = given.tolist() if hasattr(given, "tolist") else given
        if not isinstance(given, (int, float, str, bytes, list, tuple)):
            return given  # a generator or a SeedSequence, which was mixed when it was made
        code = linecache.getline(file, line).strip()
        self._reading.decide(SEEDS, f"{code:.80} ({place})" if code else place, MIXED)
        if isinstance(given, int):
            return (offset(self._run_seed) + given) % MODULUS
        return self._hashed(given)

    def _hashed(self, given: object) -> int:
        digest = hashlib.sha256(repr((self._run_seed, given)).encode()).digest()
        return int.from_bytes(digest[:4], "big")

    @contextmanager
    def applied(self) -> Iterator[None]:
        for owner, name, _, stand_in in _stand_ins():
            setattr(owner, name, stand_in)
        _under_way.append(self)
        try:
            yield
        finally:
            _under_way.pop()
            for owner, name, real, _ in _stand_ins():
                setattr(owner, name, real)


def _models_frame(caller: FrameType) -> FrameType | None:
    """The line of the model that led here. None for our own calls, and a library's import."""
    frame: FrameType | None = caller
    outermost = None
    while frame is not None and not frame.f_code.co_filename.startswith(_OURS):
        file = frame.f_code.co_filename
        if file.startswith("<frozen importlib"):
            return None
        if not file.startswith(_STANDARD) and not installed(Path(file)):
            return frame
        outermost, frame = frame, frame.f_back
    return outermost  # the model itself is installed


def _mixed(real: Callable[..., Any], position: int = 0) -> Callable[..., Any]:
    """`real`, whose seed is the argument at this position."""

    def call(*arguments: Any, **keywords: Any) -> Any:
        if not _under_way or "key" in keywords:
            return real(*arguments, **keywords)
        name = next((name for name in _KEYWORDS if name in keywords), None)
        given = arguments[position] if len(arguments) > position else keywords.pop(name or "", None)
        seed = _under_way[-1].seed_for(given, sys._getframe(1))
        return real(*arguments[:position], seed, *arguments[position + 1 :], **keywords)

    return call if isinstance(real, type) else wraps(real)(call)


def _mixed_class(real: type) -> type:
    """A compiled class cannot be changed. This one makes its instances, and owns up to them."""

    class Standing(type):
        def __instancecheck__(cls, instance: object) -> bool:
            return isinstance(instance, real)

    made = real
    if reseed := getattr(real, "seed", None):
        made = type(real.__name__, (real,), {"seed": _mixed(reseed, 1)})

    # What this gives is not of the stand-in's type, so Python calls no second `__init__`.
    def new(cls: type, *arguments: Any, **keywords: Any) -> Any:
        return made(*arguments, **keywords) if cls is stand_in else real.__new__(cls)  # type: ignore[call-overload]

    stand_in = Standing(real.__name__, (made,), {"__new__": _mixed(new, 1)})
    return stand_in


@lru_cache(maxsize=1)
def _stand_ins() -> list[tuple[object, str, object, object]]:
    """The owner and the name of each function or class that takes a seed, itself, its stand-in."""
    found: list[tuple[object, str, object, object]] = [
        (random, "seed", random.seed, _mixed(random.seed)),
        (random.Random, "seed", random.Random.seed, _mixed(random.Random.seed, 1)),
    ]
    with suppress(ImportError):
        from numpy import random as numpy_random

        for name in _NUMPY.split():
            if real := getattr(numpy_random, name, None):
                stand_in = _mixed_class(real) if isinstance(real, type) else _mixed(real)
                found.append((numpy_random, name, real, stand_in))
    return found
