"""What a whole run finds in place of each function or class that takes a seed.

The stand-ins are made once, since a library that is first imported in a run may keep one.
"""

from __future__ import annotations

import random
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache, update_wrapper, wraps
from opcode import opname
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from simsure_bridges.python.seeds.mixing import Mixing

_NUMPY = "seed default_rng RandomState SeedSequence MT19937 PCG64 PCG64DXSM Philox SFC64"
_INSIDE_NUMPY = "mtrand bit_generator _generator _mt19937 _pcg64 _philox _sfc64"
_KEYWORDS = ("seed", "a", "entropy")
KEY, OTHER = "key", "other"  # kinds of seed: Philox's key, and that of a library other than NumPy

mixings: list[Mixing] = []  # of the runs under way, the innermost last


def mixed(real: Callable[..., Any], position: int = 0, kind: str = "") -> Callable[..., Any]:
    """`real`, whose seed is the argument at this position. `kind` is the generator's name."""

    @wraps(real)
    def call(*arguments: Any, **keywords: Any) -> Any:
        if not mixings:
            return real(*arguments, **keywords)
        mixing, caller = mixings[-1], sys._getframe(1)
        while caller.f_globals is globals() and caller.f_back:
            caller = caller.f_back
        if kind == "Philox":  # it takes a key in place of a seed
            keywords.update(zip(("seed", "counter", "key"), arguments[position:]))  # noqa: B905
            arguments = arguments[:position]
            if keywords.get("key") is not None:
                keywords["key"] = mixing.seed_for(keywords["key"], caller, KEY)
                return real(*arguments, **keywords)
        name = next((name for name in _KEYWORDS if name in keywords), None)
        given = arguments[position] if len(arguments) > position else keywords.pop(name or "", None)
        seed = mixing.seed_for(given, caller, kind)
        return real(*arguments[:position], seed, *arguments[position + 1 :], **keywords)

    return call


def _watched(real: Callable[..., Any]) -> Callable[..., Any]:
    """`real`, whose last argument is a generator's whole state."""

    @wraps(real)
    def call(*arguments: Any, **keywords: Any) -> Any:
        result = real(*arguments, **keywords)
        if mixings:
            mixings[-1].watch_state([*arguments, *keywords.values()][-1], sys._getframe(1))
        return result

    return call


class _EqualStandIn:
    """A stand-in that equals the real function, by which Numba looks up how to compile a call."""

    def __init__(self, real: Callable[..., Any], module: str) -> None:
        self._real, self._mixed = real, mixed(real)
        update_wrapper(self, real)
        self.__module__ = module

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self._mixed(*arguments, **keywords)

    def __eq__(self, other: object) -> bool:
        return other is self or other == self._real

    def __hash__(self) -> int:
        return hash(self._real)

    def __reduce__(self) -> str:
        return "seed"


def _mixed_class(real: Any) -> type:
    """A compiled class cannot be changed. This one makes its instances, and owns up to them."""

    class Standing(type):
        def __instancecheck__(cls, instance: object) -> bool:
            return isinstance(instance, real)

    made, name = real, real.__name__
    if reseed := getattr(real, "seed", None):
        methods = {"seed": mixed(reseed, 1), "set_state": _watched(real.set_state)}
        made = type(name, (real,), methods)
    make = mixed(lambda *arguments, **keywords: made(*arguments, **keywords), kind=name)

    # What this gives is not of the stand-in's type, so only a subclass comes to `__init__`.
    def new(cls: type, *arguments: Any, **keywords: Any) -> Any:
        return make(*arguments, **keywords) if cls is stand_in else real.__new__(cls)

    members = {"__new__": new, "__init__": mixed(real.__init__, 1, name)}
    stand_in = Standing(name, (made,), {**members, "__module__": "numpy.random"})
    return stand_in


def _diverting(stand_ins: dict[str, Any]) -> type:
    """A class for the modules that define these. Pickle and C extensions need the real ones."""

    class Diverting(ModuleType):
        def __getattribute__(self, name: str) -> Any:
            found = super().__getattribute__(name)
            if name in stand_ins:
                caller = sys._getframe(1)
                if "CALL" not in opname[caller.f_code.co_code[caller.f_lasti]]:
                    return stand_ins[name]  # Python code names it, after a dot or in an import
            return found

    return Diverting


@lru_cache(maxsize=1)
def stand_ins() -> list[tuple[object, str, object]]:
    """Each with its owner and its name."""
    found: list[tuple[object, str, object]] = [
        (random, "seed", _EqualStandIn(random.seed, "random")),
        (random, "setstate", _watched(random.setstate)),
        (random.Random, "seed", mixed(random.Random.seed, 1)),
        (random.Random, "setstate", _watched(random.Random.setstate)),
    ]
    with suppress(ImportError):
        found += _in_numpy()
    return found


def _in_numpy() -> Iterator[tuple[object, str, object]]:
    from numpy import random as library

    made: dict[str, Any] = {"set_state": _watched(library.set_state)}
    for name in _NUMPY.split():
        if real := getattr(library, name, None):
            made[name] = _mixed_class(real) if isinstance(real, type) else mixed(real)
    made["seed"] = _EqualStandIn(library.seed, "numpy.random")
    for name, stand_in in made.items():
        yield library, name, stand_in
    diverting = _diverting(made)
    for name in _INSIDE_NUMPY.split():
        if module := getattr(library, name, None):
            yield module, "__class__", diverting
