"""A comparison from start to end: results named, matched and tested, and its folder written."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from simsure.analysis.comparison.contrast import Criteria, contrasts, corrected
from simsure.analysis.comparison.matching import Side, match
from simsure.analysis.comparison.pairing import UNSETTLED
from simsure.analysis.settings import Delta, Settings
from simsure.engine.provenance import versions
from simsure.presentation.cautions import warnings
from simsure.presentation.comparison_names import own_parameters
from simsure.results.comparison import Comparison, Difference
from simsure.results.estimate import Estimate
from simsure.results.result import Result
from simsure.storage import files
from simsure.storage.folder import claim
from simsure.wording import point
from simsure_bridges.errors import InputError


def compared(
    results: list[Result],
    test: str,
    size: Delta | None,
    correction: str,
    alpha: float | None,
    chosen: dict[str, Any],
) -> Comparison:
    """The first result is the baseline, at the `chosen` point if it is a sweep."""
    base, *sides = _named(results)
    if not sides and not chosen:
        chosen = base.result.settings.get("baseline") or {}
    if not sides and not chosen:
        raise InputError(
            "There is nothing to compare with. Give a second result or, for a sweep, "
            "its baseline point: --baseline NAME=VALUE."
        )
    alpha = Settings(
        alpha=base.result.settings.get("alpha", 0.05) if alpha is None else alpha
    ).alpha

    matches = [(side, *match(base, side, chosen)) for side in sides or [base]]
    tests = 1 if correction == "none" else sum(len(pairs) for _, pairs, _ in matches)
    guarded = any(result.settings.get("rules") != "classic" for result in results)
    criteria = Criteria(test == "u", alpha, size, alpha / tests, guarded)
    rows = [row for side, pairs, _ in matches for row in contrasts(base, side, pairs, criteria)]
    if all(row.p is None for row in rows):
        raise InputError(
            "Nothing can be compared: no property has an interval in both results. "
            "Finish the analyses first, with `simsure resume`."
        )
    comparison = Comparison(
        baseline=base.result._as_side(base.name),
        others=[side.result._as_side(side.name) for side in sides or [base]],
        settings={
            "test": test,
            "alpha": alpha,
            "epsilon": str(size) if size else None,
            "correction": correction,
            "baseline_point": chosen,
            "rules": "guarded" if guarded else "classic",
        },
        versions={name: it for name, it in versions().items() if name != "python"},
        comparisons=corrected(rows, correction, alpha),
        notes=tuple(note for _, _, notes in matches for note in notes),
        warnings=tuple(
            f"{side.name}: {w}" for side in (base, *sides) for w in warnings(side.result)
        ),
    )
    return replace(comparison, warnings=tuple(warnings(comparison)))


def against_baseline(result: Result, differences: dict[int, Estimate]) -> list[Difference]:
    """The tests of a sweep's points against the baseline that it was given.

    `differences` are the estimates on which the runs stopped, by the position of their arm's.
    """
    side, alpha = Side("", result), result.settings["alpha"]
    places, _ = match(side, side, result.settings["baseline"])
    guarded = result.settings["rules"] != "classic"
    criteria = Criteria(False, alpha, None, alpha / len(places), guarded)
    rows = [
        _as_judged(row, differences.get(place))
        for row, (_, place) in zip(contrasts(side, side, places, criteria), places, strict=True)
    ]
    return corrected(rows, "holm", alpha)


def _as_judged(row: Difference, judged: Estimate | None) -> Difference:
    """The rule's interval stands, as it may allow for a drift. Recorded runs had no rule."""
    row = replace(row, notes=tuple(note for note in row.notes if note != UNSETTLED))
    if row.low is None or row.high is None:
        return replace(row, converged=False)
    if judged is None:
        return replace(row, converged=row.high - row.low <= (row.epsilon or 0))
    if row.low < row.high:
        row = replace(row, low=judged.low, high=judged.high)
    return replace(row, converged=judged.converged)


def _named(results: list[Result]) -> list[Side]:
    """By the first of these that tells them all apart: folder, parameters, model, position."""
    models = [result.model for result in results]
    for names in (
        [result.folder.resolve().name if result.folder else "" for result in results],
        [str(result.folder or "") for result in results],
        [point(own) or "defaults" for own in own_parameters(models)] if models[1:] else [""],
        [str(model.get("label", "")) for model in models],
        ["baseline", *(f"result {place}" for place in range(1, len(results)))],
    ):
        if all(names) and len(set(names)) == len(names):
            break
    return [Side(name, result) for name, result in zip(names, results, strict=True)]


def saved(comparison: Comparison, wanted: Path | None, overwrite: bool, report: bool) -> Comparison:
    for side in (comparison.baseline, *comparison.others):
        if wanted and side["folder"] and Path(side["folder"]).resolve() == wanted.resolve():
            raise InputError(f"--out {wanted} is one of the results compared. Choose a new folder.")
    folder = claim(wanted, "compare", overwrite)
    comparison = replace(comparison, folder=folder)
    files.write(comparison, folder)
    if report:
        from simsure.presentation.report import write_report

        write_report(comparison, folder)
    return comparison
