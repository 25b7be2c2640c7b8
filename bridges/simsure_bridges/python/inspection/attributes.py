"""An object's attributes, read without its `__dict__` and without running its code.

Since Python 3.11 an object has no dictionary until someone asks for it, as `vars`, `dir` and `copy`
do. From then on each use of its attributes is slower: a small model takes half as long again.
"""

from __future__ import annotations

import gc
from collections.abc import Iterator
from types import BuiltinFunctionType, CodeType, FunctionType, MemberDescriptorType
from typing import Any

_ABSENT, _COMPUTED = object(), object()


def values(it: object) -> list[Any]:
    """As `vars(it).values()`, with those of its slots."""
    kind = type(it)
    if any(isinstance(vars(b).get("__new__"), BuiltinFunctionType) for b in kind.__mro__[:-1]):
        return list(_dictionary(it).values())  # built on a C type, so it has one anyway
    found: list[Any] = []
    for part in gc.get_referents(it):
        if type(part) is dict and all(_holds(it, *pair) for pair in part.items()):
            found.extend(part.values())  # it has a dictionary already
        elif part is not kind:
            found.append(part)
    return found


def name_of(value: object, it: object) -> str:
    """The attribute that holds it. The dictionary is read only if the class never names that."""
    for name in _mentioned(type(it)):
        if _stored(it, name) is value:
            return name
    return next((name for name, part in _dictionary(it).items() if part is value), "?")


def nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested(constant)


def _mentioned(kind: type) -> Iterator[str]:
    for base in kind.__mro__[:-1]:
        yield from vars(base).get("__annotations__", ())
        for name, member in vars(base).items():
            if type(member) is FunctionType:
                yield from (used for code in nested(member.__code__) for used in code.co_names)
            elif type(member) is MemberDescriptorType:
                yield name


def _holds(it: object, name: object, value: object) -> bool:
    return type(name) is str and any(_stored(it, name) is one for one in (value, _COMPUTED))


def _stored(it: object, name: str) -> object:
    for base in type(it).__mro__:
        kind = type(vars(base).get(name))
        if hasattr(kind, "__get__") and kind is not MemberDescriptorType:
            return _COMPUTED  # a property, a method, or `__dict__` itself
    try:
        return object.__getattribute__(it, name)
    except AttributeError:
        return _ABSENT


def _dictionary(it: object) -> dict[str, Any]:
    try:
        return dict(object.__getattribute__(it, "__dict__"))
    except AttributeError:
        return {}
