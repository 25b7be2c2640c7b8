"""The paragraph for a paper's methods section. Each sentence is said only where it is true."""

from collections.abc import Mapping, Sequence
from typing import Any

from simsure.presentation.findings import is_about_warmups, widths
from simsure.presentation.rare_events import promise
from simsure.results.estimate import Estimate
from simsure.results.result import Result
from simsure.results.study import Study
from simsure.wording import confidence, count, extremes, listing, number, point
from simsure_bridges.contract.parameters import plain_text

PAPER = (
    "Vandin, Giachini, Lamperti and Chiaromonte (2022), “Automated and Distributed Statistical "
    "Analysis of Economic Agent-Based Models”"
)
CONSTANT = "doubt constant samples"
SKEW = "correct Student-t intervals for skewness"
_LIBRARIES = {"python": "Python", "numpy": "NumPy", "scipy": "SciPy"}
MOST_NAMED = 10
_SCALES = {"linear": "uniform", "log": "log-uniform", "int": "uniform over the whole numbers"}


def software(versions: dict[str, str]) -> str:
    libraries = [f"{name} {versions[key]}" for key, name in _LIBRARIES.items() if key in versions]
    ours = f"simsure {versions.get('simsure', '')}".strip()
    return f"{ours} ({', '.join(libraries)})" if libraries else ours


def opening(result: Result) -> str:
    """The first sentence, without its full stop."""
    subject = result.model.get("label", "the model")
    if result._recorded:
        subject = f"the runs recorded in {subject}"
    if fixed := point(result.model.get("parameters") or {}):
        subject += f" ({fixed})"
    return f"We analysed {subject} with {software(result.versions)}"


def effort(result: Result) -> str:
    if result._recorded:
        return f"In all the analysis used {count(result.runs, 'recorded run')}."
    return (
        f"In all the analysis took {count(result.runs, 'run')} and {count(result.steps, 'step')}, "
        f"from seed {result.settings.get('seed')}."
    )


def paragraph(result: Result, procedure: list[str], guards: Sequence[str] | None) -> list[str]:
    """The sentences of a kind's own procedure and guards, among those that all analyses share."""
    settings = result.settings
    varied = [
        f"{name} over {listing([plain_text(value) for value in values], 12)}"
        for name, values in (settings.get("vary") or {}).items()
    ]
    sweep = f"We varied {', and '.join(varied)}, with the same seeds at every point."
    if result._recorded:
        sweep = f"We grouped them by {listing(list(settings.get('vary') or {}))}."
    return [
        f"{opening(result)}, following {PAPER}.",
        sweep if varied else "",
        *definitions(result),
        *procedure,
        _unfinished(result),
        "" if guards is None else _rules(result, guards),
        promise(result),
        effort(result),
    ]


def _unfinished(result: Result) -> str:
    """Where the procedure was not carried through. A fixed number of runs is asked for no width."""
    rows, noun = result.estimates, "estimate"
    short, total = sum(map(result._falls_short, rows)), len(rows)
    fixed = result.settings.get("runs") or result._recorded
    if result.comparisons and not fixed:
        noun, total = "difference", len(result.comparisons)
        short = sum(not row.converged for row in result.comparisons)
    if not short:
        return ""
    said = f"{short:,} of {count(total, noun)} did not converge"
    if unsteady := list(dict.fromkeys(e.property for e in rows if e._unsteady)):
        return f"However, {said}, and no steady state was found for {listing(unsteady, 12)}."
    if fixed or (result.settings.get("method") == "bm" and result.settings.get("horizon")):
        return f"{said}."  # there was no stopping rule
    return f"However, {said}: the analysis ended before its stopping rule was met."


def had_first_guards(result: Result) -> bool:
    """Whether it was made before --rarest, under other guards than today's."""
    return "rarest" not in result.settings


def precision_asked(result: Result) -> str:
    of = " of each difference from the baseline" if result.comparisons else ""
    return (
        f"the {confidence(result.settings)} confidence interval{of} (α = "
        f"{result.settings.get('alpha', 0.05):g}) had a full width of at most δ = {widths(result)}"
    )


def number_of_runs(result: Result, estimates: Sequence[Estimate]) -> str:
    """How many runs were made, and why."""
    settings, sizes = result.settings, [e.n for e in estimates if e.n and e.method != "warmup"]
    if result._recorded:
        each = " in each group" if len(result._recorded) > 1 else ""
        return (
            f", using all those recorded ({extremes(result._recorded.values())}{each}), with a "
            f"{confidence(settings)} confidence interval (α = {settings.get('alpha', 0.05):g})."
        )
    if settings.get("runs"):
        return (
            f", whose number was fixed at {settings['runs']:,}, with a {confidence(settings)} "
            f"confidence interval (α = {settings.get('alpha', 0.05):g})."
        )
    budget = (
        f", or until {settings['max_runs']:,} had been made" if settings.get("max_runs") else ""
    )
    made = f"; the estimates rest on {extremes(sizes)} runs" if sizes else ""
    goal = precision_asked(result)
    if settings.get("rules") == "guarded" and not had_first_guards(result):
        goal = (
            f"there were enough to show an event of probability {settings['rarest']:g} and {goal}"
        )
    return f", added in blocks of {settings.get('block', 20)} until {goal}{budget}{made}."


def _rules(result: Result, guards: Sequence[str]) -> str:
    if result.settings.get("rules") == "classic":
        intervals = "" if is_about_warmups(result) else ", with Student-t intervals"
        if result._short_runs or result.comparisons:
            return (
                "The intervals were Student-t intervals, with no guard (simsure's classic rules)."
            )
        return f"The rules were those of that paper (simsure's classic rules){intervals}."
    return f"We used simsure's guarded rules, which add to that paper's: they {listing(guards)}."


def over_window(result: Result) -> str:
    ends = result.settings.get("window")
    return f"over steps {ends[0]:,} to {ends[1]:,} of each run" if ends else ""


def definitions(result: Result) -> list[str]:
    """What was asked, where that is more than the mean of an observation."""
    settings, sentences = result.settings, []
    if expressions := listing(settings.get("exprs") or settings.get("expressions") or [], 12):
        sentences.append(
            f"We computed {' '.join(filter(None, [expressions, over_window(result)]))}."
        )
    if settings.get("missing") == "skip":
        sentences.append(
            "Missing values were left out, so each estimate is conditional on its value being "
            "defined, and is reported with the share in which it was."
        )
    if settings.get("in_parts") and not settings.get("quantile"):
        ratio = "A ratio of means"
        if settings.get("missing") == "skip":
            ratio = "Such a mean is a sum divided by a count. Like any ratio of means, it"
        sentences.append(
            f"{ratio} got its interval by the delta method, which allows for the correlation of "
            "numerator and denominator."
        )
    return sentences


def distributions(ranges: Mapping[str, Mapping[str, Any]]) -> str:
    return "; ".join(f"{name} {_distribution(domain)}" for name, domain in ranges.items())


def _distribution(domain: Mapping[str, Any]) -> str:
    if "values" in domain:
        return f"equally often {listing(list(map(plain_text, domain['values'])), 12)}"
    return f"{_SCALES[domain['scale']]} from {number(domain['low'])} to {number(domain['high'])}"


def study_paragraph(result: Study, procedure: list[str]) -> list[str]:
    """As `paragraph`, for a sensitivity or a calibration."""
    return [f"{opening(result)}.", *procedure, effort(result)]
