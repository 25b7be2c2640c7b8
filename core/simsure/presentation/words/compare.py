"""The words for a comparison."""

from typing import Any

from simsure.presentation.comparison_methods import (
    CORRECTIONS,
    PAIRED,
    has_batches,
    procedure,
    question,
    tests_used,
)
from simsure.presentation.comparison_names import (
    baseline_name,
    contender,
    is_within,
    other_names,
    own_parameters,
)
from simsure.presentation.methods import PAPER, software
from simsure.presentation.rare_events import OF_A_LONG_RUN, vouched_for
from simsure.presentation.steady_methods import METHODS
from simsure.presentation.tables import Cell, place
from simsure.results.comparison import Comparison, Difference
from simsure.results.lines import in_lines
from simsure.wording import (
    at_least,
    confidence,
    count,
    defined_share,
    listing,
    number,
    p_value,
    point,
    rounded,
    where,
)

ROWS_ON_SCREEN, FINDINGS_ON_SCREEN = 20, True


def title(comparison: Comparison) -> str:
    return f"Comparison of {other_names(comparison, 4)} with {baseline_name(comparison)}"


def heading(comparison: Comparison) -> tuple[str, str]:
    """A title, and a line on what was compared."""
    sides = [comparison.baseline, *comparison.others]
    models = [side["model"] for side in sides]
    settings = [
        f"“{side['name']}” has {point(own)}"
        for side, own in zip(sides, own_parameters(models), strict=True)
        if own and point(own) != side["name"]
    ]
    facts = [
        listing(list(dict.fromkeys(str(model.get("label", "")) for model in models))),
        f"the sweep “{comparison.baseline['name']}”" if is_within(comparison) else "",
        listing(settings),
        f"a positive difference means more than under {baseline_name(comparison)}",
    ]
    return title(comparison), "; ".join(filter(None, facts))


def verdict(comparison: Comparison) -> str:
    """How many of the tests reject."""
    tested = sum(row.p is not None for row in comparison.comparisons)
    if not tested:
        return "No difference could be tested."
    rejected = sum(row.reject for row in comparison.comparisons)
    correction = f" and {CORRECTIONS[comparison.settings['correction']]}" if tested > 1 else ""
    return (
        f"{rejected:,} of {count(tested, 'comparison')} {'shows' if rejected == 1 else 'show'} a "
        f"difference, by {tests_used(comparison)} at level {comparison.settings['alpha']:g}"
        f"{correction}."
    )


def status(comparison: Comparison) -> str:
    return " ".join(filter(None, [verdict(comparison), pairing(comparison), _promise(comparison)]))


def pairing(comparison: Comparison) -> str:
    paired = any(row.test in PAIRED for row in comparison.comparisons)
    return "Runs that share a seed were paired." if paired else ""


def _promise(comparison: Comparison) -> str:
    tested = [row for row in comparison.comparisons if row.p is not None]
    if not tested:
        return ""
    if has_batches(comparison):
        return OF_A_LONG_RUN
    sizes = {n for row in tested for n in (row.baseline_n, row.other_n)}
    return vouched_for(min(sizes), comparison.settings["alpha"], varies=len(sizes) > 1)


def findings(comparison: Comparison) -> list[str]:
    """A sentence for each property of each other result; those that differ come first."""
    lines = sorted(
        in_lines(comparison.comparisons), key=lambda line: not any(r.reject for r in line)
    )
    several = len({contender(line[0], comparison) for line in lines}) > 1
    sentences = []
    for line in lines:
        whose = f" ({contender(line[0], comparison)})" if several else ""
        sentences.append(f"{line[0].property}{whose}{_finding(line, comparison)}.")
    return sentences


