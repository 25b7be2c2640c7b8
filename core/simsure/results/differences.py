"""What a comparison found, in sentences."""

from simsure.results.comparison import Comparison, Difference
from simsure.results.series import series
from simsure.results.wording import (
    at_least,
    axis_name,
    confidence,
    count,
    listing,
    number,
    point,
    rounded,
    where,
)

TESTS = {
    "welch": "Welch's t-test",
    "paired-t": "the paired t-test",
    "u": "the Mann–Whitney u-test",
    "signed-rank": "Wilcoxon's signed-rank test",
}
CORRECTIONS = {
    "holm": "Holm's correction",
    "bh": "the Benjamini–Hochberg correction",
    "none": "no correction",
}


def tests_used(comparison: Comparison) -> str:
    used = {row.test for row in comparison.comparisons}
    return listing([words for test, words in TESTS.items() if test in used])


def outcome(comparison: Comparison) -> str:
    """How many of the tests reject."""
    tested = sum(row.p is not None for row in comparison.comparisons)
    rejected = sum(row.reject for row in comparison.comparisons)
    correction = f" and {CORRECTIONS[comparison.settings['correction']]}" * (tested > 1)
    return (
        f"{rejected:,} of {count(tested, 'comparison')} show{'s' * (rejected == 1)} a difference, "
        f"by {tests_used(comparison)} at level {comparison.settings['alpha']:g}{correction}."
    )


def contender(row: Difference, comparison: Comparison) -> str:
    """What is set against the baseline: another result, a point of a sweep, or both."""
    if not row.parameters:
        return row.other
    named = len(comparison.others) > 1
    return f"{row.other}, {point(row.parameters)}" if named else point(row.parameters)


def differences(comparison: Comparison) -> list[str]:
    """A sentence for each property of each other result; those that differ come first."""
    lines = sorted(series(comparison.comparisons), key=lambda line: not any(r.reject for r in line))
    several = len({contender(line[0], comparison) for line in lines}) > 1
    return [
        f"{line[0].property}{f' ({contender(line[0], comparison)})' * several}"
        f"{_finding(line, comparison)}."
        for line in lines
    ]


def _finding(line: list[Difference], comparison: Comparison) -> str:
    axis, level = axis_name(comparison.baseline["settings"]), confidence(comparison.settings)
    found = [row for row in line if row.reject]
    rest = [row for row in line if not row.reject and row.p is not None]
    if not found:
        return f": no difference found{_power(rest, '; ')}" if rest else ": could not be tested"
    largest = max(found, key=lambda row: abs(row.difference or 0))
    size, interval = rounded(largest.difference, largest.low, largest.high)
    size = f"{'+' * ((largest.difference or 0) > 0)}{size} ({level} interval {interval})"
    places = where([row.at for row in line], [row.reject for row in line], axis)
    most = f"most{where([largest.at], [True], axis)}, " * (len(found) > 1)
    return f" differs{places}{',' * bool(places)} {most}by {size}{_power(rest, '; elsewhere ')}"


def _power(rows: list[Difference], lead: str) -> str:
    """What the tests that found nothing would have found, with the correction counted."""
    powers = [(r.power_adjusted, r.power) for r in rows if None not in (r.power_adjusted, r.power)]
    sizes = [row.epsilon for row in rows if row.epsilon is not None]
    if not powers or not sizes:
        return ""
    corrected, alone = (at_least(min(p or 0 for p in each)) for each in zip(*powers, strict=True))
    found = f"{lead}a difference of {number(max(sizes), 3)} would have been found with power "
    if corrected == alone:
        return f"{found}{alone} or more"
    return f"{found}{corrected} or more ({alone} without the correction)"
