"""The model's own code that a function may run, judged by the names that it mentions."""

from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from simsure_bridges.python.inspection.attributes import nested, values
from simsure_bridges.python.source.locating import is_library


def reachable(roots: Iterable[object], model: object, others: Iterable[type] = ()) -> set[CodeType]:
    """The code of `roots` and of all that they name, short of libraries.

    A method is looked up in the classes of the model and of its attributes, and in `others`.
    """
    package = type(model).__module__.partition(".")[0]
    owners: set[Any] = {type(model), *map(type, values(model)), *others}
    codes: set[CodeType] = set()
    seen: set[FunctionType] = set()
    names: set[str] = set()
    things, known = list(roots), -1
    while known < len(seen) + len(names) + len(owners):
        known = len(seen) + len(names) + len(owners)
        for function in {f for thing in things for f in _functions(thing)} - seen:
            seen.add(function)
            things += _captured(function)  # also what a library's decorator wraps
            if not _belongs_to_library(function, package):
                own = set(nested(function.__code__))
                codes |= own
                used = attributes(own) | texts(own)
                things += [*used, *map(function.__globals__.get, used)]
        names.update(thing for thing in things if isinstance(thing, str))
        owners.update(thing for thing in things if isinstance(thing, (type, ModuleType)))
        spaces = [vars(base) for owner in owners for base in getattr(owner, "__mro__", [owner])]
        found = [space[name] for space in spaces for name in names & space.keys()]
        things += [thing for thing in found if isinstance(thing, type) or any(_functions(thing))]
    return codes


def attributes(codes: Iterable[CodeType]) -> set[str]:
    return {name for code in codes for name in code.co_names}


def texts(codes: Iterable[CodeType]) -> set[str]:
    constants = [constant for code in codes for constant in code.co_consts]
    constants += [item for c in constants if isinstance(c, (tuple, frozenset)) for item in c]
    return {constant for constant in constants if isinstance(constant, str)}


def _functions(thing: object) -> Iterator[FunctionType]:
    if isinstance(thing, FunctionType):
        yield thing
    elif isinstance(thing, (MethodType, staticmethod, classmethod)):
        yield from _functions(thing.__func__)
    elif isinstance(thing, property):
        yield from _functions(thing.fget)
    elif isinstance(thing, (partial, cached_property)):
        yield from _functions(thing.func)


def _captured(function: FunctionType) -> Iterator[object]:
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # not yet assigned
            continue


def _belongs_to_library(function: FunctionType, package: str) -> bool:
    module, file = function.__module__ or "", function.__code__.co_filename
    if module.startswith("mesa."):
        return not module.startswith("mesa.examples")
    foreign = is_library(file) or file.startswith("<frozen")
    return foreign and module.partition(".")[0] != package
