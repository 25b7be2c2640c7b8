"""The tests of pairs of estimates, and what they give."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simsure.analysis.comparison.matching import Side
from simsure.analysis.comparison.pairing import Pair, defined_shares, pairs_of, standard_error
from simsure.analysis.estimates import finite
from simsure.analysis.notes import ZERO_OR_ONE
from simsure.analysis.settings import Delta
from simsure.results.comparison import Difference
from simsure.results.estimate import Estimate
from simsure.results.lines import grouped
from simsure.results.result import Sample
from simsure.stats import two_samples
from simsure.stats.moments import summarise
from simsure.stats.two_samples import Means, Tests
from simsure_bridges.contract.arrays import Floats, Mask

_RANK_TESTS = {
    "paired-t": ("signed-rank", two_samples.signed_rank_test),
    "welch": ("u", two_samples.u_test),
}


@dataclass(frozen=True)
class Criteria:
    """What the user asks of each test."""

    ranks: bool
    alpha: float
    epsilon: Delta | None  # None: the δ of the baseline's estimate
    strictest: float  # the lowest level that the correction may hold a test to
    guarded: bool  # False: intervals and power are the textbook's


def contrasts(
    baseline: Side, other: Side, places: Sequence[tuple[int, int]], criteria: Criteria
) -> Iterator[Difference]:
    """A row for each pair of positions in the estimates, not yet corrected for their number."""
    binary = _probabilities([*baseline.result.estimates, *other.result.estimates])
    for pairs in pairs_of(baseline, other, places, ranks=criteria.ranks):
        figures: dict[int, dict[str, Any]] = {}
        for members in grouped(enumerate(pairs), lambda item: _shape(item[1])).values():
            numbers, alike = zip(*members, strict=True)
            if alike[0].test is not None:
                figures.update(zip(numbers, _tested(alike, binary, criteria), strict=True))
        for number, (first, second, *_, notes) in enumerate(pairs):
            yield Difference(
                second.property,
                second.at,
                other=other.name,
                parameters=second.parameters,
                baseline_parameters=first.parameters,
                notes=notes,
                **defined_shares(first, second),
                **figures.get(number, {}),
            )


def _probabilities(estimates: Sequence[Estimate]) -> set[str]:
    """The properties that are 0 or 1 at every step, which shows in the variance p(1 − p).

    Missing values change the variance, and there the estimate's note tells.
    """
    others = {
        e.property
        for e in estimates
        if e.mean is not None
        and e.n > 1
        and not ((e.defined or 1) < 1 and ZERO_OR_ONE in e.notes)
        and not (
            e.method == "ir"
            and e.variance is not None
            and math.isclose(e.variance * (e.n - 1) / e.n, e.mean * (1 - e.mean))
        )
    }
    return {e.property for e in estimates} - others


def _shape(pair: Pair) -> tuple[object, ...]:
    """Pairs that agree in this are tested together."""
    return pair.test, *(None if side is None else len(side.values) for side in (pair.x, pair.y))


@np.errstate(all="ignore")
def _tested(
    pairs: Sequence[Pair], probabilities: set[str], criteria: Criteria
) -> list[dict[str, Any]]:
    """The figures of each one's row."""
    binary = np.array([pair.first.property in probabilities for pair in pairs])
    first, second, tests = _contrasted(pairs, binary)
    reported = tests if criteria.guarded else Tests(tests.plain, ())
    low, high = two_samples.interval(reported, criteria.alpha)
    columns = {
        "difference": tests.plain.difference,
        "low": np.where(binary & criteria.guarded, np.maximum(low, -1), low),
        "high": np.where(binary & criteria.guarded, np.minimum(high, 1), high),
        "p": two_samples.p_value(tests.plain),
        "baseline_mean": first.value,
        "other_mean": second.value,
    }
    test = pairs[0].test
    if criteria.ranks:
        test, rank_test = _RANK_TESTS[str(test)]
        samples = [(pair.x.values, pair.y.values) for pair in pairs if pair.x and pair.y]
        columns["p"] = np.array([rank_test(x, y) for x, y in samples])
    else:
        # A correction looks far out in the tail, where no rules can do without the allowance.
        if criteria.guarded or criteria.strictest < criteria.alpha:
            columns["p_skew"] = np.max(list(map(two_samples.p_value, tests.shaped)), axis=0)
        columns["epsilon"] = epsilon = np.array([_epsilon(pair.first, criteria) for pair in pairs])
        for name, level in (("power", criteria.alpha), ("power_adjusted", criteria.strictest)):
            columns[name] = two_samples.power(reported, epsilon, level, binary & criteria.guarded)
    rows = zip(*(map(finite, column.tolist()) for column in columns.values()), strict=True)
    return [
        dict(zip(columns, row, strict=True), test=test, baseline_n=int(m), other_n=int(n))
        for row, m, n in zip(rows, first.n, second.n, strict=True)
    ]


def _contrasted(pairs: Sequence[Pair], binary: Mask) -> tuple[Means, Means, Tests]:
    """Both sides' means, and the tests of their differences. The pairs share one test."""
    firsts, seconds = [pair.first for pair in pairs], [pair.second for pair in pairs]
    x, y = _stacked([pair.x for pair in pairs]), _stacked([pair.y for pair in pairs])
    test = pairs[0].test
    if x is None or y is None or test != "paired-t":
        first, second = _means(firsts, x), _means(seconds, y)
        tests = two_samples.unpaired(first, second, binary, independent=test == "welch")
        return first, second, tests
    sample = summarise(two_samples.gaps(x, y))
    # A constant shift varies in its last digits.
    constant = sample.deviation <= two_samples.ROUNDING * np.abs(y).max(axis=0)
    sample = sample._replace(deviation=np.where(constant, 0.0, sample.deviation))
    shared = np.full(len(pairs), float(sample.n))
    first = _means(firsts, None)._replace(value=x.mean(axis=0), n=shared)
    second = _means(seconds, None)._replace(value=y.mean(axis=0), n=shared)
    return (
        first,
        second,
        two_samples.paired(sample, binary, np.minimum(first.defined, second.defined)),
    )


def _stacked(samples: Sequence[Sample | None]) -> Floats | None:
    """The values, with a column for each sample; None if they are not known."""
    known = [sample.values for sample in samples if sample is not None]
    return np.column_stack(known) if known else None


def _means(estimates: Sequence[Estimate], values: Floats | None) -> Means:
    value, error, n = np.array([(e.mean, standard_error(e), e.n) for e in estimates], float).T
    skew = np.zeros(len(n)) if values is None else summarise(values).skew
    return Means(value, error, n, skew, np.array([e.defined or 1.0 for e in estimates]))


def _epsilon(baseline: Estimate, criteria: Criteria) -> float:
    """NaN if there is none to give power for."""
    if criteria.epsilon is None:
        return baseline.delta or math.nan
    return criteria.epsilon.width(baseline.mean or 0) or math.nan


def corrected(rows: list[Difference], correction: str, alpha: float) -> list[Difference]:
    """The rows with their p-values adjusted for the number of tests.

    Each is the larger of the plain p and that which allows for skew (Hall 1992) or few events.
    """
    p = {i: max(row.p, row.p_skew or 0) for i, row in enumerate(rows) if row.p is not None}
    adjusted = two_samples.adjust(np.array(list(p.values())), correction)
    by_place = dict(zip(p, adjusted.tolist(), strict=True))
    return [
        replace(row, p_adjusted=by_place[i], reject=by_place[i] <= alpha) if i in by_place else row
        for i, row in enumerate(rows)
    ]
