"""The outlook for a δ: whether the budget can reach it, and which δ it can. Our own rules."""

import math

import numpy as np

from simsure.analysis import notes
from simsure.analysis.estimates import ZERO_ERRORS
from simsure.analysis.settings import Delta, Settings, Target
from simsure.stats.moments import Summary
from simsure_bridges.contract.arrays import Floats, Mask

FIRST_LOOK = 20  # runs
ZERO_FIRST_LOOK, _ZERO_LAST_LOOK = 1_000, 100_000
_RUNS_IN_REACH = 1_000_000  # of a relative δ around zero
_HANDY = {"runs": 1_000, "steps": 1_000_000}  # what the δ that is offered may cost


def out_of_reach(
    target: Target,
    mean: float,
    width: float,
    spent: int,
    budget: int,
    unit: str = "runs",
    fewest: int = 0,
) -> str:
    """The note for a δ that is out of reach. If `target.delta.default`, the analysis should end.

    The interval had this `width` after `spent` "runs" or "steps", and narrows as their root.
    No δ takes less than the `fewest`.
    """
    asked = target.delta
    ratio = width / asked.width(mean)
    cost = min(_HANDY[unit], math.ceil(budget / 2))  # half leaves room for the error in `width`
    offer = float(f"{asked.value * ratio * math.sqrt(spent / cost):.2g}")
    return notes.out_of_reach(
        budget=f"{budget:,} {unit}",
        asked=f"{'the default ' if asked.default else ''}δ = {asked} for {target.label}",
        needed=_roughly(spent * ratio * ratio),
        offer=str(Delta(offer, asked.relative)),
        cost=_roughly(max(cost, fewest)),
        flag=f"--max-{unit}",
    )


def _roughly(amount: float) -> str:
    return f"{float(f'{amount:.2g}'):,.0f}" if amount < 1e12 else f"{amount:.0e}"


def beyond_budget(sample: Summary, ratio: Floats, relative: Mask, budget: int) -> Mask:
    """Where even the smallest plausible variance needs more runs than the budget has.

    `ratio` is width / δ. A relative δ is taken of the largest plausible mean.
    The logarithm of a sample's variance has the variance (kurtosis − 1)/n. So an outlier among
    the first runs does not make a δ look hopeless.
    """
    doubt = ZERO_ERRORS * np.sqrt((np.maximum(sample.kurtosis, 3) - 1) / sample.n)
    size, margin = np.abs(sample.mean), ZERO_ERRORS * sample.deviation / math.sqrt(sample.n)
    least = np.where(relative, ratio * size / (size + margin), ratio)
    needed = sample.n * least * least * np.exp(-doubt)
    # Around zero no relative δ can be offered.
    beyond: Mask = (needed > budget) & np.isfinite(needed) & ~(relative & (size < margin))
    return beyond


def around_zero(sample: Summary, share: Floats, quantile: float, settings: Settings) -> Mask:
    """Catches a relative δ (`share`) of a mean that may be zero, which no runs would reach.

    It is given up where even the largest plausible mean needs too many runs.
    """
    n, deviation = sample.n, sample.deviation
    size, margin = np.abs(sample.mean), ZERO_ERRORS * deviation / math.sqrt(n)
    fewest = (2 * quantile * deviation / (share * (size + margin))) ** 2
    asked = settings.max_runs or 0
    hopeless = (fewest > max(_RUNS_IN_REACH, asked)) | (n > max(_ZERO_LAST_LOOK, asked))
    around: Mask = (size < margin) & hopeless
    return around
