"""The words for means at given steps."""

from functools import partial

from simsure.presentation.findings import by_property, precision, titled, with_recorded
from simsure.presentation.methods import (
    CONSTANT,
    SKEW,
    had_first_guards,
    number_of_runs,
    over_window,
    paragraph,
)
from simsure.presentation.tables import mean_cells
from simsure.results.result import Result

ROWS_ON_SCREEN, FINDINGS_ON_SCREEN = 30, False
findings = partial(by_property, what="mean")
cells = mean_cells
_EXACT = "give 0/1 outputs Clopper–Pearson intervals"
_FIRST_GUARDS = (CONSTANT, _EXACT, SKEW)
_GUARDS = (
    "estimate all steps of a curve from the same runs",
    _EXACT,
    f"{SKEW} (Willink 2005, on a variance raised for the skewness)",
)


def heading(result: Result) -> tuple[str, str]:
    return titled(result, "Transient analysis", over_window(result))


def status(result: Result) -> str:
    return with_recorded(result, precision(result))


def methods(result: Result) -> list[str]:
    procedure = [
        f"Each mean was estimated from independent runs{number_of_runs(result, result.estimates)}"
    ]
    if len(result.estimates) > 1:
        procedure.append("Each interval holds for its own mean, not for all at once.")
    return paragraph(result, procedure, _FIRST_GUARDS if had_first_guards(result) else _GUARDS)
