"""Which lines below the header are rows. Every other line is reported, or else refused."""

import math
import re
from collections.abc import Callable, Sequence

from simsure_bridges.errors import InputError
from simsure_bridges.files.tables.cells import (
    SPACES,
    has_words,
    is_comment,
    is_progress,
    is_word,
    number,
)
from simsure_bridges.files.tables.layout import Layout

Rows = list[list[str]]

# A table with such a column says where each row belongs, so an empty line is none.
_NUMBERING = re.compile(
    r"(^|[\W_])(t|step|tick|time|timestep|period|year|day|date|iter\w*|run|runid|rep|replic\w+)"
    r"s?($|[\W_])"
)
_TOTALS = frozenset(["total", "totals", "grand total", "sum", "mean", "average", "avg"])
_BESIDE_TOTALS = frozenset(["min", "max", "median", "count", "sd", "std", "stdev", "variance"])
_EMPTY = "is empty, and may be a row of missing values. Write NA in each cell, or remove the line."
_STRAY = (
    "stands between rows, and may be a damaged row or the header of a second table. "
    "Correct or remove it, or begin it with #."
)


class Sieve:
    """Goes through a table once. `leave_out` is told the number and text of what is no row."""

    def __init__(self, layout: Layout, label: str, leave_out: Callable[[int, str], None]) -> None:
        self._layout, self._label, self._leave_out = layout, label, leave_out
        self._numbered = any(_NUMBERING.search(name.lower()) for name, _ in layout.names)
        # What begins with a number, and is no row, has a word in this column.
        self._beside = next((index for index in layout.numeric if index != layout.key), layout.key)
        # Why the table is refused, if another row follows.
        self._stray = self._gap = ""

    def passes_all(self, cells: list[str]) -> bool:
        """A quick test of many lines that are as wide as a row."""
        layout = self._layout
        if self._stray or self._gap:
            return False
        try:
            sum(map(float, set(cells[layout.key :: layout.width])))
        except ValueError:
            return False
        return not has_words(cells[self._beside :: layout.width])

    def sift(self, lines: Sequence[int], rows: Rows) -> tuple[list[int], Rows]:
        layout = self._layout
        kept = {}
        for line, cells in zip(lines, rows, strict=True):
            if len(cells) == layout.width + 1 and not cells[-1].strip():
                cells.pop()
            if not "".join(cells).strip(" \x1a") and not layout.width == len(cells) == 1:
                self._pass_empty(line, cells)
            elif cells == ["\x1a"]:  # with which DOS ends a file
                continue
            elif self._is_row(line, cells):
                if self._stray or self._gap:
                    raise InputError(self._stray or self._gap)
                kept[line] = cells
            else:
                self._gap = ""  # it set this line apart
                self._leave_out(line, layout.separator.join(cells))
        return list(kept), list(kept.values())

    def _pass_empty(self, line: int, cells: list[str]) -> None:
        layout = self._layout
        if len(cells) > 1:
            self._leave_out(line, layout.separator.join(cells))
        fits = len(cells) == layout.width or (layout.width == 1 and not layout.double_spaced)
        if fits and not self._gap and (layout.width == 1 or not self._numbered):
            self._gap = f"{self._label}, line {line} {_EMPTY}"

    def _is_row(self, line: int, cells: list[str]) -> bool:
        layout = self._layout
        if is_comment(cells[0]):
            return False
        if len(cells) != layout.width:
            if _begins_as_row(cells, layout) and not is_progress(" ".join(cells)):
                raise InputError(
                    f"{self._label}, line {line}: the row has {len(cells)} cells where the "
                    f"others have {layout.width}, so the table is ragged or cut off. "
                    "Complete or remove the row, and write NA for a missing value."
                )
            return False
        begins = number(cells[layout.key]) is not None
        if begins and cells[self._beside][-1:].isdigit():
            return True
        words = [i for i in layout.numeric if is_word(cells[i])]
        begins = begins or _begins_as_row(cells, layout)
        spaced = layout.separator == SPACES
        if words and spaced and is_progress(" ".join(cells)):
            return False
        if begins and 2 * len(words) < len(layout.numeric):
            return True
        if begins and not spaced and words[0] >= layout.key:
            name = next((name for name, index in layout.names if index == words[0]), words[0] + 1)
            raise InputError(
                f'{self._label}, line {line}: "{cells[words[0]].strip():.60}" in the column '
                f'"{name}" is no number, so the line may be a damaged row or a message. Write a '
                "number or NA there, or begin the line with #."
            )
        if not self._stray and [cell.strip(" \ufeff") for cell in cells] != layout.header:
            self._stray = f'{self._label}, line {line}: "{" ".join(cells):.80}" {_STRAY}'
        return False


def _begins_as_row(cells: list[str], layout: Layout) -> bool:
    """Whether a line is meant as a row, be it a damaged one, rather than as a title or a log."""
    rest = cells[layout.key :]
    if not rest or (number(rest[0]) is None and not re.match(r"\s*[+-]?\d", rest[0])):
        return False
    if layout.separator == SPACES or len(cells) == 1:
        return 2 * sum(number(cell) is not None for cell in rest) >= len(rest)
    return True


def rows_of_totals(cells: list[str], layout: Layout) -> int:
    """How many rows at the end sum up the others, to judge by their labels or their values."""
    for index in range(layout.width):
        if index not in layout.numeric:
            labels = cells[index :: layout.width]
            last = []
            while labels and _label(labels[-1]) in _TOTALS | _BESIDE_TOTALS:
                last.append(_label(labels.pop()))
            # A label that several rows have names a sector or a rule.
            once = len(set(last)) == len(last) and labels
            if _TOTALS & set(last) and once and set(last).isdisjoint(map(_label, set(labels))):
                return len(last)
    width = layout.width
    filled = [index for index in layout.numeric if cells[index - width].strip()]
    return int(bool(filled) and all(_ends_in_sum(cells[i::width], layout.marks) for i in filled))


def _label(cell: str) -> str:
    return cell.strip(" :").lower()


def _ends_in_sum(column: list[str], marks: str) -> bool:
    """Small counts do so by chance, and a series that doubles by its nature."""
    if len(column) < 4:
        return False
    before, total = (number(cell, marks) or 0.0 for cell in column[-2:])
    if not abs(total) > 2 * abs(before) or (total.is_integer() and abs(total) < 100):
        return False
    values = [number(cell, marks) or 0.0 for cell in column[:-1]]
    values = [value for value in values if math.isfinite(value)]
    return abs(total) > 2 * max(map(abs, values), default=0) and math.isclose(sum(values), total)