def _finding(line: list[Difference], comparison: Comparison) -> str:
    axis, level = comparison._axis, confidence(comparison.settings)
    found = [row for row in line if row.reject]
    rest = [row for row in line if not row.reject and row.p is not None]
    if not found and rest and all(row.low == row.high == 0 for row in rest):
        return ": exactly the same in every run compared"
    if not found:
        return f": no difference found{_power(rest, '; ')}" if rest else ": could not be tested"
    largest = max(found, key=lambda row: abs(row.difference or 0))
    size, interval = rounded(largest.difference, largest.low, largest.high)
    doubt = "in every run compared" if largest._constant else f"({level} interval {interval})"
    size = f"{'+' if (largest.difference or 0) > 0 else ''}{size} {doubt}"
    places = where([row.at for row in line], [row.reject for row in line], axis)
    most = f"most{where([largest.at], [True], axis)}, " if len(found) > 1 else ""
    return f" differs{places}{',' if places else ''} {most}by {size}{_power(rest, '; elsewhere ')}"


def _power(rows: list[Difference], lead: str) -> str:
    """What the tests that found nothing would have found, with the correction counted."""
    varying = [row for row in rows if not row._constant]
    powers = [(row.power_adjusted, row.power) for row in varying]
    sizes = [row.epsilon for row in varying if row.epsilon is not None]
    if not varying:
        return ""
    if any(row.power is None for row in varying):
        reach = max(max(abs(row.low or 0), abs(row.high or 0)) for row in varying)
        return f"{lead}the intervals allow for a difference of up to {number(reach, 3)}"
    corrected, alone = (at_least(min(p or 0 for p in each)) for each in zip(*powers, strict=True))
    size = " to ".join(dict.fromkeys((number(min(sizes), 3), number(max(sizes), 3))))
    asides = [] if corrected == alone else [f"{corrected} after the correction"]
    if len(varying) < len(rows):
        asides.append("except where the difference never varied")
    found = f"{lead}a difference of {size} would have been found with power {alone} or more"
    return f"{found} ({'; '.join(asides)})" if asides else found


def cells(row: Difference, comparison: Comparison) -> list[Cell]:
    difference, interval = rounded(row.difference, row.low, row.high)
    corrected = comparison.settings["correction"] != "none"
    power = None if row._constant else row.power
    return [
        ("result", row.other if len(comparison.others) > 1 else ""),
        *place(row, comparison._axis),
        ("difference", difference),
        (
            f"{confidence(comparison.settings)} interval",
            "never varied" if row._constant else interval,
        ),
        ("defined", _shares(row)),
        ("p", p_value(row.p if corrected else row.p_adjusted)),
        ("adjusted p", p_value(row.p_adjusted) if corrected else ""),
        ("power", at_least(power) if comparison.settings["test"] != "u" else ""),
        ("", "differs" if row.reject else "untested" if row.p is None else ""),
    ]


def _shares(row: Difference) -> str:
    """The baseline's, and the other's if it is not the same."""
    shares = [share for share in (row.baseline_defined, row.other_defined) if share is not None]
    return " → ".join(dict.fromkeys(map(defined_share, shares)))


def methods(comparison: Comparison) -> list[str]:
    sides = {side["name"]: side for side in (comparison.baseline, *comparison.others)}
    return [
        question(comparison),
        f"We used {software(comparison.versions)}, following {PAPER}.",
        *(_origin(side, named=len(sides) > 1) for side in list(sides.values())[:6]),
        *procedure(comparison),
        _promise(comparison),
    ]


def _origin(side: dict[str, Any], named: bool) -> str:
    settings, model = side["settings"], side["model"]
    recorded = settings.get("recorded_runs")
    fixed = point(model.get("parameters") or {})
    facts = [
        METHODS.get(settings.get("method")),
        f"{settings.get('rules', 'guarded')} rules",
        f"δ = {listing(settings['delta'])}" if settings.get("delta") else "",
        "" if recorded else f"seed {settings.get('seed')}",
    ]
    subject = f"The result “{side['name']}”" if named else "The estimates"
    return (
        f"{subject} came from {count(side['runs'], 'recorded run' if recorded else 'run')} of "
        f"{model.get('label', 'the model')}{f' with {fixed}' if fixed else ''} "
        f"({'; '.join(filter(None, facts))})."
    )
