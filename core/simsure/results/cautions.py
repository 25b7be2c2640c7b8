"""Warnings and notes, each said once with the properties that it concerns."""

import re
from collections.abc import Callable, Sequence
from functools import partial

from simsure.results.comparison import Comparison, Difference
from simsure.results.estimate import Estimate
from simsure.results.result import Result
from simsure.results.series import Row, grouped, name, series
from simsure.results.wording import axis_name, where

_FIGURE = re.compile(r"-?\d[\d,.]*(e[+-]?\d+)?")


def cautions(result: Result | Comparison) -> list[str]:
    """Notes on the whole, then what did not converge, then the notes on single rows."""
    if isinstance(result, Comparison):
        return [*result.notes, *_notes(result.comparisons, axis_name(result.baseline["settings"]))]
    axis = axis_name(result.settings)
    short = _places(series(result.estimates), lambda estimate: not estimate.converged, axis)
    return [
        *result.notes,
        *[f"Not converged: {short}."] * bool(short),
        *_notes(result.estimates, axis),
    ]


def _notes(rows: Sequence[Row], axis: str) -> list[str]:
    """Notes that differ only in their figures are one note, and the first stands for all."""
    lines = series(rows)
    # Why an estimate is unfinished matters most. The reason for a verdict is among the findings.
    urgent = sorted(rows, key=lambda row: isinstance(row, Estimate) and row.converged)
    texts = dict.fromkeys(
        note for row in urgent for note in row.notes[bool(getattr(row, "verdict", None)) :]
    )
    sentences = []
    for alike in grouped(texts, lambda text: _FIGURE.sub("#", text)).values():
        places = _places(lines, partial(_has, frozenset(alike)), axis)
        sentences.append(f"{places}{', for example' * (len(alike) > 1)}: {alike[0]}")
    return sentences


def _has(notes: frozenset[str], row: Estimate | Difference) -> bool:
    return not notes.isdisjoint(row.notes)


def _places(lines: Sequence[Sequence[Row]], concerned: Callable[[Row], bool], axis: str) -> str:
    places = []
    for line in lines:
        marks = [concerned(row) for row in line]
        if any(marks):
            ats = "" if all(marks) else where([row.at for row in line], marks, axis)
            places.append(name(line[0]) + ats)
    places = list(dict.fromkeys(places))
    if len(places) > 4:
        places[3:] = [f"and {len(places) - 3:,} more"]
    return "; ".join(places)
