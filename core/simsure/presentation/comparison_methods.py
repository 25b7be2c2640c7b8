"""How differences were tested, for a paper's methods section."""

from simsure.kinds import kind_of
from simsure.presentation.comparison_names import baseline_name, is_within, other_names
from simsure.results.comparison import Comparison, Difference
from simsure.wording import confidence, extremes, listing, number, where

TESTS = {
    "welch": "Welch's t-test",
    "paired-t": "the paired t-test",
    "worst-case-t": "a t-test that holds at any correlation",
    "partly-paired-t": "the partly paired t-test",  # in stored comparisons alone
    "u": "the Mann–Whitney u-test",
    "signed-rank": "Wilcoxon's signed-rank test",
}
CORRECTIONS = {
    "holm": "Holm's correction",
    "bh": "the Benjamini–Hochberg correction",
    "none": "no correction",
}
PAIRED = ("paired-t", "partly-paired-t", "signed-rank")


def tests_used(comparison: Comparison) -> str:
    used = {row.test for row in comparison.comparisons}
    return listing([words for test, words in TESTS.items() if test in used])


def has_batches(comparison: Comparison) -> bool:
    sides = (comparison.baseline, *comparison.others)
    return any(side["settings"].get("method") == "bm" for side in sides)


def question(comparison: Comparison) -> str:
    """What was asked, in a sentence."""
    rows, chosen = comparison.comparisons, comparison.settings["baseline_point"]
    names = list(dict.fromkeys(row.property for row in rows))
    what = "distribution" if comparison.settings["test"] == "u" else "mean"
    if not kind_of(comparison.baseline["analysis"]).at_steps:
        what = f"long-run {what}"
    subject = f"the {what} of {names[0]} differs"
    if len(names) > 1:
        subject = f"the {what}s of {listing(names, 12)} differ"
    others = other_names(comparison, 12)
    sides = f"between the baseline, {baseline_name(comparison)}, and {others}"
    if is_within(comparison):
        sides = f"between the baseline setting, {baseline_name(comparison)}, and {others}"
    grid = listing([name for name in rows[0].parameters if name not in chosen])
    each = f", for each value of {grid}" if grid else ""
    return f"We tested whether {subject} {sides}{_places(rows, comparison._axis)}{each}."


def _places(rows: list[Difference], axis: str) -> str:
    ats = sorted({row.at for row in rows if row.at is not None})
    if len(ats) < 2:
        return f",{where(ats, [True], axis)}" if ats else ""
    units = "steps" if axis in ("step", "steps") else f"values of {axis}"
    return f", at {len(ats):,} {units} from {number(ats[0], 12)} to {number(ats[-1], 12)}"


def procedure(comparison: Comparison) -> list[str]:
    """The tests, their correction, the intervals and the power."""
    settings, sides = comparison.settings, (comparison.baseline, *comparison.others)
    tested = [row for row in comparison.comparisons if row.p is not None]
    if not tested:
        return []
    used = {row.test for row in tested}
    batched = has_batches(comparison)
    sizes = extremes(n for row in tested for n in (row.baseline_n, row.other_n))
    said = [
        f"Differences were tested by {tests_used(comparison)}, two-sided at α = "
        f"{settings['alpha']:g}, on {sizes} {'runs or batch means' if batched else 'runs'} a side."
    ]
    if any(side["settings"].get("recorded_runs") for side in sides):
        said.append("Recorded runs were treated as independent of all others.")
    if not used.isdisjoint(PAIRED):
        said.append("Runs were paired by their shared seeds.")
    if "worst-case-t" in used:
        said.append("Estimates that shared a seed but no pairs had their standard errors added.")
    if "partly-paired-t" in used:
        said.append(
            "Where one side had more than twice the runs of the other, its surplus runs entered "
            "through a regression estimator."
        )
    said += _allowance(comparison)
    if len(tested) > 1 and settings["correction"] == "none":
        said.append(f"P-values were not adjusted for making {len(tested):,} tests.")
    elif len(tested) > 1:
        correction = CORRECTIONS[settings["correction"]]
        said.append(f"P-values were adjusted for making {len(tested):,} tests by {correction}.")
    if any(row.power is not None for row in tested):
        said.append(_power(comparison))
    return said


def _is_guarded(comparison: Comparison) -> bool:
    """Comparisons stored without their rules have the textbook's intervals and power."""
    return comparison.settings.get("rules") == "guarded"


def _allowance(comparison: Comparison) -> list[str]:
    said = []
    if any(row.p_skew is not None for row in comparison.comparisons):
        if "rules" in comparison.settings:
            said.append(
                "A finding also had to pass a test that allows for skewness (Hall 1992) or, for "
                "0/1 outputs, for few events (Bonett and Price 2012; Agresti and Caffo 2000)."
            )
        elif comparison.settings["correction"] != "none" and len(comparison.comparisons) > 1:
            said.append(
                "Where the values were skewed, we took the larger of the plain p-value and that "
                "after Hall's transformation for skewness."
            )
    kind = "t intervals"
    if _is_guarded(comparison):
        kind = "t intervals, extended to allow for skewed or 0/1 values"
    level = confidence(comparison.settings)
    return [*said, f"The {level} intervals of the differences are {kind}; each holds on its own."]


def _power(comparison: Comparison) -> str:
    size = comparison.settings["epsilon"] or "the baseline's δ"
    if size == "δ":  # of an experiment, whose paragraph may not have given it
        size = f"δ = {listing(list(dict.fromkeys(comparison.baseline['settings']['delta'])))}"
    if size.endswith("%"):
        size += " of the baseline's mean"
    basis = "by the t-test alone"
    if _is_guarded(comparison):
        basis = "in the direction that is harder to find, at the observed spread and skewness"
    return f"Power is one test's chance of finding a true difference of {size}, {basis}."
