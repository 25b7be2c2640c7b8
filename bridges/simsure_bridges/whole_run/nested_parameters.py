"""A table that is given for a parameter whose own value has other entries."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, MutableMapping
from copy import copy
from typing import Any

from simsure_bridges.errors import first_few
from simsure_bridges.reading import Reading

_SHOWN = 5


def entries(value: Any) -> Iterator[tuple[str, ...]]:
    """The path of each entry, at any depth."""
    for key, item in value.items() if isinstance(value, Mapping) else ():
        yield (str(key),)
        yield from ((str(key), *path) for path in entries(item))


def merged(old: Any, new: Any) -> Any:
    if not (isinstance(old, Mapping) and isinstance(new, dict)):
        return new
    both = copy(old) if isinstance(old, MutableMapping) else dict(old)
    keys = {str(key): key for key in old}  # those of a parameter are always text
    for name, item in new.items():
        key = keys.get(name, name)
        both[key] = merged(old.get(key), item)
    return both


def doubt_dropped(
    name: str,
    value: Any,
    old: Iterable[tuple[str, ...]] | None,
    options: Mapping[str, Any],
    reading: Reading,
) -> None:
    """`old` has the entries of the model's own value, or is None if that is computed."""
    if "tables" in options or not isinstance(value, dict):
        return
    loss = "any entry that it lacks"
    if old is not None:
        kept = {(), *entries(value)}
        lost = [".".join(path) for path in old if path not in kept and path[:-1] in kept]
        if not lost:
            return
        loss = first_few(list(dict.fromkeys(lost)), _SHOWN)
    reading.doubt(
        f"The table given for {name} replaces the model's own, which drops {loss}. To keep the "
        "other entries, add --option tables=merge. If they are meant to go, add --option "
        "tables=replace."
    )


def over_defaults(
    given: Mapping[str, Any],
    defaults: Mapping[str, Any],
    options: Mapping[str, Any],
    reading: Reading,
) -> dict[str, Any]:
    """The parameters of a function or a class, as it is to get them."""
    if options.get("tables") == "merge":
        return {name: merged(defaults.get(name), value) for name, value in given.items()}
    for name, value in given.items():
        doubt_dropped(name, value, entries(defaults.get(name)), options, reading)
    return dict(given)
