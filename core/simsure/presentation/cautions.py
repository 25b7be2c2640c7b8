"""Warnings and notes, each said once with the properties that it concerns.

A warning is a doubt about whether the numbers are right. A note is harmless.
"""

import re
from collections.abc import Callable, Sequence
from functools import partial

from simsure.analysis.notes import is_doubt
from simsure.results.comparison import Comparison, Difference
from simsure.results.estimate import Estimate
from simsure.results.lines import Row, grouped, in_lines, name
from simsure.results.result import Result
from simsure.wording import where

_FIGURE = re.compile(r"-?\d[\d,.]*(e[+-]?\d+)?")
_PARTLY_PAIRED = (
    "This comparison used the partly paired t-test, which finds too many differences in skewed "
    "outputs. Run `simsure compare` on the same results again, which no longer uses it."
)


def warnings(result: Result | Comparison) -> list[str]:
    """Doubts about the whole, then what did not converge, then doubts about single rows."""
    whole = [*result.warnings, *filter(is_doubt, result.notes)]
    axis = result._axis
    if isinstance(result, Comparison):  # whose every note on a row is a doubt
        if any(row.test == "partly-paired-t" for row in result.comparisons):
            whole.append(_PARTLY_PAIRED)
        return list(dict.fromkeys([*whole, *_on_rows(result.comparisons, axis, bool)]))
    single = _on_rows(result.estimates, axis, lambda note: is_doubt(note) and note not in whole)
    short = _places(in_lines(result.estimates), result._falls_short, axis)
    if short:
        whole.append(f"Not converged: {short}.")
    return list(dict.fromkeys([*whole, *single]))


def notes(result: Result | Comparison) -> list[str]:
    """Remarks on the whole, then those on single rows."""
    whole = [note for note in result.notes if not is_doubt(note)]
    if isinstance(result, Comparison):
        return list(dict.fromkeys(whole))
    return [*whole, *_on_rows(result.estimates, result._axis, lambda note: not is_doubt(note))]


def _on_rows(rows: Sequence[Row], axis: str, chosen: Callable[[str], bool]) -> list[str]:
    """Notes that differ only in their figures are one note, and the first stands for all."""
    lines = in_lines(rows)
    # Why an estimate is unfinished matters most. The reason for a verdict is among the findings.
    urgent = sorted(rows, key=lambda row: isinstance(row, Estimate) and row.converged)
    said = (row.notes[1:] if getattr(row, "verdict", None) else row.notes for row in urgent)
    texts = dict.fromkeys(note for own in said for note in own)
    sentences = []
    for alike in grouped(filter(chosen, texts), lambda text: _FIGURE.sub("#", text)).values():
        places = _places(lines, partial(_has, frozenset(alike)), axis)
        sentences.append(f"{places}{', for example' if len(alike) > 1 else ''}: {alike[0]}")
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
