"""Where a table begins among the first lines of a text, how it is split, and its names."""

import csv
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from simsure_bridges.errors import InputError
from simsure_bridges.files.tables.cells import (
    SPACES,
    decimal_marks,
    has_words,
    is_comment,
    is_progress,
    is_word,
    number,
    share_of_numbers,
    split,
)
from simsure_bridges.shell import pasteable

# Names for a table with no header: all in order, or some by position, counted from 1.
Columns = Sequence[str] | Mapping[str, int]

_SAMPLE = 8000  # characters from which the layout is judged
_FIRST = 20  # lines that are looked at besides
_FIGURE = re.compile(r"\s*[+-]?\.?\d")
_ALL = pasteable("--option", 'columns=["step", "gdp"]')
_SOME = pasteable("--option", "columns={step = 1, gdp = 2}")


@dataclass(frozen=True)
class Layout:
    separator: str
    marks: str  # that may start decimals
    width: int
    start: int  # the lines above the first that may be a row
    key: int  # a column of numbers, by which a row is told from a line of a log
    numeric: list[int]  # the columns that hold figures rather than words
    double_spaced: bool
    header: list[str] | None
    titles: dict[int, str]  # the other lines above the first row, by their numbers
    names: list[tuple[str, int]]  # each with its index in a row


def find_layout(lines: list[str], columns: Columns | None, label: str) -> Layout:
    lines = _joined(lines)
    top = _behavior_space_header(lines, label)
    body = lines[top:]
    filled = [line for line in body if line.strip() and not ("#" in line and is_comment(line))]
    sample = _sample(filled)
    if _reports_progress(sample + filled[:_FIRST]):
        body = ["#\n" if is_progress(line) else line for line in body]
        sample = _sample([line for line in filled if not is_progress(line)])
    text = "".join(sample)
    separators = [separator for separator in "\t;,|" if separator in text]
    readings = [_Reading(body, sample, separator) for separator in [*separators, SPACES]]
    best = max(readings, key=lambda reading: reading.score)
    if not best.score:
        found = f'It begins "{filled[0].strip():.80}".' if filled else "It is empty."
        raise InputError(
            f"{label} has no row of numbers. {found} A table has a row for each step, with "
            "commas, semicolons, tabs or spaces between its cells."
        )
    marks = decimal_marks([cell for row in best.rows for cell in row], best.separator)
    names = _names(best, columns, label)
    start = "".join(lines[: top + best.start]).count("\n")
    # A line that is passed over for the user's own names, and has numbers, may have been a row.
    plain = columns is None or not share_of_numbers(best.header or [])
    titles, at = {}, 1
    for index, line in enumerate(lines[: top + best.start], -top):
        if line.strip() and not (index == best.header_at and plain):
            titles[at] = line
        at += line.count("\n")
    firsts = [bool(line.strip()) for line in body[best.start :][:_FIRST]]
    spaced = sum(firsts) > 2 and not any(map(all, pairwise(firsts)))
    shape = best.width, start, best.key, best.numeric, spaced
    return Layout(best.separator, marks, *shape, best.header, titles, names)


