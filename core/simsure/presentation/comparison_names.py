"""What to call the sides of a comparison."""

from collections.abc import Sequence
from typing import Any

from simsure.results.comparison import Comparison, Difference
from simsure.wording import listing, point


def own_parameters(models: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """Of each model, the parameters that are not the same in all."""
    tables = [model.get("parameters") or {} for model in models]
    return [
        {name: value for name, value in own.items() if any(t.get(name) != value for t in tables)}
        for own in tables
    ]


def is_within(comparison: Comparison) -> bool:
    """Whether a sweep is compared with a point of its own."""
    return comparison.others == [comparison.baseline]


def baseline_name(comparison: Comparison) -> str:
    chosen, name = point(comparison.settings["baseline_point"]), comparison.baseline["name"]
    if is_within(comparison):
        return chosen
    return f"“{name}” at {chosen}" if chosen else f"“{name}”"


def other_names(comparison: Comparison, most: int) -> str:
    """All that is set against the baseline. Within a sweep, by the parameters that it fixes."""
    if not is_within(comparison):
        return listing([f"“{other['name']}”" for other in comparison.others], most)
    names = comparison.settings["baseline_point"]
    points = (point({n: row.parameters[n] for n in names}) for row in comparison.comparisons)
    return listing([f"({p})" if len(names) > 1 else p for p in dict.fromkeys(points)], most)


def contender(row: Difference, comparison: Comparison) -> str:
    """What is set against the baseline: another result, a point of a sweep, or both."""
    if not row.parameters:
        return row.other
    named = len(comparison.others) > 1
    return f"{row.other}, {point(row.parameters)}" if named else point(row.parameters)
