"""The generators and sets that a Python model holds, found without running any of its code."""

from __future__ import annotations

import random
import sys
from collections import deque
from collections.abc import Callable, Iterator
from copy import deepcopy
from functools import partial
from itertools import islice
from types import FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import TYPE_CHECKING, Any

from simsure_bridges.python.inspection import attributes
from simsure_bridges.python.source.locating import is_library

if TYPE_CHECKING:
    Name = Callable[[], str]  # worked out only for what is found, as it can slow its holders

_MOST_OBJECTS = 2000
_MOST_FOUND = 32
_MOST_ITEMS = 8  # of one collection: its others are likely alike
_PLAIN = (str, bytes, int, float, type(None))

_stirred: list[bytes] = []


def generators(model: object, count: int, seed: int | None) -> dict[str, bytes]:
    """As `Simulator.generators`, for the two global ones and those that the model holds."""
    numpy = sys.modules.get("numpy.random")
    kinds: tuple[type, ...] = (random.Random,)
    found: list[tuple[str, Any]] = [("random", vars(random)["_inst"])]
    if numpy is not None:
        kinds += (numpy.Generator, numpy.RandomState)
        found.append(("numpy.random", numpy.mtrand._rand))
    held = ((name(), it) for name, it in _held(model) if issubclass(type(it), kinds))
    names = {id(it): (name, it) for name, it in reversed([*found, *islice(held, _MOST_FOUND)])}
    return {
        name: _outputs(generator, count, seed)
        for name, generator in names.values()
        if not isinstance(generator, random.SystemRandom)
    }


def _outputs(generator: Any, count: int, seed: int | None) -> bytes:
    if isinstance(generator, random.Random):
        copy = random.Random(seed or 0)
        if seed is None:
            copy.setstate(random.Random.getstate(generator))
        return copy.getrandbits(32 * count).to_bytes(4 * count, "little")
    if seed is None:
        bits = deepcopy(generator._bit_generator)
    elif hasattr(generator, "bit_generator"):
        bits = type(generator.bit_generator)(seed)
    else:
        bits = type(generator)(seed % 2**32)._bit_generator
    return bytes(bits.random_raw(count).astype("<u4").tobytes())


def set_order(model: object) -> list[str]:
    """As `Simulator.set_order`."""
    sets = ((name, it) for name, it in _held(model) if type(it) in (set, frozenset) and len(it) > 1)
    return [
        f"{name()} {place} {member!r}"
        for name, members in islice(sets, _MOST_FOUND)
        for place, member in enumerate(islice(members, _MOST_ITEMS))
        if type(member) is str
    ]


def stir() -> None:
    """Leave holes of every size in the heap: an object's hash is its address."""
    chance = random.Random()
    blocks = [bytes(chance.randrange(480)) for _ in range(20_000)]
    chance.shuffle(blocks)
    _stirred.extend(blocks[::2])


def _held(model: object) -> Iterator[tuple[Name, Any]]:
    """What can be reached through the user's own objects, nearest first, each with its path."""
    waiting: deque[tuple[Name, Any]] = deque([(lambda: "model", model)])
    seen = {id(model)}
    while waiting:
        path, it = waiting.popleft()
        yield path, it
        for name, part in _parts(path, it, it is model):
            if type(part) not in _PLAIN and id(part) not in seen and len(seen) < _MOST_OBJECTS:
                seen.add(id(part))
                waiting.append((name, part))


def _parts(path: Name, it: Any, is_model: bool) -> list[tuple[Name, Any]]:
    kind = type(it)
    if issubclass(kind, (dict, list, tuple)):
        # Mesa keeps its agents as the keys of a dict.
        pairs = dict.items(it) if issubclass(kind, dict) else ((None, item) for item in it)
        first = enumerate(islice(pairs, _MOST_ITEMS))
        return [(partial(_item, path, place), part) for place, pair in first for part in pair]
    if kind is MethodType:
        return [(path, it.__self__), (path, it.__func__)]
    if kind is FunctionType:
        return _named(_seen_by(it)) if is_model or _is_own(it.__module__) else []
    if kind is ModuleType:
        return _members(it) if _is_own(it.__name__) else []
    if issubclass(kind, type):
        bases = [(path, base) for base in it.__bases__]
        return [*_members(it), *bases] if _is_own(it.__module__) else []
    if is_model or kind is SimpleNamespace or _is_own(kind.__module__):
        own = [(partial(_attribute, path, it, part), part) for part in attributes.values(it)]
        return [*own, (path, kind)]
    return []


def _item(path: Name, place: int) -> str:
    return f"{path()}[{place}]"


def _attribute(path: Name, it: object, part: object) -> str:
    return f"{path()}.{attributes.name_of(part, it)}"


def _members(it: type | ModuleType) -> list[tuple[Name, Any]]:
    return _named([(f"{it.__name__}.{name}", part) for name, part in vars(it).items()])


def _named(parts: list[tuple[str, Any]]) -> list[tuple[Name, Any]]:
    return [(partial(str, name), part) for name, part in parts]


def _seen_by(function: FunctionType) -> list[tuple[str, Any]]:
    """The globals that it names, and its default arguments."""
    space, code = function.__globals__, function.__code__
    named = [(name, space[name]) for name in code.co_names if name in space]
    arguments = reversed(code.co_varnames[: code.co_argcount])
    return [*named, *zip(arguments, reversed(function.__defaults__ or ()))]  # noqa: B905 (3.10)


def _is_own(module: object) -> bool:
    """Whether the module is the user's. One from a notebook has no file, or is not here at all."""
    if not isinstance(module, str) or module in sys.builtin_module_names:
        return False
    file = getattr(sys.modules.get(module), "__file__", None)
    if file is None or module == "__main__":
        return True
    return not is_library(file) and not module.startswith("simsure_bridges")
