"""What an analysis found, in sentences."""

import math
from bisect import bisect_left
from collections.abc import Sequence

from simsure.kinds import kind_of
from simsure.results.estimate import Estimate
from simsure.results.lines import furthest_apart, grouped, in_lines, name
from simsure.results.result import Result
from simsure.stats.intervals import t_quantile
from simsure.wording import (
    confidence,
    count,
    defined_share,
    duration,
    listing,
    point,
    rounded,
    shorten,
    statistic,
    where,
)

_OUT_OF_REACH = 10**12


def titled(result: Result, title: str, method: str = "") -> tuple[str, str]:
    """The title with the model's name, and a line on the work done."""
    runs = count(result.runs, "recorded run" if result._recorded else "run")
    work = f"{runs} and {count(result.steps, 'step')}"
    facts = [
        point(result.model.get("parameters") or {}),
        method,
        f"{work} in {duration(result.seconds)}",
        f"seed {result.settings['seed']}" if result.settings.get("seed") is not None else "",
        "classic rules" if result.settings.get("rules") == "classic" else "",
    ]
    model = result.model.get("label") or "the model"
    return f"{title} of {model}", "; ".join(shorten(fact, 200) for fact in facts if fact)


def with_recorded(result: Result, status: str) -> str:
    """The status, and how many more runs it would take if they were recorded ones."""
    if result._recorded and not any(map(result._falls_short, result.estimates)):
        return " ".join(
            filter(None, ["All recorded runs were used.", status, _runs_lacking(result)])
        )
    return status


def precision(result: Result) -> str:
    """Whether the means, or with a baseline the differences, got the precision asked for."""
    rows = result.comparisons or result.estimates
    noun = "difference" if result.comparisons else "estimate"
    total, done = len(rows), sum(bool(row.converged) for row in rows)
    if not total:
        return ""
    level = confidence(result.settings)
    if runs := result.settings.get("runs"):
        return f"The number of runs was fixed at {runs:,}, whatever the width of the intervals."
    asked = f"the precision asked for: {level} intervals no wider than {widths(result)}"
    if done == total:
        subject = {1: f"The {noun}", 2: f"Both {noun}s"}.get(total, f"All {total:,} {noun}s")
        return f"{subject} reached {asked}."
    return f"{total - done:,} of {count(total, noun)} did not reach {asked}."


def widths(result: Result) -> str:
    """The full widths that were asked for."""
    given = result.settings.get("delta") or ["delta"]
    texts = list(dict.fromkeys(map(str, given if isinstance(given, list | tuple) else [given])))
    mean = "the baseline's mean" if result.comparisons else f"the {statistic(result.settings)}"
    words = listing([f"{text} of {mean}" if text.endswith("%") else text for text in texts])
    return words if len(texts) == 1 else f"{words}, by property"


def by_property(result: Result, what: str) -> list[str]:
    """A sentence for each property. `what` names its figure, as in "steady-state mean"."""
    properties = grouped(in_lines(result.estimates), lambda line: line[0].property)
    sentences = []
    for lines in properties.values():
        if len({point(line[0].parameters) for line in lines}) > 1:
            sentences.append(_across_points([line[-1] for line in lines], result, what))
            if apart := furthest_apart(lines):
                sentences.append(
                    _across_points(apart, result, what, ", where the points differ most")
                )
        else:
            sentences += [_along(line, result, what) for line in lines]
    return sentences


def is_about_warmups(result: Result) -> bool:
    return kind_of(result.analysis).figure == "warmup"


def _value(estimate: Estimate, result: Result) -> str:
    if is_about_warmups(result):
        return count(estimate.warmup or 0, "step")
    mean, interval = rounded(estimate.mean, estimate.low, estimate.high)
    facts = [] if estimate.low is None else [f"{confidence(result.settings)} interval {interval}"]
    if estimate.defined is not None and estimate.defined < 1:
        facts.append(f"{defined_share(estimate.defined)} defined")
    if not estimate.converged:
        facts.append("not converged")
    return f"{mean} ({'; '.join(facts)})" if facts else mean


