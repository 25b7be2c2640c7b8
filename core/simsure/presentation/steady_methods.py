"""The sentences on the steady state in a methods paragraph."""

from collections.abc import Sequence
from typing import Any

from simsure.presentation.methods import (
    CONSTANT,
    SKEW,
    had_first_guards,
    number_of_runs,
    precision_asked,
)
from simsure.results.estimate import Estimate
from simsure.results.result import Result
from simsure.wording import confidence, count, extremes

_NORMALITY = {"anderson-darling": "Anderson–Darling", "cramer-von-mises": "Cramér–von Mises"}
METHODS = {"bm": "batch means", "rd": "replication and deletion"}
FLOOR = "measure negligible variation against δ"


def follows_the_paper(result: Result) -> bool:
    """Whether its pilot, batches and verdicts were the paper's, as under the first guards too."""
    return result.settings.get("rules") == "classic" or had_first_guards(result)


def guards(result: Result) -> list[str]:
    drift = "check the averaged steps for drift"
    if had_first_guards(result):
        return [CONSTANT, SKEW, drift, FLOOR]
    return [SKEW, FLOOR] if result.settings.get("method") == "bm" else [SKEW, drift, FLOOR]


def normality_test(settings: dict[str, Any]) -> str:
    name = _NORMALITY[settings.get("normality", "anderson-darling")]
    return f"the {name} test of normality at level {settings.get('normality_level', 0.01):g}"


def warmup_chosen(result: Result, estimates: Sequence[Estimate]) -> str:
    settings = result.settings
    if settings.get("warmup") is not None:
        return f"The warm-up was set by hand to {count(settings['warmup'], 'step')}."
    known = [estimate.warmup for estimate in estimates if estimate.warmup is not None]
    found = f"the warm-up used was {extremes(known)} steps." if known else "none was found."
    if result._short_runs:
        return (
            "The warm-up was twice the MSER truncation point (White 1997) of the mean path over "
            "all runs, held between a fifth and a half of their length, and paired t-tests between "
            f"the halves of the remaining steps looked for drift; {found} As far as δ allowed, "
            "each interval was widened by the halves' difference and its standard error."
        )
    tests = "a test of lag-1 autocorrelation"
    if follows_the_paper(result):
        tests = f"{normality_test(settings)} and {tests}"
    else:
        tests += " once any transient had been cut from their start by MSER (White 1997)"
    return (
        f"The warm-up was chosen on a pilot run, by doubling the size of "
        f"{settings.get('batches', 128)} batches until their means passed {tests}, or ceased to "
        f"vary; {found}"
    )


def batch_means(
    result: Result, estimates: Sequence[Estimate], horizon: int | None = None, *, also: bool = False
) -> str:
    ends = [e.horizon for e in estimates if e.horizon and e.method == "bm"]
    rule = f"extended until {precision_asked(result)}"
    if ends:
        rule += f" (to step {extremes(ends)})"
    if horizon:
        rule = f"of {horizon:,} steps, with {confidence(result.settings)} intervals"
    sentence = (
        f"{_estimated(also)} by batch means from one long run {rule}, allowing for the "
        "correlation that remained between batches"
    )
    if follows_the_paper(result):
        return f"{sentence}."
    sentence += " through their effective sample size (Geyer 1992)."
    known = [estimate.warmup for estimate in estimates if estimate.warmup is not None]
    if result.settings.get("warmup") is not None or not known:
        return sentence
    return (
        f"{sentence} Its first {extremes(known)} steps were discarded: twice the MSER truncation "
        "point (White 1997) where the start was unlike the rest, and at least "
        f"{result.settings.get('discard', 4)} batches."
    )


def replication(result: Result, estimates: Sequence[Estimate], *, also: bool = False) -> str:
    ends = [e.horizon for e in estimates if e.horizon and e.method == "rd"]
    window = f"to step {extremes(ends)}" if ends else "on"
    return (
        f"{_estimated(also)} by replication and deletion, averaging from the end of the warm-up "
        f"{window} in each of several independent runs{number_of_runs(result, estimates)}"
    )


def _estimated(also: bool) -> str:
    return f"Steady-state means were {'also ' if also else ''}estimated"
