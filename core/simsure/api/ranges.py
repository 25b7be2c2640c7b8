"""The ranges of parameters as users give them."""

import itertools
import math
import numbers
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from simsure.analysis.parameters.design import Range
from simsure.api.options import MOST_POINTS, sweep
from simsure.engine.request import whole
from simsure_bridges.errors import InputError

MOST_RANGES = 200
_SCALES = ("linear", "log", "int")
_FORMS = 'as in ranges={"a": (0, 1), "b": (1, 100, "log"), "n": (2, 9, "int"), "rule": ["x", "y"]}'


def checked_ranges(
    ranges: Mapping[str, Any], fixed: Collection[str]
) -> tuple[dict[str, Range], dict[str, Any]]:
    """The ranges as a request stores them, and what they add to `ModelSpec.sequences`."""
    if not isinstance(ranges, Mapping) or not all(isinstance(name, str) for name in ranges):
        raise InputError(f"ranges maps names to ranges, {_FORMS}.")
    if len(ranges) > MOST_RANGES:
        raise InputError(f"There can be at most {MOST_RANGES} ranges. Fix the others with --set.")
    found: dict[str, Range] = {}
    sequences: dict[str, Any] = {}
    for name, given in ranges.items():
        if name in fixed:
            raise InputError(f"{name} has both a --range and values of its own. Keep one of them.")
        is_choice = isinstance(given, Mapping)
        values = given.get("values") if is_choice else given
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise InputError(f"The range of {name} cannot be {given!r}. Give it {_FORMS}.")
        listed = list(itertools.islice(values, MOST_POINTS + 1))
        if not is_choice and _are_ends(given, listed):
            found[name] = _interval(name, *listed)
            continue
        grid, more = sweep({name: listed}, (), "--range")
        if len(listed) < 2:
            raise InputError(f"--range {name} has only one value. Give more, or fix it with --set.")
        found[name] = {"values": grid[name]}
        sequences |= more
    return found, sequences


def _are_ends(given: Any, listed: list[Any]) -> bool:
    ends = [end for end in listed[:2] if type(end) is not bool and isinstance(end, numbers.Real)]
    if len(ends) < 2 or isinstance(given, range | set):
        return False
    return len(listed) == 2 or (
        len(listed) == 3 and (isinstance(listed[2], str) or isinstance(given, tuple))
    )


def _interval(name: str, low: Any, high: Any, scale: Any = "linear") -> Range:
    written = f"--range {name}={low:g}:{high:g}"
    if scale not in _SCALES:
        raise InputError(
            f"{written} may end in :log or :int, not in :{scale}. A range has no step; to choose "
            "among values, list them."
        )
    if not math.isfinite(high - low):
        raise InputError(f"{written} has no end. Give two finite numbers.")
    if low == high:
        raise InputError(f"{written} is empty. Widen it, or fix the value with --set.")
    if low > high:
        raise InputError(f"{written} is reversed. Write {name}={high:g}:{low:g}.")
    if scale == "log" and low <= 0:
        raise InputError(f"{written}:log must begin above 0. Raise its lower end, or drop :log.")
    if scale == "int":
        low, high = (
            whole(end, f"Each end of {written}:int", -(10**15), 10**15) for end in (low, high)
        )
        return {"low": low, "high": high, "scale": scale}
    return {"low": float(low), "high": float(high), "scale": scale}


def checked_count(grid: Mapping[str, list[Any]], ranges: Mapping[str, Range], count: Any) -> int:
    """How many candidates to draw from the ranges, for each point of the grid."""
    if not grid and not ranges:
        raise InputError(
            "Name the candidates: a grid, as with --vary rho=0:0.9:0.1, or --range rho=0:0.9 with "
            "--candidates 200."
        )
    if bool(ranges) != (count is not None):
        raise InputError("--candidates N says how many points to draw from --range. Give both.")
    most = MOST_POINTS // math.prod(map(len, grid.values()))
    return whole(count, "--candidates", 1, most) if ranges else 0
