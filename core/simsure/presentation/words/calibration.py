"""The words for a confidence set of parameters."""

from functools import partial
from itertools import combinations
from statistics import correlation

from simsure.presentation.findings import titled
from simsure.presentation.methods import MOST_NAMED, distributions, study_paragraph
from simsure.presentation.tables import Cell
from simsure.results.calibration import Calibration, Candidate, Extent, is_numeric
from simsure.wording import UNKNOWN, confidence, count, listing, number, point
from simsure_bridges.contract.parameters import plain_text

ROWS_ON_SCREEN, FINDINGS_ON_SCREEN = 12, True
heading = partial(titled, title="Calibration")
_TRADE_OFF = 0.9  # a correlation among the kept candidates
_FEWEST_FOR_TRADE_OFF = 5


def status(result: Calibration) -> str:
    if not result.candidates:
        return ""
    return (
        f"Kept: {len(result.kept):,} of {count(len(result.candidates), 'candidate')}. If one of "
        "the candidates made the data, it is kept with a chance of at least "
        f"{confidence(result.settings)}."
    )


def findings(result: Calibration) -> list[str]:
    if result.best is None:
        return []
    best = next(each for each in result.candidates if each.parameters == result.best)
    against = [
        f"{fit.property} is {number(fit.data, 3)} against {number(fit.mean, 3)}"
        f" ± {number(fit.sd, 2)}"
        for fit in result.summaries
    ]
    comparison = (
        "In the data, and as mean ± standard deviation of its runs: "
        f"{'; '.join(against[:MOST_NAMED])}."
    )
    if not best.kept:
        return [
            f"The nearest candidate, which is rejected too, is {point(result.best)}. {comparison}"
        ]
    sentences = (
        [f"Among those kept, {'; '.join(map(_extent, result.region))}."] if result.region else []
    )
    sentences += _trade_offs(result)
    sentences.append(f"The largest p, {best.p:.2f}, is at {point(result.best)}. {comparison}")
    if len(result.kept) == 1 and result.region:
        sentences.append(
            "One kept candidate does not show how far the region reaches. Try finer ones around it."
        )
    return sentences


def _extent(extent: Extent) -> str:
    values = extent.values
    if len(values) > 1 and is_numeric(values):
        return f"{extent.parameter} runs from {number(values[0])} to {number(values[-1])}"
    return f"{extent.parameter} is {' or '.join(map(plain_text, values[:MOST_NAMED]))}"


def _trade_offs(result: Calibration) -> list[str]:
    kept = [each.parameters for each in result.kept]
    if len(kept) < _FEWEST_FOR_TRADE_OFF:
        return []
    names = [e.parameter for e in result.region if len(e.values) > 2 and is_numeric(e.values)]
    return [
        f"The kept values of {one} and {other} lie along a ridge: the summaries pin down a "
        "combination of the two better than either."
        for one, other in combinations(names, 2)
        if abs(correlation([p[one] for p in kept], [p[other] for p in kept])) > _TRADE_OFF
    ]


def shown(result: Calibration, most: int) -> list[tuple[Candidate, bool]]:
    """The kept ones, the largest p first, or else the nearest. The report lists the others too."""
    ranked = sorted(
        result.candidates,
        key=lambda c: (c.parameters != result.best, not c.kept, -c.runs, -(c.p or 0)),
    )
    if most == ROWS_ON_SCREEN:
        most = min(most, max(len(result.kept), 1))
    return [(candidate, False) for candidate in ranked[:most]]


def cells(candidate: Candidate, result: Calibration) -> list[Cell]:
    p, standing = UNKNOWN, "untested"
    if candidate.p is not None:
        p, standing = f"{candidate.p:.3f}", "kept" if candidate.kept else "rejected"
        if not candidate.kept and candidate.p <= 1 / (candidate.runs + 1):
            p = f"≤ {p}"  # the least that so many runs can give
    return [
        *((f" {name}", plain_text(value)) for name, value in candidate.parameters.items()),
        ("p", p),
        ("runs", f"{candidate.runs:,}"),
        ("", standing),
    ]


def methods(result: Calibration) -> list[str]:
    settings = result.settings
    origins = [
        f"{name} over {listing(list(map(plain_text, values)), 12)}"
        for name, values in settings["grid"].items()
    ]
    if settings["ranges"]:
        origins.append(f"a scrambled Sobol sequence with {distributions(settings['ranges'])}")
    first, last = settings["window"]
    data = f"on {settings['data']}"
    if settings["data"] is None:
        values = listing([number(value) for value in settings["observed"]], 30)
        data = f"set against the given values {values}"
    procedure = [
        f"We formed a {confidence(settings)} confidence set for the parameters by inverting a "
        "Monte Carlo test (Barnard 1963; Dufour 2006).",
        f"We tried {count(len(result.candidates), 'candidate')}, all on the same seeds: "
        f"{', and '.join(origins)}.",
        f"The summaries ({'; '.join(settings['expressions'])}) were computed on steps {first:,} to "
        f"{last:,} of each run, and {data}.",
        "At each candidate the data's summaries were pooled with those of its runs, and p was the "
        "share of the pool whose Mahalanobis distance from the pool's mean was at least the "
        f"data's. A candidate was kept if p exceeded α = {settings['alpha']:g}.",
        *_runs(result),
    ]
    if settings.get("missing") == "skip":
        procedure.append("Whether a summary had a value in a run counted as a further summary.")
    return study_paragraph(result, procedure)


def _runs(result: Calibration) -> list[str]:
    if not result.converged:
        return ["The analysis ended early, and candidates without a finished test were kept."]
    few, many = result.screening_runs, result.testing_runs
    if few == many:
        return [f"Each candidate had {many:,} runs."]
    dropped = sum(candidate.runs == few for candidate in result.candidates)
    screened = (
        f"After {few:,} runs, a candidate was dropped if the data lay furthest out and far beyond "
        f"the runs' range, which happened to {dropped:,} of them."
    )
    tested = (
        f"The others had {many:,} runs each, and their p was raised by the chance of such a drop, "
        "so that the level holds for both looks together."
    )
    return [screened, tested] if dropped < len(result.candidates) else [screened]
