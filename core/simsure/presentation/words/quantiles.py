"""The words for quantiles at given steps."""

from dataclasses import replace

from simsure.presentation.findings import by_property, precision, titled
from simsure.presentation.methods import number_of_runs, over_window, paragraph
from simsure.presentation.tables import Cell, place, share_cell, standing
from simsure.results.estimate import Estimate
from simsure.results.lines import label
from simsure.results.result import Result
from simsure.wording import confidence, number, percent, rounded

ROWS_ON_SCREEN, FINDINGS_ON_SCREEN = 30, False


def as_properties(result: Result) -> Result:
    """Each quantile as a property with its value for a mean, to be shown as means are."""
    each = [replace(e, property=label(e), quantile=None, mean=e.value) for e in result.estimates]
    return replace(result, estimates=each)


def heading(result: Result) -> tuple[str, str]:
    return titled(result, "Quantiles", over_window(result))


def status(result: Result) -> str:
    recorded = "All recorded runs were used. " if result._recorded else ""
    return recorded + precision(result)


def findings(result: Result) -> list[str]:
    return by_property(as_properties(result), what="value")


def cells(estimate: Estimate, result: Result) -> list[Cell]:
    value, interval = rounded(estimate.value, estimate.low, estimate.high)
    if estimate.low is not None and estimate.high is None:
        interval = f"at least {number(estimate.low, 4)}"
    elif estimate.low is None and estimate.high is not None:
        interval = f"at most {number(estimate.high, 4)}"
    return [
        *place(estimate, result._axis),
        ("quantile", percent(estimate.quantile or 0)),
        ("value", value),
        (f"{confidence(result.settings)} interval", interval),
        share_cell(estimate),
        ("runs", f"{estimate.n:,}"),
        standing(estimate),
    ]


def methods(result: Result) -> list[str]:
    ranks = (
        "the binomial distribution"
        if result.settings.get("runs") or result._recorded
        else "the beta-binomial confidence sequence of Howard and Ramdas (2022), which holds "
        "wherever the runs stop"
    )
    procedure = [
        "Each quantile was estimated from independent runs"
        + number_of_runs(result, result.estimates),
        f"Its interval lies between two of the runs' values, whose ranks come from {ranks}, and "
        "assumes nothing of their distribution.",
    ]
    if len(result.estimates) > 1:
        procedure.append("Each interval holds for its own quantile, not for all at once.")
    return paragraph(result, procedure, None)
