"""A result in brief: the parts that the terminal, a notebook and the report all show."""

import shutil
import textwrap
import unicodedata
from dataclasses import dataclass

from simsure.presentation.cautions import notes, warnings
from simsure.presentation.rare_events import promise
from simsure.presentation.tables import Table, sampled, table
from simsure.presentation.words import words_for
from simsure.results.comparison import Comparison
from simsure.results.reading import reading_lines
from simsure.results.result import Result
from simsure.wording import count, printable, shorten


@dataclass(frozen=True)
class Overview:
    """Plain text throughout. Whoever shows it escapes it."""

    title: str
    effort: str
    status: str
    findings: list[str]
    warnings: list[str]
    notes: list[str]
    reading: list[str]
    table: Table


def overview(result: Result | Comparison, *, full: bool = False) -> Overview:
    """For one screen, or in full for the report."""
    words = words_for(result)
    rows, sentences, most = (2500, 12, 36) if full else (words.ROWS_ON_SCREEN, 8, 8)
    found = words.findings(result) if full or words.FINDINGS_ON_SCREEN else []
    status = words.status(result)
    if isinstance(result, Result):
        status = f"{status} {promise(result)}".strip()
    return Overview(
        *words.heading(result),
        status,
        _first(found, sentences, "finding"),
        _first(warnings(result), most, "warning"),
        _first(notes(result), most, "note"),
        reading_lines(result.reading, full) if isinstance(result, Result) else [],
        table(result._headline, rows, words.cells, getattr(words, "shown", sampled)),
    )


def _first(sentences: list[str], most: int, noun: str) -> list[str]:
    if len(sentences) <= most + 1:
        return sentences
    return [*sentences[:most], f"… and {count(len(sentences) - most, f'more {noun}')}."]


def as_text(brief: Overview) -> str:
    """Wrapped to the terminal. Rows are never wrapped, so that each stays one line for grep."""
    width = min(max(shutil.get_terminal_size((100, 24)).columns, 40), 100)

    def wrap(text: str, mark: str = "") -> str:
        return textwrap.fill(
            printable(text),
            width,
            initial_indent=mark,
            subsequent_indent=" " * len(mark),
            break_long_words=False,
            break_on_hyphens=False,
        )

    def listed(heading: str, sentences: list[str], mark: str) -> list[str]:
        return [heading, *(wrap(text, mark) for text in sentences)] if sentences else []

    blocks = [
        [printable(brief.title), wrap(brief.effort)],
        listed("Warnings", brief.warnings, "! "),
        [*_aligned(brief.table), wrap(brief.table.caption)],
        [wrap(brief.status), *(wrap(text, "- ") for text in brief.findings)],
        listed("Reading", brief.reading, "- "),
        listed("Notes", brief.notes, "- "),
    ]
    return "\n\n".join("\n".join(filter(None, block)) for block in blocks if any(block))


def _aligned(shown: Table) -> list[str]:
    rows = [[shorten(printable(cell), 60) for cell in row] for row in (shown.titles, *shown.rows)]
    widths = [max(map(_columns, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        pads = [" " * (width - _columns(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = zip(row, pads, shown.numeric, strict=True)
        lines.append("  ".join(pad + cell if right else cell + pad for cell, pad, right in cells))
    return [f"  {line}".rstrip() for line in lines]


def _columns(text: str) -> int:
    """Chinese characters take two columns of a terminal, and accents none."""
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return len(text) + wide - sum(bool(unicodedata.combining(letter)) for letter in text)
