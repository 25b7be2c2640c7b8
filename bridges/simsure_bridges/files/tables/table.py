"""A table in a file, read a piece at a time so that only what is asked for is kept."""

import codecs
import csv
import gzip
import io
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TextIO

import numpy as np

from simsure_bridges.contract.arrays import Floats
from simsure_bridges.errors import InputError, suggest
from simsure_bridges.files.tables.cells import number, split, split_at_once
from simsure_bridges.files.tables.layout import Columns, find_layout
from simsure_bridges.files.tables.rows import Sieve, rows_of_totals
from simsure_bridges.files.text import likely_encodings
from simsure_bridges.shell import pasteable

MAX_VALUES = 100_000_000  # rows × columns asked for, at 8 bytes each
_HEAD = 2**18  # characters within which the table must begin
_PIECE = 2**17  # characters
_MOST_LEFT_OUT = 100  # lines that are remembered


def check_size(values: int, label: str) -> None:
    if values > MAX_VALUES:
        raise InputError(
            f"{label} has over {MAX_VALUES:,} values in the columns asked for. "
            "Ask for fewer columns at a time, or record fewer steps."
        )


class Table:
    """Knows its `names` from the first lines. `label` is what errors call it.

    Reading fills `left_out`: the start of each line that is neither a row, the header nor blank,
    by its number. It holds the first hundred of `left_out_count` such lines.
    """

    def __init__(self, path: Path, *, columns: Columns | None = None, label: str = "") -> None:
        self._path, self.label = path, label or str(path)
        with self._open() as file:
            self.layout = find_layout(file.readlines(_HEAD), columns, self.label)
        self.names = list(dict.fromkeys(name for name, _ in self.layout.names))
        self._leave_out_titles()

    def index(self, name: str) -> int:
        """Where the column is in a row."""
        found = [index for other, index in self.layout.names if other == name]
        if not found:
            hint = suggest(name, self.names)
            raise InputError(f'{self.label} has no column "{name}". {hint}', unknown=name)
        if len(found) > 1:
            option = pasteable("--option", f'columns={{"{name}" = {found[0] + 1}}}')
            raise InputError(
                f'{self.label} has {len(found)} columns named "{name}". Rename one, or choose by '
                f"position, as in {option}."
            )
        return found[0]

    def read(self, names: Iterable[str]) -> dict[str, Floats]:
        """These columns. A missing value is NaN."""
        indices = {name: self.index(name) for name in names}
        parts: dict[str, list[Floats]] = {name: [] for name in indices}
        count = 0
        for lines, column in self._pieces():
            count += len(lines) * len(parts)
            check_size(count, self.label)
            for name, index in indices.items():
                parts[name].append(self.numbers(name, column(index), lines))
        return {name: np.concatenate(parts.pop(name)) for name in indices}

    def cells(self, names: Collection[str]) -> Iterator[tuple[Sequence[int], dict[str, list[str]]]]:
        """These columns as text, a piece at a time, with the numbers of their lines."""
        indices = dict(reversed(self.layout.names))
        for lines, column in self._pieces():
            yield lines, {name: column(indices[name]) for name in names}

    def numbers(self, name: str, cells: Sequence[str], lines: Sequence[int]) -> Floats:
        """The values of some cells of the column `name`, which stand on these lines."""
        self.index(name)  # refuses a name that two columns have
        marks = self.layout.marks
        text = "\n".join(cells)
        if "_" not in text and ("." in marks or "." not in text):
            plain = text.replace(",", ".").split("\n") if "," in marks else cells
            with suppress(ValueError):
                return np.fromiter(map(float, plain), np.float64, len(cells))
        values = {cell: number(cell, marks) for cell in dict.fromkeys(cells)}
        for cell, value in values.items():
            if value is None:
                fix = "Correct it, write NA if it is missing, or ask for another column."
                if number(cell.replace(",", "").replace(".", "")) is not None:
                    fix = "Save the table with one decimal mark and none between thousands."
                raise InputError(
                    f'{self.label}, line {lines[cells.index(cell)]}: "{cell.strip():.60}" in the '
                    f'column "{name}" cannot be read as a number. {fix}'
                )
        return np.array([values[cell] for cell in cells], np.float64)

    def _pieces(self) -> Iterator[tuple[Sequence[int], Callable[[int], list[str]]]]:
        """The rows, some at a time: the numbers of their lines, and their cells by column."""
        layout = self.layout
        line = layout.start + 1
        self._leave_out_titles()
        sieve = Sieve(layout, self.label, self._leave_out)
        with self._open() as file:
            for _ in range(layout.start):
                file.readline()
            for text, is_last in _texts(file):
                lines: Sequence[int] = range(line, line + text.count("\n"))
                line += len(lines)
                cells = split_at_once(text, layout.separator, layout.width)
                if cells is None or not sieve.passes_all(cells):
                    rows = list(split(io.StringIO(text), layout.separator))
                    lines = lines[: len(rows)]
                    if rows[-1] and rows[-1][-1].endswith("\n"):
                        raise csv.Error(f"the cell on line {lines[-1]} has no end")
                    lines, rows = sieve.sift(lines, rows)
                    cells = list(chain.from_iterable(rows))
                for _ in range(rows_of_totals(cells, layout) if is_last and lines else 0):
                    self._leave_out(lines[-1], layout.separator.join(cells[-layout.width :]))
                    lines, cells = lines[:-1], cells[: -layout.width]
                if lines:
                    yield lines, partial(_column, cells, layout.width)

    def _leave_out(self, line: int, text: str) -> None:
        self.left_out_count += 1
        if len(self.left_out) < _MOST_LEFT_OUT:
            self.left_out[line] = " ".join(text.split())[:80] or "(empty cells)"

    def _leave_out_titles(self) -> None:
        """Each reading begins anew, as it meets the same lines."""
        self.left_out: dict[int, str] = {}
        self.left_out_count = 0
        for line, text in self.layout.titles.items():
            self._leave_out(line, text)

    @contextmanager
    def _open(self) -> Iterator[TextIO]:
        try:
            with self._path.open("rb") as raw:
                zipped = raw.read(2) == b"\x1f\x8b"
                raw.seek(0)
                file = gzip.GzipFile(fileobj=raw) if zipped else raw
                encoding = self._encoding(file.read(2**16))
                file.seek(0)
                with io.TextIOWrapper(file, encoding, errors="backslashreplace") as text:
                    yield text
        except FileNotFoundError:
            raise InputError(f"{self.label} does not exist. Check its name and folder.") from None
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise InputError(f"{self.label} is cut off or damaged. Compress it again.") from None
        except OSError as error:
            raise InputError(f"{self.label} cannot be read: {error.strerror}.") from None
        except csv.Error as error:
            raise InputError(
                f"{self.label} cannot be split into cells ({error}). Close its open quote."
            ) from None

    def _encoding(self, head: bytes) -> str:
        for encoding in likely_encodings(head):
            with suppress(UnicodeError):
                if "\0" not in codecs.getincrementaldecoder(encoding)().decode(head):
                    return "utf-8-sig" if encoding == "utf-8" else encoding
        raise InputError(f"{self.label} is not plain text. Save it as CSV.")


def _texts(file: TextIO) -> Iterator[tuple[str, bool]]:
    """Each piece, and whether it is the last. That one is long, to compare totals with rows."""
    text = _next_piece(file)
    while len(ahead := _next_piece(file)) >= _PIECE:
        yield text, False
        text = ahead
    if text:
        yield text + ahead, True


def _next_piece(file: TextIO) -> str:
    """Whole lines, which do not end inside a quoted cell."""
    parts = [file.read(_PIECE) + file.readline()]
    quotes = parts[0].count('"')
    while quotes % 2 and len(parts) < 1000 and (more := file.readline()):
        parts.append(more)
        quotes += more.count('"')
    text = "".join(parts)
    return text + "\n" if text and not text.endswith("\n") else text


def _column(cells: list[str], width: int, index: int) -> list[str]:
    return cells[index::width]
