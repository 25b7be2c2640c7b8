"""Observations among a script's variables or in what a function returns: `y`, `df.gdp`, `Y[:,1]`.

A name is taken apart as Python would, but never run.
"""

import ast
import math
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from types import ModuleType
from typing import Any

from simsure_bridges.errors import InputError
from simsure_bridges.whole_run.trajectory import Trajectory, several_columns

NOT_THERE = (SyntaxError, ValueError, LookupError, TypeError, AttributeError)


def parts(value: Any) -> Mapping[Any, Any]:
    """What the value holds by name: keys, columns or attributes."""
    if isinstance(value, Mapping):
        return value
    if isinstance(value, (ModuleType, type)):
        return {}  # numpy has a `dtype`, and the class DataFrame has `columns`
    if hasattr(value, "columns"):
        return {name: value[name] for name in value.columns}
    if fields := getattr(getattr(value, "dtype", None), "names", None):
        return {name: value[name] for name in fields}
    if hasattr(value, "_asdict"):
        return dict(value._asdict())
    if isinstance(value, (list, tuple)) and value and (first := parts(value[0])):
        rows = list(map(parts, value))  # a record for each step
        return {name: [row.get(name) for row in rows] for name in first}
    if hasattr(value, "dtype") or callable(value):
        return {}
    attributes = {**vars(type(value)), **vars(value)} if hasattr(value, "__dict__") else {}
    return {name: part for name, part in attributes.items() if name[:1] != "_"}


def look_up(variables: Mapping[Any, Any], name: str) -> tuple[Any, list[Mapping[Any, Any]]] | None:
    """The value, and the parts of all that holds it, from the nearest."""
    for key, value in variables.items():
        if str(key) == name:
            return value, [variables]
    try:
        return _follow(ast.parse(name.strip(), mode="eval").body, variables)
    except NOT_THERE:
        return None


def names_in(variables: Mapping[Any, Any], depth: int = 2) -> Iterator[str]:
    for name, value in variables.items():
        if str(name).startswith("_"):
            continue
        try:
            inner = parts(value)
        except NOT_THERE:
            continue  # a script may hold anything, such as `columns` that are not a table's
        if inner:
            for part in names_in(inner, depth - 1) if depth else ():
                plain = part.replace(".", "").isidentifier()
                yield f"{name}.{part}" if plain else f"{name}[{part!r}]"
        elif isinstance(value, (Real, list, tuple)) or hasattr(type(value), "tolist"):
            yield str(name)


def index_of(value: Any) -> tuple[str | None, Any, bool] | None:
    """The index of a pandas series or the keys of a dictionary: name, labels, and whether whole."""
    if _has_numbers_as_keys(value):
        return None, list(value), all(type(key) is int for key in value)
    index: Any = getattr(value, "index", None)
    kind = getattr(getattr(index, "dtype", None), "kind", "")
    if kind not in ("i", "u", "f"):
        return None
    return index.name if isinstance(index.name, str) else None, index, kind != "f"


def _has_numbers_as_keys(value: Any) -> bool:
    if not isinstance(value, Mapping) or not value:
        return False
    return all(type(key) is not bool and isinstance(key, Real) for key in value)


def trajectory(name: str, value: Any) -> Trajectory:
    """Its rows are counted from 0, as Python does."""
    if _has_numbers_as_keys(value):
        value = list(value.values())
    shape = tuple(getattr(value, "shape", ()))
    if inner := parts(value):
        raise InputError(
            f'"{name}" has several parts. Ask for one, as in {name}.{next(iter(inner))}.'
        )
    if sum(length > 1 for length in shape) > 1:
        raise several_columns(name, shape, f"{name}[:,0]")
    if len(shape) > 1:
        value = value.reshape(-1).tolist()
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, str) or not isinstance(value, Sequence):
        return Trajectory([_number(name, value)])
    if value and _length(value[0]) is not None:
        return _nested(name, value)
    return Trajectory([_number(name, item) for item in value], range(len(value)))


def _length(value: Any) -> int | None:
    is_series = isinstance(value, (list, tuple)) or getattr(value, "ndim", 0) > 0
    return len(value) if is_series else None


def _nested(name: str, rows: Sequence[Any]) -> Trajectory:
    """A list of series, which is one series if it has one row or one column."""
    if len(rows) == 1:
        return trajectory(name, rows[0])
    if all(_length(row) == 1 for row in rows):
        return trajectory(name, [row[0] for row in rows])
    one = f"{name}[0]" if len(rows) < len(rows[0]) else f"{name}[:,0]"
    raise several_columns(name, (len(rows), len(rows[0])), one)


def _number(name: str, value: Any) -> float:
    if type(value) is float:
        return value
    if value is None or type(value).__name__ == "NAType":
        return math.nan
    if getattr(value, "size", None) == 1 and hasattr(value, "item"):
        value = value.item()
    try:
        return math.ldexp(value, 0)  # float(value), except that it refuses text
    except (TypeError, OverflowError):
        raise InputError(
            f'"{name}" holds {value!r:.60}, which is not a number. Ask for a series of numbers.'
        ) from None


def _follow(node: ast.expr, variables: Mapping[Any, Any]) -> tuple[Any, list[Mapping[Any, Any]]]:
    if isinstance(node, ast.Name):
        return variables[node.id], [variables]
    if not isinstance(node, (ast.Attribute, ast.Subscript)):
        raise ValueError
    holder, outer = _follow(node.value, variables)
    key = node.attr if isinstance(node, ast.Attribute) else _index(node.slice)
    if isinstance(key, str):
        inner = parts(holder)
        value = getattr(holder, key) if isinstance(inner[key], property) else inner[key]
        return value, [inner, *outer]
    if isinstance(key, tuple) and isinstance(holder, (list, tuple)) and key[0] == slice(None):
        return [row[key[1]] for row in holder], [{}, *outer]
    return holder[key], [{}, *outer]


def _index(node: Any) -> Any:
    if type(node).__name__ == "Index":  # Python 3.8
        return _index(node.value)
    if isinstance(node, ast.Tuple) or type(node).__name__ == "ExtSlice":
        return tuple(map(_index, getattr(node, "elts", None) or node.dims))
    if isinstance(node, ast.Slice):
        ends = (node.lower, node.upper, node.step)
        return slice(*(None if end is None else ast.literal_eval(end) for end in ends))
    return ast.literal_eval(node)
