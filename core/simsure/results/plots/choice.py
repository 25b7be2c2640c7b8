"""Which figures a result gets, the most telling first."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from simsure.results.comparison import Comparison
from simsure.results.plots import canvas, comparisons, means, steady, sweep
from simsure.results.plots.canvas import Plot
from simsure.results.result import Result
from simsure.results.series import series
from simsure_bridges.errors import InputError, suggest


def plots(result: Result | Comparison, properties: Sequence[str] = ()) -> list[Plot]:
    """Of the named properties, or of all."""
    if isinstance(result, Comparison):
        return _of_comparison(result, properties)
    places = [
        i for i, e in enumerate(result.estimates) if not properties or e.property in properties
    ]
    estimates = [result.estimates[place] for place in places]
    if not any(e.mean is not None or e.warmup is not None or e.batches for e in estimates):
        return []
    lines = series(estimates)
    ranged = [line for line in lines if len(line) > 1]
    lasts = [line[-1] for line in lines]
    swept = any(estimate.parameters != lasts[0].parameters for estimate in lasts)
    found: list[Plot | None] = [
        means.over_time(result, ranged) if ranged and result.analysis != "warmup" else None,
        sweep.sweep(result, lines) if swept else None,
    ]
    if result.analysis == "transient":
        unseen = len(ranged) < len(lines) and not swept
        evidence: list[Plot | None] = [means.effort(result, lines)]
    else:
        evidence = [steady.run_means(result, places), steady.batch_means(result, places)]
        unseen = not swept and (len(lasts) > 1 or not any(evidence))
    if unseen or len({estimate.property for estimate in lasts}) > canvas.MOST_PANELS:
        found.append(means.levels(result, lasts))
    # Where the question is about the runs themselves, they come before the means.
    first = result.analysis in ("warmup", "ergodicity") and not swept
    return [plot for plot in (evidence + found if first else found + evidence) if plot]


def _of_comparison(comparison: Comparison, properties: Sequence[str]) -> list[Plot]:
    rows = [row for row in comparison.comparisons if not properties or row.property in properties]
    lines = [line for line in series(rows) if any(row.p is not None for row in line)]
    ranged = [line for line in lines if len(line) > 1]
    single = [line[0] for line in lines if len(line) == 1]
    found = [comparisons.over_time(comparison, ranged)] if ranged else []
    return found + ([comparisons.side_by_side(comparison, single)] if single else [])


def main_figure(result: Result | Comparison, properties: Sequence[str]) -> Figure:
    rows = result.estimates if isinstance(result, Result) else result.comparisons
    known = list(dict.fromkeys(row.property for row in rows))
    for name in properties:
        if name not in known:
            raise InputError(f"The result has no property {name!r}. {suggest(str(name), known)}")
    if not (found := plots(result, properties)):
        raise InputError("There is nothing to plot: there is no estimate.")
    return found[0].figure()
