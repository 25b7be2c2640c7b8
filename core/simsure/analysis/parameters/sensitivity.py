"""Sobol indices: rows of runs, in blocks, until every interval is narrow enough."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from simsure.analysis import notes
from simsure.analysis.budgets import run_limit
from simsure.analysis.parameters.design import DesignSource, Found
from simsure.analysis.parameters.indices import Look
from simsure.analysis.parameters.rows import BINS, Rows, Totals
from simsure.analysis.settings import Settings, Target
from simsure.analysis.source import Stopped
from simsure.wording import count
from simsure_bridges.errors import InputError

BLOCK = 20  # rows, and the fewest that give an interval
FEWEST_ROWS = 100  # before any stop, whatever --rarest allows
_CELLS = 2**20  # of the largest array that a block needs


def sobol_indices(
    source: DesignSource, targets: Sequence[Target], settings: Settings, design: Mapping[str, Any]
) -> Found:
    rows = Rows(design["ranges"], source.seed)
    totals, limit = Totals(rows, targets), run_limit(settings) // rows.cost
    floor = BLOCK * math.ceil(max(settings.fewest_runs, FEWEST_ROWS) / BLOCK)
    _check(targets, settings, rows.cost)
    source.announce(_cost(rows, floor, limit, settings))
    most = max(BLOCK, _CELLS // (2 * BINS * len(rows.ranges) * len(targets)))
    look, stop, needed = None, "", 0.0
    try:
        with source.runs(rows, limit * rows.cost) as runs:
            while totals.n < limit and (settings.runs or look is None or look.open.any()):
                # Looks are dear, so later blocks go halfway to the rows that seem needed.
                halfway = min((needed - totals.n) / 2, totals.n / 4) if totals.n >= floor else 0
                more = min(max(BLOCK, int(halfway)), most, limit - totals.n)
                totals.add(runs.take(more * rows.cost))
                look = Look(totals.shares, targets, settings.alpha, floor)
                needed = limit if settings.runs else look.rows_needed()
                source.report(look.progress(min(needed, limit) if settings.max_runs else needed))
                just_past_floor = totals.n - more < floor <= totals.n
                if just_past_floor and totals.n < needed and not settings.runs:
                    source.announce(_forecast(needed * rows.cost, limit * rows.cost))
    except Stopped as stopped:
        stop = str(stopped)
    if look is None:
        return {}
    if not stop and (look.flat | look.drowned).all():
        raise InputError(" ".join(look.without_indices()))
    if not stop and look.open.any() and not settings.runs:
        stop = notes.out_of_runs(run_limit(settings), _roughly(look.rows_needed() * rows.cost))
    indices, noise = look.tables(list(rows.ranges))
    return {
        "indices": indices,
        "noise": noise,
        "responses": totals.responses(look.quantile),
        "rows": totals.n,
        "warnings": [*filter(None, [stop]), *look.without_indices(), *look.doubts()],
    }


def _check(targets: Sequence[Target], settings: Settings, cost: int) -> None:
    for target in targets:
        if target.delta.relative or target.delta.value >= 1:
            raise InputError(
                f"--delta {target.delta} is the width of an index, which lies between 0 and 1. "
                "Give a number below 1, such as 0.1."
            )
    if run_limit(settings) < BLOCK * cost:
        raise InputError(
            f"{count(run_limit(settings), 'run')} give no interval: a row takes {cost}, and "
            f"{BLOCK} rows are the fewest. Allow at least {BLOCK * cost:,}."
        )


def _cost(rows: Rows, floor: int, limit: int, settings: Settings) -> str:
    each = f"With {count(len(rows.ranges), 'parameter')}, a row takes {rows.cost} runs."
    if settings.runs or limit <= floor:
        return f"{each} {limit:,} rows will be made, in {limit * rows.cost:,} runs."
    return (
        f"{each} At least {floor:,} rows will be made, in {floor * rows.cost:,} runs. "
        "They will tell how many more δ needs, often ten times as many."
    )


def _forecast(needed: float, budget: int) -> str:
    beyond = f" The budget is {budget:,}." if needed > budget else ""
    return (
        f"Reaching δ will take {_roughly(needed)}.{beyond} If that is too slow, press "
        "Ctrl-C and resume with a wider --delta or with --max-runs. Finished runs are kept."
    )


def _roughly(runs: float) -> str:
    if math.isinf(runs):
        return "more runs than can be told yet"
    return f"about {float(f'{runs:.2g}'):,.0f} runs"
