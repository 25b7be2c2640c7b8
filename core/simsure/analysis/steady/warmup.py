"""autoWarmup: one run, in ever longer batches, until their means look like a steady state's."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simsure.analysis import budgets, notes, ratios
from simsure.analysis.estimates import failed, finite, noted, unknown
from simsure.analysis.settings import Settings, Target
from simsure.analysis.source import Source, Stopped
from simsure.analysis.steady import batch_tests
from simsure.analysis.steady.batching import Batching
from simsure.analysis.steady.pilot import Pilot, Rule
from simsure.results.estimate import Estimate
from simsure.stats.serial import deviation, lag1


def auto_warmup(
    source: Source, targets: Sequence[Target], settings: Settings, room: float = 1
) -> list[Estimate]:
    """Each property's own warm-up, all from one run. `room` times it must fit in the budget."""
    pilot = Pilot(source, len(targets))
    for column, target in enumerate(targets):
        pilot.follow(column, find_warmup(target, settings, room))
    return pilot.finish("warm-up")


def find_warmup(target: Target, settings: Settings, room: float) -> Rule:
    """The paper's Algorithm 3."""
    if settings.warmup is not None:
        return replace(unknown(target), method="warmup", warmup=settings.warmup, converged=True)
    limit = int(settings.max_steps / room) if settings.max_steps else budgets.STEPS_TO_SETTLE
    batching = Batching(target, 0, settings.batch_size, limit, settings)
    said: list[str | None] = []
    try:
        while True:
            yield batching
            fault, note = _look(batching, target, settings)
            said.append(note)
            if fault is None:
                found = replace(described(batching, target), warmup=batching.end, converged=True)
                return noted(found, *said)
            if not batching.grow(2):
                steps = settings.max_steps if fault == notes.TOO_SHORT else None
                reason = batch_tests.budget_note(batching.kept, fault, settings, steps or limit)
                return failed(described(batching, target), reason)
    except Stopped as stop:
        return failed(described(batching, target), str(stop))


def described(batching: Batching, target: Target) -> Estimate:
    """What the batches show so far, without an interval."""
    means = batching.kept
    estimate = replace(unknown(target), method="warmup", n=len(means), batches=batching.picture())
    if len(means) < 2:
        return estimate
    if target.skips:
        estimate = ratios.with_share(estimate, batching.kept_parts)
    if target.in_parts and batching.kept_parts[:, ratios.DENOMINATOR].sum() == 0:
        return replace(estimate, batches=None, horizon=batching.end)
    mean, spread = float(means.mean()), deviation(means)
    mean = min(max(mean, float(means.min())), float(means.max()))  # a constant stays exact
    return replace(
        estimate,
        mean=finite(mean),
        variance=finite(spread * spread),
        delta=finite(target.delta.width(mean)),
        horizon=batching.end,
    )


def _look(batching: Batching, target: Target, settings: Settings) -> tuple[str | None, str | None]:
    """Why the warm-up is not over, if it is not; and a note if the floor decided.

    The guarded rule first cuts off the transient (White 1997). Otherwise that would have to fit
    in the few discarded batches, and the warm-up be 32 times its length.
    """
    if not batching.testable:
        return notes.TOO_SHORT, None
    means = batching.kept
    classic = batch_tests.classic_look(means, settings)
    if not settings.guarded:
        return classic.fault, notes.WARMUP_BELOW_FLOOR if classic.note else None
    # Normality is not asked: cycles and rare events are steady without it.
    cut = max(batch_tests.warmup_batches(batching.means), settings.discard)
    rest = batching.means[cut:]
    enough = len(rest) >= min(len(batching.means) // 2, len(means))
    if enough and lag1(rest) <= batch_tests.correlation_limit(rest, settings):
        return None, None
    # A relative δ is taken of the largest level seen, so that a value that dies out can settle.
    delta = target.delta.width(float(np.abs(batching.means).max()))
    if batch_tests.at_rest(means, batching.size, delta, settings):
        return None, notes.WARMUP_AT_REST
    return notes.CORRELATED, None if classic.fault else notes.FLOOR_FOLLOWS_DELTA
