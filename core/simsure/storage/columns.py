"""A result as flat columns, for the CSV file and for pandas."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import fields
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from simsure.kinds import kind_of
from simsure.results.comparison import Comparison
from simsure.results.estimate import Estimate
from simsure.results.result import Result
from simsure.results.study import Study
from simsure.wording import printable
from simsure_bridges.contract.parameters import plain_text
from simsure_bridges.errors import InputError
from simsure_bridges.installing import pip_command

if TYPE_CHECKING:
    from pandas import DataFrame

_FIGURES = {
    "estimates": "mean low high variance n converged warmup horizon delta standard_error method",
    "comparisons": "difference low high p p_adjusted reject power other test epsilon "
    "power_adjusted p_skew baseline_mean other_mean baseline_n other_n",
}
_TEXT_OR_FLAG = ("property", "converged", "method", "verdict", "regimes", "reject", "other", "test")
_TEXTS = (str, list, dict)
_FORMULA = re.compile(r"\s*[=+\-@]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def whole(at: float | None) -> float | None:
    """Step 400 is written 400, not 400.0."""
    return int(at) if at is not None and float(at).is_integer() else at


Columns = dict[str, list[Any]]


def columns(result: Result | Comparison) -> dict[str, Columns]:
    """Those of each table that has a CSV file, by its name."""
    if isinstance(result, Study):
        return {name: _of_study(result, name) for name in result._FLAT}
    return {name: _of_means(holder) for name, holder in tables(result).items()}


def _of_study(result: Study, table: str) -> Columns:
    rows, names = getattr(result, table), [field.name for field in fields(result._TABLES[table])]
    back = {name: [getattr(row, name) for row in rows] for name in names if name != "parameters"}
    return _joined({}, rows, back) if "parameters" in names else back


def _of_means(result: Result | Comparison) -> Columns:
    """The property, `at`, a column for each varied parameter, the figures, and the notes."""
    rows = result._rows
    front: dict[str, list[Any]] = {
        "property": [row.property for row in rows],
        "at": [whole(row.at) for row in rows],
    }
    back = {name: [getattr(row, name) for row in rows] for name in _FIGURES[result._ROWS].split()}
    if kind_of(result.analysis).verdicts:
        back |= _diagnosis(rows)
    if any(row.converged is not None for row in rows):  # of differences: with a baseline
        back["converged"] = [row.converged for row in rows]
    if any(getattr(row, "quantile", None) for row in rows):
        back = {name: [getattr(row, name) for row in rows] for name in ("quantile", "value")} | back
    if result.settings.get("missing") == "skip":
        back["defined"] = [getattr(row, "defined", None) for row in rows]
    for name in ("baseline_defined", "other_defined"):
        if any(getattr(row, name, None) is not None for row in rows):
            back[name] = [getattr(row, name) for row in rows]
    back["notes"] = [" | ".join(row.notes) for row in rows]
    return _joined(front, rows, back)


def _joined(front: Columns, rows: Sequence[Any], back: Columns) -> Columns:
    """With a column for each parameter in between."""
    for parameter in dict.fromkeys(name for row in rows for name in row.parameters):
        title = parameter
        while title in front or title in back:  # models do have parameters named n and delta
            title = f"parameter_{title}"
        front[title] = [row.parameters.get(parameter) for row in rows]
    return front | back


def _diagnosis(rows: list[Estimate]) -> dict[str, list[Any]]:
    return {
        "verdict": [row.verdict for row in rows],
        **{
            f"{method}_{name}": [getattr(getattr(row, method), name, None) for row in rows]
            for method in ("bm", "rd")
            for name in ("mean", "low", "high")
        },
        "normality_p": [row.normality_p for row in rows],
        "regimes": [" | ".join(f"{r.mean} ({r.share:.1%})" for r in row.regimes) for row in rows],
    }


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in (header, *rows))
    return text.getvalue()


def _cell(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, bool):
        return "true" if value else "false"
    return _text(plain_text(value)) if isinstance(value, _TEXTS) else value


@lru_cache(maxsize=1024)
def _text(text: str) -> str:
    text = printable(text)
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def tables(result: Result | Comparison) -> dict[str, Result | Comparison]:
    """What holds the rows of each of its tables, by their name."""
    return {each._ROWS: each for each in (result, result._headline)}


def frame(result: Result | Comparison, rows: str | None) -> "DataFrame":
    known = columns(result)
    if rows is not None and rows not in known:
        raise InputError(f"This result has no {rows!r}. It has {' and '.join(known)}.")
    try:
        import pandas
    except ImportError:
        command = pip_command("install", "pandas")
        raise InputError(f"to_pandas() needs pandas. Install it with: {command}") from None
    table = pandas.DataFrame(known[rows or result._ROWS])
    # A column of unknown figures is still a column of figures.
    empty = [name for name in table if name not in _TEXT_OR_FLAG and table[name].isna().all()]
    return table.astype(dict.fromkeys(empty, float))
