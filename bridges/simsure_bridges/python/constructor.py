"""Whether a model's constructor takes the user's parameters, by name and by kind of value."""

import inspect
import json
import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from simsure_bridges.errors import InputError, suggest
from simsure_bridges.python.faults import own_traceback
from simsure_bridges.whole_run.own_seeds import seed_as_parameter

Built = TypeVar("Built")

# By the name of a type: the JSON values that stand for it, and how to write one.
_KINDS: dict[str, tuple[tuple[type, ...], str]] = {
    "float": ((int, float), "a number such as 0.5"),
    "int": ((int,), "a whole number such as 10"),
    "bool": ((int,), "true or false"),
    "list": ((list,), "a list such as [0.3,0.7]"),
    "tuple": ((list,), "a list such as [0.3,0.7]"),
    "dict": ((dict,), 'a table such as {"rate":0.1}'),
}


class FromLauncher(NamedTuple):
    """A value that the model's own launcher gives it, and that is therefore taken as it is."""

    value: Any

    def __repr__(self) -> str:
        return repr(self.value)


def keywords(model: type) -> dict[str, inspect.Parameter] | None:
    """What the constructor takes by name; None if that cannot be told. `**rest` is under "*"."""
    try:
        taken = inspect.signature(model).parameters.values()
    except ValueError:
        return None
    return {
        "*" if p.kind is p.VAR_KEYWORD else p.name: p for p in taken if p.kind != p.VAR_POSITIONAL
    }


def defaults_of(taken: Mapping[str, inspect.Parameter]) -> dict[str, Any]:
    return {name: each.default for name, each in taken.items() if each.default is not each.empty}


def arguments(model: type, given: Mapping[str, Any], ours: Collection[str] = ()) -> dict[str, Any]:
    """The parameters, if the constructor takes them. simsure itself supplies those in `ours`."""
    taken = keywords(model)
    return dict(given) if taken is None else matched(model.__name__, taken, given, ours)


def matched(
    owner: str,
    taken: Mapping[str, inspect.Parameter],
    given: Mapping[str, Any],
    ours: Collection[str],
) -> dict[str, Any]:
    """`arguments`, for a model whose parameters are not all in one signature."""
    names = [name for name in taken if name != "*" and name not in ours]
    for name in given:
        if name in ours:
            raise seed_as_parameter(name)
        if name not in names and "*" not in taken:
            raise InputError(f'{owner} has no parameter "{name}". {suggest(name, names)}')
    needed = [n for n in names if n not in given and taken[n].default is inspect.Parameter.empty]
    if needed:
        flags = " ".join(f"--set {name}=…" for name in needed)
        raise InputError(f"{owner} needs a value for {', '.join(needed)}. Add {flags}")
    fitted = {
        n: _fitted(taken[n], v)
        for n, v in given.items()
        if n in names and type(v) is not FromLauncher
    }
    return {**{n: v.value if type(v) is FromLauncher else v for n, v in given.items()}, **fitted}


def construct(build: Callable[[Mapping[str, Any]], Built], parameters: Mapping[str, Any]) -> Built:
    """`build(parameters)`. An objection that it does not raise without them is bad input."""
    try:
        return build(parameters)
    except (ValueError, AssertionError) as error:
        if not parameters or _fails_alike(build, error):
            raise
        shown = ", ".join(f"{name}={value!r:.80}" for name, value in parameters.items())
        raise InputError(
            f"The model refuses the parameters {shown}. Give values that it takes.\n"
            + own_traceback(error).rstrip()
        ) from None


def _fails_alike(build: Callable[[Mapping[str, Any]], object], error: Exception) -> bool:
    try:
        build({})
    except Exception as other:
        return repr(other) == repr(error)
    return False


def _fitted(parameter: inspect.Parameter, value: Any) -> Any:
    """Python would fail far from the cause, or not at all: the text "no" is true."""
    if parameter.annotation is not parameter.empty:
        kind = _annotated_kind(parameter.annotation)
    else:  # a default tells less: `tax=0` may take 0.2, or a rate for each region
        kind = _default_kind(parameter.default) if isinstance(value, str) else ""
    if isinstance(value, (list, tuple)) or hasattr(value, "__array__"):
        if kind in ("list", "tuple", "ndarray"):
            return _as_sequence(kind, value, parameter)
        if parameter.annotation is parameter.empty and isinstance(value, list):
            return _as_sequence(_default_kind(parameter.default), value, parameter)
    if kind == "int" and isinstance(value, float) and value.is_integer():
        return int(value)  # as in 1e4
    if kind not in _KINDS or value is None or isinstance(value, _KINDS[kind][0]):
        return value
    name, (types, form) = parameter.name, _KINDS[kind]
    fix = f"If the model does take that, annotate the parameter as `{name}: object`."
    with suppress(TypeError, ValueError):
        if isinstance(json.loads(value), types):
            fix = "Remove the quotes."
    shown = json.dumps(value, ensure_ascii=False, default=repr)
    raise InputError(f"The parameter {name} must be {form}, not {shown:.80}. {fix}")


def _as_sequence(kind: str, value: Any, parameter: inspect.Parameter) -> Any:
    """`prices * 2` repeats a list, and doubles an array."""
    if kind != "ndarray":
        items = value.tolist() if hasattr(value, "tolist") else value
        return tuple(items) if kind == "tuple" else list(items)
    import numpy as np

    if isinstance(value, np.ndarray):
        return value
    floats = "float" in f"{parameter.annotation} {getattr(parameter.default, 'dtype', '')}"
    try:
        return np.array(value, float if floats else None)
    except (TypeError, ValueError):
        raise InputError(
            f"The parameter {parameter.name} must be an array such as [[1,2],[3,4]], with rows of "
            f"one length, not {value!r:.80}."
        ) from None


def _annotated_kind(annotation: object) -> str:
    """The name of the one type besides None. The annotation may be text, and is never run."""
    text = annotation.__name__ if type(annotation) is type else str(annotation)
    text = re.sub(r"\b(typing|numpy|npt?)\.|\s*\|\s*None\b|\bNone\s*\|\s*", "", text)
    found = re.fullmatch(r"(?:Optional\[)?(\w+)(?:\[[^|]*\])?\]?", text)
    return found[1].lower() if found else ""


def _default_kind(default: object) -> str:
    return "float" if type(default) is int else type(default).__name__
