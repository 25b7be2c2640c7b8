"""Differences from the baseline, where they are significant, and the power of the tests."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simsure.presentation.comparison_names import baseline_name, contender
from simsure.presentation.plots import canvas, dots
from simsure.presentation.plots.canvas import GREY, RED, Plot, figures
from simsure.results.comparison import Comparison, Difference
from simsure.results.lines import grouped
from simsure.wording import confidence, defined_share, number, stretches, where
from simsure_bridges.contract.arrays import Floats

_MOST = 4


def over_time(comparison: Comparison, lines: Sequence[Sequence[Difference]]) -> Plot:
    """For each property a row of panels: the means, their difference and the power."""
    properties = list(grouped(lines, lambda line: line[0].property).items())
    if len(properties) > _MOST:
        properties.sort(key=lambda item: not any(row.reject for line in item[1] for row in line))
    shown = properties[:_MOST]
    names = list(dict.fromkeys(contender(line[0], comparison) for line in lines))
    colours = dict(zip(names, canvas.colours(len(names)), strict=True))
    columns = 3 if any(row.power is not None for line in lines for row in line) else 2
    axis = comparison._axis

    def draw() -> Figure:
        key = [(baseline_name(comparison), "black"), *colours.items()]
        figure, every = canvas.panels(columns * len(shown), columns=columns, key=key)
        for place, (title, own) in enumerate(shown):
            row = every[columns * place : columns * (place + 1)]
            titles = (
                title + _defined([r for line in own for r in line]),
                "difference",
                _power(own[0]),
            )
            for axes, words in zip(row, titles, strict=False):
                canvas.entitle(axes, words, axis)
            row[1].axhline(0, color="black", linewidth=0.8)
            for line in own:
                who = contender(line[0], comparison)
                _line(row, line, colours[who])
                _significant(row[1], line, colours[who], names.index(who), len(names))
            for axes in row[2:]:
                axes.set_xlim(row[1].get_xlim())  # which a panel without any power would lack
        return figure

    caption = (
        f"The means, and their difference with its {confidence(comparison.settings)} interval at "
        f"each point on its own. {'Shading marks' if len(names) == 1 else 'Bars at the foot mark'} "
        f"where the test finds a difference{_after(comparison)}."
    )
    if columns == 3:
        caption += " Power is the chance of finding a true difference of ε"
        caption += (
            f"; dotted, the least that is left{_after(comparison)}." if _after(comparison) else "."
        )
    caption += canvas.first_of(len(shown), len(properties))
    return Plot("comparison", "Against the baseline", caption, draw)


def _after(comparison: Comparison) -> str:
    corrected = comparison.settings["correction"] != "none" and len(comparison.comparisons) > 1
    return " after the correction for many tests" if corrected else ""


def _defined(rows: Sequence[Difference]) -> str:
    shares = {share for row in rows for share in (row.baseline_defined, row.other_defined)}
    known = sorted(share for share in shares if share is not None)
    if not known:
        return ""
    return f" ({'≥ ' if len(shares) > 1 else ''}{defined_share(known[0])} defined)"


def _power(rows: Sequence[Difference]) -> str:
    sizes = {row.epsilon for row in rows} - {None}
    return f"power for ε = {number(sizes.pop(), 3)}" if len(sizes) == 1 else "power for ε"


def _powers(rows: Sequence[Difference], field: str) -> Floats:
    return np.where([row._constant for row in rows], np.nan, figures(rows, field))


def _line(row: list[Axes], line: Sequence[Difference], colour: Any) -> None:
    x = figures(line, "at")
    row[0].plot(x, figures(line, "baseline_mean"), color="black", linewidth=1)
    row[0].plot(x, figures(line, "other_mean"), color=colour)
    middle, low, high = (figures(line, field) for field in ("difference", "low", "high"))
    canvas.band(row[1], x, middle, low, high, colour)
    for axes in row:
        canvas.whole_ticks(axes, x)
    for axes in row[2:]:
        axes.plot(x, _powers(line, "power"), color=colour, linewidth=1)
        axes.plot(x, _powers(line, "power_adjusted"), ":", color=colour, linewidth=1)
        axes.set(ylim=(0, 1.03), yticks=[0, 0.5, 1])


def _significant(
    axes: Axes, line: Sequence[Difference], colour: Any, place: int, count: int
) -> None:
    """Shade the whole height for one contender; give each of several a strip at the foot."""
    x = figures(line, "at")
    edges = np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]])
    found = stretches([row.reject for row in line])
    bands = [(edges[first], edges[last + 1] - edges[first]) for first, last in found]
    strip = min(0.035, 0.2 / count)
    look = {"color": colour} if count > 1 else {"color": "#e69f00", "alpha": 0.2, "zorder": 0}
    rows = ((count - place - 0.7) * strip, 0.7 * strip) if count > 1 else (0, 1)
    for start, width in bands:
        axes.axvspan(start, start + width, rows[0], sum(rows), linewidth=0, **look)
    axes.margins(y=0.05 if count == 1 else 0.08 + 1.7 * count * strip)


def side_by_side(comparison: Comparison, rows: Sequence[Difference]) -> Plot:
    """A dot for each difference, and the power beside it."""
    several = len({contender(row, comparison) for row in rows}) > 1
    axis = comparison._axis
    names = [
        row.property
        + where([row.at], [True], axis)
        + (f" ({contender(row, comparison)})" if several else "")
        + _defined([row])
        for row in rows
    ]
    powered = any(row.power is not None for row in rows)

    # Properties in unlike units can share an axis as multiples of their own ε.
    sizes = {row.epsilon for row in rows if row.p is not None}
    scaled = len(sizes) > 1 and None not in sizes
    unit = figures(rows, "epsilon") if scaled else 1

    def draw() -> Figure:
        figure, every = dots.dot_panels(names, 2 if powered else 1)
        colours = [RED if row.reject else GREY for row in rows]
        middle, low, high = (figures(rows, field) / unit for field in ("difference", "low", "high"))
        dots.dots(every[0], middle, low, high, colours)
        dots.guide(every[0], names, 0)
        canvas.entitle(
            every[0], "difference, in units of ε" if scaled else "difference", dots.below(names)
        )
        for axes in every[1:]:
            power = _powers(rows, "power")
            dots.dots(axes, power, _powers(rows, "power_adjusted"), power, colours)
            (axes.set_ylim if dots.below(names) else axes.set_xlim)(0, 1.04)
            canvas.entitle(axes, _power(rows), dots.below(names))
        return figure

    caption = (
        f"Differences from {baseline_name(comparison)} with {confidence(comparison.settings)} "
        f"intervals. Orange ones are significant{_after(comparison)}."
    )
    if powered:
        caption += " Power is the chance of finding a true difference of ε"
        caption += (
            "; the bar ends at the least that the correction leaves." if _after(comparison) else "."
        )
    return Plot("differences", "Differences side by side", caption, draw)
