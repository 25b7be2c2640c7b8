"""From a line to its cells, and from a cell to a number."""

import csv
import math
import re
from collections.abc import Iterable, Iterator

SPACES = " "  # as a separator: any stretch of spaces and tabs
MISSING = frozenset(["", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "-nan(ind)", "null", "none"])
_TRUTH = {"true": 1.0, "false": 0.0}
# Fortran writes 1.0D+03, and leaves the letter out of 1.0-100.
_FORTRAN = re.compile(r"([+-]?(?:\d+\.\d*|\.\d+))(?:[dq]([+-]?\d+)|([+-]\d{3}))")
# A spreadsheet's errors in any language, such as #DIV/0! and Err:502; and Visual C's NaN.
_ERROR = re.compile(r"#[^\sa-z,;#]{3,}[!?]|#N/?[ABDV]|Err:\d{3}|-?1[.,]#(IND|QNAN)0*")
_WORD = re.compile(r"[^\W\d_]{2}|^\s*[%/s]\s*$")
_PROGRESS = re.compile(
    r" *[\d.]+ +(%|(/|of|out of) +\d|(percent|done|completed?|finished|elapsed|m?s|"
    r"(sec|second|step|tick|iteration|run)s?)\b)",
    re.IGNORECASE,
)


def split(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator == SPACES:
        return map(_words, lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def split_at_once(text: str, separator: str, width: int) -> list[str] | None:
    """The cells of all lines in one list, if each has `width` plain ones. It is far quicker."""
    if "\0" in text or "#" in text or '""' in text or text.count('"') % 2:
        return None
    if '"' in text:
        quoted = "".join(text.split('"')[1::2])
        if separator in quoted or "\n" in quoted or "\t" in quoted:
            return None
    marked = text.replace('"', "").replace("\n", f"{separator}\0{separator}")
    cells = marked.split() if separator == SPACES else marked[:-1].split(separator)
    rows = text.count("\n")
    if len(cells) != rows * (width + 1) or cells[width :: width + 1].count("\0") != rows:
        return None
    del cells[width :: width + 1]
    return cells


def _words(line: str) -> list[str]:
    if '"' not in line:
        return line.split()
    return [word.strip('"') for word in re.findall(r'(?:"[^"]*"|\S)+', line)]


def number(cell: str, marks: str = ".,") -> float | None:
    """The cell's value, NaN if it is missing, and None if it is text. `marks` start decimals."""
    if "_" in cell or ("." in cell and "." not in marks):  # Python reads 1_2 as 12
        return None
    if "," in marks:
        cell = cell.replace(",", ".")
    try:
        return float(cell)
    except ValueError:
        word = cell.strip().lower()
    if word in MISSING or _ERROR.fullmatch(cell.strip()):
        return math.nan
    if match := _FORTRAN.fullmatch(word):
        return float(f"{match[1]}e{match[2] or match[3]}")
    if word.startswith("−"):
        return number(f"-{word[1:]}", marks)
    return _TRUTH.get(word)


def is_word(cell: str) -> bool:
    """Text that is no number, nor a damaged one, a date or a sign for a gap."""
    return _WORD.search(cell) is not None and number(cell) is None


def has_words(cells: Iterable[str]) -> bool:
    """Without their digits, few cells differ."""
    rests = "\0".join(cells).encode().translate(None, b"0123456789.,+- ").split(b"\0")
    return any(is_word(rest.decode()) for rest in set(rests))


def is_comment(text: str) -> bool:
    """Whether a line that begins so is one. #N/A is a cell."""
    text = text.lstrip()
    return text.startswith("#") and number(re.split(r"[\s,;|]", text, maxsplit=1)[0]) is None


def is_progress(line: str) -> bool:
    """Such as "50 %" or "10 of 200"."""
    return _PROGRESS.match(line) is not None


def share_of_numbers(cells: list[str]) -> float:
    """Missing values count as numbers, beside at least one that is there."""
    values = [value for value in map(number, cells) if value is not None]
    if all(map(math.isnan, values)):
        return 0.0
    return len(values) / len(cells)


def decimal_marks(cells: list[str], separator: str) -> str:
    """The marks that may start decimals in a table with these cells."""
    commas = [cell.strip() for cell in cells if "," in cell and number(cell) is not None]
    points = any("." in cell and number(cell) is not None for cell in cells)
    if not commas:
        return ".," if separator == ";" and not points else "."
    thousands = all(re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", cell) for cell in commas)
    if thousands and (points or separator != ";"):
        return "."  # 1,234 could be either, so it is left as text
    return ","