def _known(estimates: Sequence[Estimate]) -> dict[int, float]:
    """The figure that the analysis is about, by position, where there is one."""
    # Where no warm-up was found, the pilot's mean is no steady state's.
    figures = [e.warmup if e.method == "warmup" else e.mean for e in estimates]
    return {place: figure for place, figure in enumerate(figures) if figure is not None}


def _at(estimate: Estimate, result: Result) -> str:
    return where([estimate.at], [True], result._axis)


def _along(line: list[Estimate], result: Result, what: str) -> str:
    known, label = _known(line), name(line[0])
    if not known:
        return f"{label}: {'no steady state was found' if line[0].batches else 'no estimate'}."
    first, last = line[min(known)], line[max(known)]
    end = _value(last, result) + _at(last, result)
    if is_about_warmups(result):
        return f"{label}: the {what} is {end}."
    if first is last and last._unsteady and last.warmup is not None:
        window = f"steps {last.warmup + 1:,} to {last.horizon:,}"
        return f"{label}: no steady state was found. Over {window} the mean is {end}."
    if first is last:
        after = f", after a warm-up of {count(last.warmup, 'step')}" if last.warmup else ""
        return f"{label}: the {what} is {end}{after}."
    start = rounded(first.mean, first.low, first.high)[0] + _at(first, result)
    return f"{label}: the {what} is {start} and {end}.{_turn(line, result)}"


def _turn(line: list[Estimate], result: Result) -> str:
    """A peak or trough whose interval lies clear of those at both ends."""
    bounds = [(e.low, e.high, e) for e in line if e.low is not None and e.high is not None]
    if len(bounds) < 3:
        return ""
    peak, trough = max(bounds, key=lambda b: b[0]), min(bounds, key=lambda b: b[1])
    turns = []
    if peak[0] > max(bounds[0][1], bounds[-1][1]):
        turns.append(("up", peak[2]))
    if trough[1] < min(bounds[0][0], bounds[-1][0]):
        turns.append(("down", trough[2]))
    words = [f"{way} to {rounded(e.mean, e.low, e.high)[0]}{_at(e, result)}" for way, e in turns]
    return f" In between it goes {listing(words)}." if words else ""


def _across_points(estimates: list[Estimate], result: Result, what: str, remark: str = "") -> str:
    known = _known(estimates)
    label = estimates[0].property + _at(estimates[0], result) + remark
    if not known:
        return f"{label}: no estimate at any point of the sweep."
    low = estimates[min(known, key=known.__getitem__)]
    high = estimates[max(known, key=known.__getitem__)]
    if low is high:
        points = point(low.parameters) if len(known) == 1 else f"all {len(known)} points estimated"
        return f"{label}: the {what} is {_value(low, result)} at {points}."
    return (
        f"{label}: the {what} ranges from {_value(low, result)} at {point(low.parameters)} "
        f"to {_value(high, result)} at {point(high.parameters)}."
    )


def _runs_lacking(result: Result) -> str:
    """How many more runs would reach δ: at each point, for the estimate that needs the most."""
    alpha, axis = result.settings.get("alpha", 0.05), result._axis
    estimates = [e.rd or e for e in result.estimates]
    needs = [(more, e) for e in estimates if (more := _more_runs(e, alpha))]
    phrases = []
    for at, group in grouped(needs, lambda need: point(need[1].parameters)).items():
        more, estimate = max(group, key=lambda need: need[0])
        what = estimate.property + where([estimate.at], [True], axis)
        phrases.append(f"{count(more, 'more run')}{f' at {at}' if at else ''} (for {what})")
    if not phrases:
        return ""
    return f"Going by these runs, δ would be reached with about {listing(phrases, 8)}."


def _more_runs(estimate: Estimate, alpha: float) -> int:
    n, delta = estimate.n, estimate.delta
    if estimate.converged or estimate.low is None or estimate.high is None or not delta:
        return 0
    width = estimate.high - estimate.low
    spread = math.sqrt(estimate.variance or 0)

    def student(runs: int) -> float:
        return 2 * t_quantile(alpha, runs - 1) * spread / math.sqrt(runs)

    def is_enough(more: int) -> bool:
        # What a guard adds, for skew or for an event not yet seen, shrinks like 1 / runs.
        return student(n + more) + (width - student(n)) * n / (n + more) <= delta

    return bisect_left(range(_OUT_OF_REACH), True, key=is_enough)
