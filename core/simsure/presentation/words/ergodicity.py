"""The words for the ergodicity diagnosis."""

from functools import partial
from itertools import pairwise

from simsure.presentation import steady_methods as shared
from simsure.presentation.findings import titled, with_recorded
from simsure.presentation.methods import paragraph
from simsure.presentation.tables import Cell, place, share_cell, standing, steps_cell
from simsure.results.estimate import Estimate
from simsure.results.lines import grouped, name
from simsure.results.result import Result
from simsure.wording import UNKNOWN, listing, rounded

ROWS_ON_SCREEN, FINDINGS_ON_SCREEN = 30, True
heading = partial(titled, title="Ergodicity")
status = partial(with_recorded, status="")  # the verdicts say the rest
_VERDICTS = {"ergodic": "no evidence against", None: "undecided"}


def findings(result: Result) -> list[str]:
    """The troubling verdicts first. A diagnosis gives its reason as its first note."""
    groups = grouped(sorted(result.estimates, key=lambda e: e.verdict == "ergodic"), _verdict)
    return [f"{listing([name(e) for e in group])}: {words}" for words, group in groups.items()]


def _verdict(estimate: Estimate) -> str:
    reason = "".join(estimate.notes[:1])
    if estimate.verdict == "ergodic":
        return reason[:1].lower() + reason[1:] or "no evidence against ergodicity."
    means = sorted(regime.mean for regime in estimate.regimes)
    gap = min((high - low for low, high in pairwise(means)), default=0)
    levels = [
        f"near {rounded(regime.mean, regime.mean, regime.mean + gap)[0]} in {regime.share:.0%}"
        for regime in estimate.regimes
    ]
    settles = f" It settles {listing(levels)} of the runs." if levels else ""
    return f"{estimate.verdict or 'undecided'}.{settles} {reason}".rstrip()


def cells(estimate: Estimate, result: Result) -> list[Cell]:
    return [
        *place(estimate, result._axis),
        ("ergodicity", _VERDICTS.get(estimate.verdict) or str(estimate.verdict)),
        ("one long run", _mean(estimate.bm) if estimate.bm else ""),
        ("many runs", _mean(estimate.rd)),
        steps_cell("warm-up", estimate.warmup),
        standing(estimate),
        share_cell(estimate),
    ]


def _mean(estimate: Estimate | None) -> str:
    if estimate is None or estimate.method == "warmup":
        return UNKNOWN
    mean, interval = rounded(estimate.mean, estimate.low, estimate.high)
    return mean if estimate.low is None else f"{mean} ({interval})"


def methods(result: Result) -> list[str]:
    long = [e.bm for e in result.estimates if e.bm]
    short = [e.rd for e in result.estimates if e.rd]
    shape = "if the runs kept to levels of their own"
    if result.settings.get("rules") == "classic":
        shape = f"if the runs' means failed {shared.normality_test(result.settings)}"
    if not long:
        verdict = f"A property was called non-ergodic {shape}. No long run was set against them."
        if result._short_runs:
            verdict += " It was called non-stationary if they still drifted."
        procedure = [
            shared.warmup_chosen(result, short),
            shared.replication(result, short),
            verdict,
        ]
        return paragraph(result, procedure, shared.guards(result))
    long_first = shared.follows_the_paper(result)
    one = shared.batch_means(result, long, also=not long_first)
    many = shared.replication(result, short, also=long_first)
    if long_first:
        unsteady = "exhausted its budget"
        procedure = [shared.warmup_chosen(result, long + short), one, many]
    else:
        unsteady = "ended while it still showed a drift"
        procedure = [shared.warmup_chosen(result, short), many, one]
    verdict = (
        f"A property was called non-stationary if either method {unsteady}, and "
        f"non-ergodic if the two differed by more than δ or {shape}."
    )
    return paragraph(result, [*procedure, verdict], shared.guards(result))
