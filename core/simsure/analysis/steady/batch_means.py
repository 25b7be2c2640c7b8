"""autoBM and manualBM: one run, in batches, until the interval is narrow."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simsure.analysis import budgets, notes, outlook, ratios
from simsure.analysis.estimates import ZERO_ERRORS, failed, finite, noted, unknown
from simsure.analysis.settings import Settings, Target
from simsure.analysis.source import Source, Stopped
from simsure.analysis.steady import batch_tests
from simsure.analysis.steady.batch_tests import Look
from simsure.analysis.steady.batching import Batching
from simsure.analysis.steady.pilot import Pilot, Rule
from simsure.analysis.steady.warmup import described, find_warmup
from simsure.results.estimate import Estimate
from simsure_bridges.errors import InputError

_LEAST_GROWTH, _MOST_GROWTH = 1.2, 2.0  # from one look to the next
_STEPS_IN_REACH = 2**28  # of a relative δ around zero
_LOOKS_BEFORE_GIVING_UP = 3


def auto_bm(source: Source, targets: Sequence[Target], settings: Settings) -> list[Estimate]:
    """The paper batches after a warm-up. The guarded rule cuts its own from the same batches."""
    if not settings.guarded or settings.warmup is not None:
        pilot, _ = warm_pilot(source, targets, settings, room=1)
        return pilot.finish("batch means")
    pilot = Pilot(source, len(targets))
    for column, target in enumerate(targets):
        pilot.follow(column, batch_means(target, settings, unknown(target)))
    return pilot.finish("batch means")


def warm_pilot(
    source: Source, targets: Sequence[Target], settings: Settings, room: float
) -> tuple[Pilot, list[Estimate]]:
    """The pilot at the end of the longest warm-up, still open for batch means, and the warm-ups."""
    pilot = Pilot(source, len(targets))
    warmups: dict[int, Estimate] = {}
    side_by_side = settings.guarded and settings.warmup is None

    def rule(column: int) -> Rule:
        warmup = warmups[column] = yield from find_warmup(targets[column], settings, room)
        if side_by_side or not warmup.converged:
            return warmup
        return (yield from batch_means(targets[column], settings, warmup))

    try:
        for column, target in enumerate(targets):
            pilot.follow(column, rule(column), aside=side_by_side)
            if side_by_side:
                pilot.follow(column, batch_means(target, settings, unknown(target)))
        while len(warmups) < len(targets):
            pilot.advance("warm-up")
    except BaseException:
        pilot.close()
        raise
    return pilot, [warmups[column] for column in range(len(targets))]


def batch_means(target: Target, settings: Settings, warmup: Estimate) -> Rule:
    """The paper's Algorithm 5, from the end of the warm-up on. Given none, it finds its own."""
    batching = _first_batches(target, warmup.warmup or 0, settings)
    faults: list[str | None] = []
    try:
        while True:
            yield batching
            if batching.make_room():
                continue
            estimate, look = _estimate(batching, target, settings, warmup)
            if _near_zero(batching, target):
                last = max(budgets.STEPS_TO_SETTLE, settings.max_steps or 0)
                if estimate.mean is None or batching.steps >= last or not batching.grow(2):
                    return ratios.doubted(estimate, batching.kept_parts, settings.alpha)
                continue
            if estimate.converged:
                return estimate
            faults.append(look.fault)
            batching.advice = _out_of_reach(batching, target, settings, look)
            reason = _hopeless(batching, target, settings, look, faults)
            if reason or not batching.grow(_growth(batching, settings, look)):
                spent = _spent(batching, settings, look, batching.limit)
                if look.fault and warmup.warmup is None:  # unsettled, so no interval can be given
                    estimate = described(batching, target)
                return failed(estimate, reason or batching.advice or spent)
    except Stopped as stop:
        return failed(_estimate(batching, target, settings, warmup)[0], str(stop))


def _near_zero(batching: Batching, target: Target) -> bool:
    """Whether it is a ratio whose denominator is not yet clear of zero."""
    if not (target.in_parts and batching.testable):
        return False
    return bool(ratios.clearance(batching.kept_parts) < ratios.CLEAR)