def _sample(lines: list[str]) -> list[str]:
    return lines[:: -min(1 + sum(map(len, lines)) // _SAMPLE, 1 + len(lines) // 10)]


def _reports_progress(lines: list[str]) -> bool:
    """Whether "5 s" is a message, as other lines have a number where it has a word."""
    starts = (line.split()[:2] for line in lines)
    return any(map(is_progress, lines)) and any(
        all(share_of_numbers([word]) for word in words) for words in starts
    )


def _joined(lines: list[str]) -> list[str]:
    """A quoted cell may hold line breaks. Its lines become one."""
    odd = [index for index, line in enumerate(lines) if line.count('"') % 2]
    joined = list(lines)
    for first, last in reversed(list(zip(odd[::2], odd[1::2], strict=False))):
        if re.search(r'(^|[,;\t|])"[^"]*$', lines[first]):
            joined[first : last + 1] = ["".join(lines[first : last + 1])]
    return joined


class _Reading:
    """The table that one separator finds, and a score for how much it looks like one."""

    def __init__(self, lines: list[str], sample: list[str], separator: str) -> None:
        self.lines, self.separator = lines, separator
        self.score, self.start, self.key = 0.0, 0, 0
        self.header: list[str] | None = None
        self.header_at: int | None = None
        rows = [(cells, share_of_numbers(cells)) for cells in map(self._cells, sample)]
        scores: Counter[int] = Counter()
        for cells, share in rows:
            if len(cells) > 1 or "," not in "".join(cells):  # 1,2 alone is two cells
                scores[len(cells)] += round(1000 * share**2)
        self.width, score = max(scores.items(), key=lambda item: item[::-1], default=(0, 0))
        self.rows = [cells for cells, share in rows if len(cells) == self.width and share]
        if score:
            self._find_start()
            self.numeric = self._numeric()
            self._find_header()
            self._take_in_gaps()
            self.score = score * 4 if self.header else score

    def _cells(self, line: str) -> list[str]:
        try:
            return next(split([line], self.separator), [])
        except csv.Error:
            return []

    def _find_start(self) -> None:
        counts = [sum(number(c) is not None for c in col) for col in zip(*self.rows, strict=True)]
        self.key = next(i for i, count in enumerate(counts) if 2 * count > max(counts))
        for start, line in enumerate(self.lines):
            cells = self._cells(line)
            if len(cells) == self.width and self._is_row(cells):
                self.start = start
                break
        while self.start and self._is_row(self._cells(self.lines[self.start - 1])):
            self.start -= 1  # a ragged first row is reported, not taken for a title

    def _is_row(self, cells: list[str]) -> bool:
        if len(cells) <= self.key or (self.key == 0 and not cells[0].strip()):
            return False  # above row names, the header's first cell is empty
        if is_comment(cells[0]) or number(cells[self.key]) is None:
            return False
        if len(cells) == self.width and self.separator != SPACES:
            return share_of_numbers(cells) > 0
        return share_of_numbers(cells) >= min(0.5, share_of_numbers(self.rows[0]))

    def _find_header(self) -> None:
        for at, line in reversed(list(enumerate(self.lines[: self.start]))):
            cells = [cell.strip() for cell in self._cells(line.lstrip("#% "))]
            if not re.search(r"[^\W\d_]", line) or all(number(c) is not None for c in cells):
                continue
            if not is_comment(line) and all(number(c) is not None for c in self._cells(line)):
                continue  # #N/A
            if len(cells) == self.width + 1 and not cells[-1]:
                cells.pop()
            if len(cells) == self.width - 1 and self.ends_in_separator():
                cells.append("")
            if len(cells) == self.width - 1 and self._has_row_names():
                cells.insert(0, "")
            if len(cells) == self.width:
                if self.header is None or (all(cells[1:]) and not self._may_be_row(line)):
                    self.header, self.header_at = cells, at
                if not self._may_be_row(line):
                    return

    def _may_be_row(self, line: str) -> bool:
        """Though a value that it should begin with is missing or damaged."""
        cells = self._cells(line)
        if len(cells) == self.width + 1 and not cells[-1].strip():
            cells.pop()
        if len(cells) != self.width or is_comment(line):
            return False
        values = [cells[index] for index in self.numeric]
        figures = sum(_FIGURE.match(cell) is not None and not is_word(cell) for cell in values)
        if self.separator == SPACES and any(map(is_word, values)):
            return False
        return 2 * figures >= len(values) or all(number(cell) is not None for cell in values)

    def _take_in_gaps(self) -> None:
        """The first rows may lack values, and in a single column they are then empty lines."""
        at = self.header_at
        named = at is not None and not is_comment(self.lines[at])
        for index in range(0 if at is None else at + 1, self.start):
            line = self.lines[index]
            if (self._may_be_row(line) and (at is not None or self._cells(line)[0])) or (
                named and self.width == 1 and not line.strip()
            ):
                self.start = index
                return

    def _numeric(self) -> list[int]:
        firsts = map(self._cells, self.lines[self.start :][:_FIRST])
        fitting = (cells for cells in firsts if len(cells) == self.width)
        rows = self.rows[:_FIRST] + [row for row in fitting if number(row[self.key]) is not None]
        return [
            index
            for index, column in enumerate(zip(*rows, strict=True))
            if index == self.key or _holds_figures(column)
        ]

    def header_below(self) -> int | None:
        """The index of a line of names that comes after the first lines of numbers."""
        for index, line in enumerate(self.lines[self.start :][:_FIRST], self.start):
            cells = self._cells(line)
            if len(cells) == self.width and not is_comment(line) and not self._is_row(cells):
                return index if all(cell.strip()[:1].isalpha() for cell in cells) else None
        return None

    def ends_in_separator(self) -> bool:
        return not any(row[-1].strip() for row in self.rows)

    def _has_row_names(self) -> bool:
        """R gives them no heading. They are quoted, or else count the rows."""
        lines = self.lines[self.start : self.start + 5]
        if all(line.startswith('"') for line in lines if line.strip()):
            return True
        firsts = [cells[0] for cells in map(self._cells, lines) if len(cells) == self.width]
        counts = firsts == [str(row + 1) for row in range(len(firsts))]
        # R's print leaves a gap above them. With none, a heading may as well be missing.
        return counts and self.lines[self.start - 1].startswith((" ", "\t"))


def _holds_figures(cells: Sequence[str]) -> bool:
    figures = (cell for cell in cells if _FIGURE.match(cell) and not is_word(cell))
    return sum(1 for _ in figures) >= sum(map(is_word, cells)) if has_words(cells) else any(figures)


def _names(reading: _Reading, columns: Columns | None, label: str) -> list[tuple[str, int]]:
    width = reading.width
    if columns is None:
        if reading.header is None and width > 1:
            if (below := reading.header_below()) is not None:
                row, header = (reading.lines[at].strip() for at in (reading.start, below))
                raise InputError(
                    f'{label}, line {reading.start + 1}: "{row:.80}" looks like a row, but stands '
                    f'above the header "{header:.80}". Remove it, or begin it with #.'
                )
            above = [line.strip() for line in reading.lines[: reading.start] if line.strip()]
            seen = f' The line above them, "{above[-1]:.80}", does not fit.' if above else ""
            raise InputError(
                f"{label} has rows of {width} cells and no header with as many names.{seen} "
                f"Add one, or name all columns with {_ALL}, or some with "
                f"{_SOME}."
            )
        return [(name, index) for index, name in enumerate(reading.header or ["value"]) if name]
    if isinstance(columns, Mapping):
        for name, position in columns.items():
            if type(position) is not int or not 1 <= position <= width:
                raise InputError(
                    f'"columns" puts {name} at {position!r}, but {label} has the columns 1 to '
                    f"{width}. Give one of these positions."
                )
        return [(name, position - 1) for name, position in columns.items()]
    if not isinstance(columns, list | tuple) or not all(isinstance(n, str) for n in columns):
        raise InputError(f'"columns" cannot be {columns!r}. Write it as {_ALL}.')
    if len(columns) != width and not (len(columns) == width - 1 and reading.ends_in_separator()):
        raise InputError(
            f'"columns" has {len(columns)} names, but {label} has {width} columns. Name them '
            f"all, or give positions, as in {_SOME}."
        )
    return [(name, index) for index, name in enumerate(columns)]


def _behavior_space_header(lines: list[str], label: str) -> int:
    """The line of a NetLogo table's header, above which stand other numbers; otherwise 0."""
    for index, line in enumerate(lines[:20]):
        if re.match(r'"?\[run number\]"?[,;\t]"?\d+"?([,;\t]|$)', line.strip()):
            raise InputError(
                f'{label} is in the "spreadsheet" layout of BehaviorSpace, with its runs side by '
                'side. Run the experiment with "Table output", or with --table if headless.'
            )
        if line.lstrip('"').startswith("[run number]"):
            return index
    return 0
