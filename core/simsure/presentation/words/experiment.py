"""The words for a sweep with a baseline: those of its comparison, around those of its kind."""

from simsure.presentation.comparison_methods import procedure, question
from simsure.presentation.comparison_names import baseline_name
from simsure.presentation.findings import precision
from simsure.presentation.tables import Cell
from simsure.presentation.words import compare, words_of_kind
from simsure.results.comparison import Comparison, Difference
from simsure.results.result import Result
from simsure.wording import number

ROWS_ON_SCREEN, FINDINGS_ON_SCREEN = compare.ROWS_ON_SCREEN, True


def heading(result: Result) -> tuple[str, str]:
    analysis, effort = words_of_kind(result).heading(result)
    return compare.title(result._comparison), f"{analysis}; {effort}"


def status(result: Result) -> str:
    comparison = result._comparison
    runs = compare.pairing(comparison)
    if result._recorded:
        runs = "All recorded runs were used. They have no seed of ours, so they were not paired."
    sign = f"A positive difference means more than under {baseline_name(comparison)}."
    return " ".join(filter(None, [compare.verdict(comparison), sign, runs, precision(result)]))


def findings(result: Result) -> list[str]:
    return compare.findings(result._comparison)


def cells(row: Difference, comparison: Comparison) -> list[Cell]:
    """Beside the baseline's mean, and without the plain p, which leaves room for it."""
    shown: list[Cell] = []
    for title, text in compare.cells(row, comparison):
        if title == "difference":
            shown.append(("baseline", number(row.baseline_mean, 4)))
        if title == "" and row.p is not None and not row.converged:
            text = f"{text}, not converged".removeprefix(", ")
        if title != "p":
            shown.append((title, text))
    return shown


def methods(result: Result) -> list[str]:
    comparison = result._comparison
    return [question(comparison), *words_of_kind(result).methods(result), *procedure(comparison)]
