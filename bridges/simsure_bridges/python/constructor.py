"""Whether a model's constructor takes the user's parameters, by name and by kind of value."""

from __future__ import annotations

import inspect
import json
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any

from simsure_bridges.errors import InputError, suggest

# By the name of a type: the JSON values that stand for it, and how to write one.
_KINDS: dict[str, tuple[tuple[type, ...], str]] = {
    "float": ((int, float), "a number such as 0.5"),
    "int": ((int,), "a whole number such as 10"),
    "bool": ((int,), "true or false"),
    "list": ((list,), "a list such as [0.3,0.7]"),
    "tuple": ((list,), "a list such as [0.3,0.7]"),
    "dict": ((dict,), 'a table such as {"rate":0.1}'),
}


def keywords(model: type) -> dict[str, inspect.Parameter] | None:
    """What the constructor takes by name; None if that cannot be told. `**rest` is under "*"."""
    try:
        taken = inspect.signature(model).parameters.values()
    except ValueError:
        return None
    return {
        "*" if p.kind is p.VAR_KEYWORD else p.name: p for p in taken if p.kind != p.VAR_POSITIONAL
    }


def arguments(model: type, given: Mapping[str, Any], ours: Collection[str] = ()) -> dict[str, Any]:
    """The parameters, if the constructor takes them. simsure itself supplies those in `ours`."""
    taken = keywords(model)
    if taken is None:
        return dict(given)
    names = [name for name in taken if name != "*" and name not in ours]
    for name in given:
        if name in ours:
            raise InputError(f'simsure sets "{name}" for each run. Use --seed to fix the seeds.')
        if name not in names and "*" not in taken:
            raise InputError(f'{model.__name__} has no parameter "{name}". {suggest(name, names)}')
    needed = [n for n in names if n not in given and taken[n].default is inspect.Parameter.empty]
    if needed:
        flags = " ".join(f"--set {name}=…" for name in needed)
        raise InputError(f"{model.__name__} needs a value for {', '.join(needed)}. Add {flags}")
    return {n: _fitted(taken[n], value) if n in names else value for n, value in given.items()}


def _fitted(parameter: inspect.Parameter, value: Any) -> Any:
    """Python would fail far from the cause, or not at all: the text "no" is true."""
    if parameter.annotation is not parameter.empty:
        kind = _annotated_kind(parameter.annotation)
    else:  # a default tells less: `tax=0` may take 0.2, or a rate for each region
        kind = _default_kind(parameter.default) if isinstance(value, str) else ""
    if kind == "int" and isinstance(value, float) and value.is_integer():
        return int(value)  # as in 1e4
    if kind not in _KINDS or value is None or isinstance(value, _KINDS[kind][0]):
        return value
    name, (types, form) = parameter.name, _KINDS[kind]
    fix = f"If the model does take that, annotate the parameter as `{name}: object`."
    with suppress(TypeError, ValueError):
        if isinstance(json.loads(value), types):
            fix = "Remove the quotes."
    shown = json.dumps(value, ensure_ascii=False)
    raise InputError(f"The parameter {name} must be {form}, not {shown:.80}. {fix}")


def _annotated_kind(annotation: object) -> str:
    """The name of the one type besides None. The annotation may be text, and is never run."""
    text = annotation.__name__ if type(annotation) is type else str(annotation)
    text = re.sub(r"typing\.|\s*\|\s*None\b|\bNone\s*\|\s*", "", text)
    found = re.fullmatch(r"(?:Optional\[)?(\w+)(?:\[[^|]*\])?\]?", text)
    return found[1].lower() if found else ""


def _default_kind(default: object) -> str:
    return "float" if type(default) is int else type(default).__name__
