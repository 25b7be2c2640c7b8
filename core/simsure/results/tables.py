"""The tables that people read, with sensible digits."""

from collections.abc import Sequence
from dataclasses import dataclass

from simsure.results.comparison import Comparison, Difference
from simsure.results.estimate import Estimate
from simsure.results.result import Result
from simsure.results.series import Row, series, spread
from simsure.results.wording import (
    UNKNOWN,
    at_least,
    axis_name,
    confidence,
    number,
    p_value,
    rounded,
)
from simsure_bridges.parameters import plain_text

VERDICTS = {"ergodic": "no evidence against", None: "undecided"}

_MOST_PER_SERIES = 11
_Cell = tuple[str, str]  # a column's title and a row's text


@dataclass(frozen=True)
class Table:
    """Rows of text. `marked` rows did not converge, or differ."""

    titles: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    marked: list[bool]
    caption: str  # says what is left out, if anything


def table(result: Result | Comparison, most: int) -> Table:
    """At most `most` rows: where there are more, evenly spaced ones of each property."""
    if isinstance(result, Result):
        estimates = _choose(result.estimates, most)
        axis = axis_name(result.settings)
        cells = [_place(e, axis) + _estimate(e, result) for e in estimates]
        marked = list(map(_marked, estimates))
        total, rest = len(result.estimates), "estimates"
    else:
        rows = _choose(result.comparisons, most)
        axis = axis_name(result.baseline["settings"])
        other = len(result.others) > 1
        cells = [
            [("result", row.other if other else ""), *_place(row, axis), *_difference(row, result)]
            for row in rows
        ]
        marked = list(map(_marked, rows))
        total, rest = len(result.comparisons), "comparisons"
    holder = f"{rest}.csv" if result.folder else f"the attribute .{rest}"
    caption = f"{len(cells):,} of {total:,} {rest} are shown; {holder} has them all."
    return _filled(cells, marked, caption if len(cells) < total else "")


def _choose(rows: Sequence[Row], most: int) -> list[Row]:
    if len(rows) <= most:
        return list(rows)
    lines = series(rows)
    if len(lines) > most:
        urgent = sorted(range(len(lines)), key=lambda place: not any(map(_marked, lines[place])))
        lines = [lines[place] for place in sorted(urgent[:most])]
    each = most // len(lines)
    if each <= 3 * _MOST_PER_SERIES:
        each = next(round_ for round_ in (_MOST_PER_SERIES, 5, 3, 2, 1) if round_ <= each)
    return [row for line in lines for row in _sample(line, each)]


def _sample(line: list[Row], most: int) -> list[Row]:
    """Evenly spaced rows, with a marked one among them if the line has any."""
    chosen, marked = spread(line, most), list(filter(_marked, line))
    if marked and not any(map(_marked, chosen)):
        chosen[len(chosen) // 2] = marked[len(marked) // 2]
    return sorted(chosen, key=lambda row: row.at or 0)


def _marked(row: Estimate | Difference) -> bool:
    return row.reject if isinstance(row, Difference) else not row.converged


def _filled(cells: list[list[_Cell]], marked: list[bool], caption: str) -> Table:
    """Without the columns that are empty in every row."""
    rows = [dict(row) for row in cells]
    every = [title for title, _ in cells[0]] if cells else []
    titles = [title for title in every if any(row[title] for row in rows)]
    return Table(
        titles=[title.strip() for title in titles],
        numeric=[title not in ("result", "property", "ergodicity", "") for title in titles],
        rows=[[row[title] for title in titles] for row in rows],
        marked=marked,
        caption=caption,
    )


def _place(row: Estimate | Difference, axis: str) -> list[_Cell]:
    # The spaces keep a user's names apart from our titles.
    return [
        *((f" {name}", plain_text(value)) for name, value in row.parameters.items()),
        ("property", row.property),
        (f"{axis} ", "" if row.at is None else number(row.at, 12)),
    ]


def _estimate(estimate: Estimate, result: Result) -> list[_Cell]:
    warmup = ("warm-up", "" if estimate.warmup is None else f"{estimate.warmup:,}")
    status = "" if estimate.converged else "no estimate" if estimate.n == 0 else "not converged"
    if result.analysis == "warmup":
        return [("warm-up (steps)", warmup[1] or UNKNOWN), ("", status)]
    if result.analysis == "ergodicity":
        return [
            ("ergodicity", VERDICTS.get(estimate.verdict) or str(estimate.verdict)),
            ("one long run", _mean(estimate.bm)),
            ("many runs", _mean(estimate.rd)),
            warmup,
            ("", status),
        ]
    mean, interval = rounded(estimate.mean, estimate.low, estimate.high)
    batches = result.settings.get("method") == "bm"
    used = estimate.n if batches or estimate.method != "warmup" else 0  # a pilot's are no runs
    return [
        ("mean", mean),
        (f"{confidence(result.settings)} interval", interval),
        ("batches" if batches else "runs", f"{used:,}"),
        warmup,
        ("last step", "" if estimate.horizon is None else f"{estimate.horizon:,}"),
        ("", status),
    ]


def _mean(estimate: Estimate | None) -> str:
    if estimate is None or estimate.method == "warmup":
        return UNKNOWN
    mean, interval = rounded(estimate.mean, estimate.low, estimate.high)
    return mean if estimate.low is None else f"{mean} ({interval})"


def _difference(row: Difference, comparison: Comparison) -> list[_Cell]:
    difference, interval = rounded(row.difference, row.low, row.high)
    corrected = comparison.settings["correction"] != "none"
    return [
        ("difference", difference),
        (f"{confidence(comparison.settings)} interval", interval),
        ("p", p_value(row.p)),
        ("adjusted p", p_value(row.p_adjusted) if corrected else ""),
        ("power", at_least(row.power) if comparison.settings["test"] != "u" else ""),
        ("", "differs" if row.reject else "untested" if row.p is None else ""),
    ]