def _first_batches(target: Target, warmup: int, settings: Settings) -> Batching:
    if settings.horizon is not None:
        size = (settings.horizon - warmup) // settings.batches
        if size == 0:
            raise InputError(
                f"The {settings.horizon - warmup} steps between --warmup and --horizon do not fill "
                f"{settings.batches} batches. Raise --horizon, lower --batches or use --method rd."
            )
        start = settings.horizon - size * settings.batches
        return Batching(target, start, size, settings.horizon, settings)
    limit = settings.max_steps or budgets.STEPS
    if not settings.guarded:
        return Batching(target, warmup, settings.batch_size, limit, settings)
    # Merging halves the batches, and no look should have fewer than the paper's.
    batching = Batching(
        target, warmup, settings.batch_size, limit, settings, most=2 * settings.batches
    )
    batching.aim = batch_tests.FIRST_LOOK * settings.batches * settings.batch_size
    return batching


def _estimate(
    batching: Batching, target: Target, settings: Settings, warmup: Estimate
) -> tuple[Estimate, Look]:
    """Look at the batches. Unless the warm-up is given, this also sets how many are discarded."""
    wanted, half = 0, len(batching.means) // 2
    if warmup.warmup is None and half:
        wanted = batch_tests.warmup_batches(batching.means)
        batching.discard = max(min(wanted, half), settings.discard)
    estimate = replace(
        described(batching, target),
        method="bm",
        warmup=batching.discard * batching.size if warmup.warmup is None else warmup.warmup,
        batches=batching.picture(before=warmup.batches),
        notes=warmup.notes,
    )
    if not batching.testable or estimate.mean is None or estimate.delta is None:
        return estimate, Look(notes.TOO_SHORT, 0.0, 0.0, 0.0)
    if settings.guarded:
        look = batch_tests.guarded_look(batching.kept, settings)
        if wanted > half:
            look = look._replace(fault=notes.LONG_WARMUP)
        whole = batching.means[settings.discard :]
        if look.fault and batch_tests.at_rest(whole, batching.size, estimate.delta, settings):
            look = batch_tests.resting(look, estimate.mean, estimate.delta, settings)
    else:
        look = batch_tests.classic_look(batching.kept, settings)
    width = look.high - look.low
    batching.looked(width / estimate.delta if estimate.delta else None)
    estimate = replace(
        estimate,
        low=finite(min(look.low, estimate.mean) if width else estimate.mean),
        high=finite(max(look.high, estimate.mean) if width else estimate.mean),
        standard_error=finite(look.error),
        converged=look.fault is None and width <= estimate.delta,
    )
    return noted(estimate, look.note), look


def _growth(batching: Batching, settings: Settings, look: Look) -> float:
    """The factor by which the run grows. The paper doubles it.

    A width that can be believed predicts the factor, as in Skart (Tafazzoli and Wilson 2011).
    """
    if not settings.guarded or look.fault or batching.ratio is None:
        return _MOST_GROWTH
    return min(max(batching.ratio * batching.ratio, _LEAST_GROWTH), _MOST_GROWTH)


def _out_of_reach(batching: Batching, target: Target, settings: Settings, look: Look) -> str | None:
    """Advice, if the width can be believed and δ would take more steps than the budget has."""
    if not settings.guarded or settings.horizon or look.fault or batching.ratio is None:
        return None
    sample = batch_tests.effective_sample(batching.kept)
    affordable = sample.n * (batching.limit - batching.start) // batching.steps
    ratio, relative = np.array([batching.ratio]), np.array([target.delta.relative])
    if not outlook.beyond_budget(sample, ratio, relative, affordable)[0]:
        return None
    mean, width = float(sample.mean[0]), look.high - look.low
    return outlook.out_of_reach(target, mean, width, batching.end, batching.limit, "steps")


def _hopeless(
    batching: Batching, target: Target, settings: Settings, look: Look, faults: list[str | None]
) -> str | None:
    """A reason to give up before the budget is spent. These rules are our own.

    They catch a default δ out of reach, a relative δ around zero, and batches that keep failing.
    """
    if batching.advice and target.delta.default:
        return batching.advice
    steps, asked = batching.steps, settings.max_steps or 0
    long_enough = steps >= max(budgets.STEPS_TO_SETTLE, 8 * batching.start, asked)
    if target.delta.relative and batching.testable:
        size, margin = abs(float(batching.kept.mean())), ZERO_ERRORS * look.error
        if size < margin:
            fewest = steps * ((look.high - look.low) / (size + margin) / target.delta.value) ** 2
            if long_enough or fewest > max(_STEPS_IN_REACH, asked):
                return notes.AROUND_ZERO
    if long_enough and not settings.horizon and all(faults[-_LOOKS_BEFORE_GIVING_UP:]):
        return _spent(batching, settings, look, batching.end)
    return None


def _spent(batching: Batching, settings: Settings, look: Look, steps: int) -> str:
    return batch_tests.budget_note(batching.means[settings.discard :], look.fault, settings, steps)
