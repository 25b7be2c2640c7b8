"""The tests on batch means and the interval that follows: the paper's, then the guarded rules'.

docs/methods.md gives the reasons and sources.
"""

import math
from typing import NamedTuple

import numpy as np

from simsure.analysis import notes
from simsure.analysis.independent import run_guards
from simsure.analysis.settings import Settings
from simsure.stats import serial
from simsure.stats.intervals import t_quantile
from simsure.stats.moments import Summary, summarise
from simsure.stats.normality import p_as_if_known
from simsure_bridges.contract.arrays import Floats

DEFAULT_DELTA = 0.1  # at which the floor is the paper's
FIRST_LOOK = 16  # times the paper's first batches: 32,768 steps
MOST_CORRELATION = 0.5  # of an AR(1), which makes three batches worth one
FEWEST_CARRIERS = 10  # batches that carry the variance
DRIFT_PIECES = 12  # of a run: it has drifted if their means all rise, or all fall
_FAR_AHEAD = 1e9  # steps
_ROUNDING = 1e-13


class Look(NamedTuple):
    """What one look at the batch means shows."""

    fault: str | None  # why they are not those of a steady state yet
    low: float
    high: float
    error: float
    note: str | None = None


def _classic_fault(means: Floats, settings: Settings) -> str | None:
    """The test that the batch means fail, if any: low correlation, then normality."""
    if serial.lag1(means) > correlation_limit(means, settings):
        return notes.CORRELATED
    if p_as_if_known(means, settings.normality) < settings.normality_level:
        return notes.NOT_NORMAL
    return None


def correlation_limit(means: Floats, settings: Settings) -> float:
    return settings.max_correlation or serial.correlation_limit(len(means))


def classic_look(means: Floats, settings: Settings) -> Look:
    """The paper's goodnessOfFitTestsAndCI."""
    mean, deviation = float(means.mean()), serial.deviation(means)
    if deviation * deviation <= settings.min_variance:
        return Look(None, mean, mean, 0.0, notes.BELOW_FLOOR)
    error = serial.standard_error(means)
    half = t_quantile(settings.alpha, len(means) - 1) * error
    return Look(_classic_fault(means, settings), mean - half, mean + half, error)


def resolution(delta: float, settings: Settings) -> float:
    """The variance floor as a standard deviation: what is smaller cannot matter beside δ.

    The paper's floor is fixed, and lets any output in small units pass untested. Ours follows δ.
    """
    return delta * min(math.sqrt(settings.min_variance) / DEFAULT_DELTA, 1 / 4)


def at_rest(means: Floats, size: int, delta: float, settings: Settings) -> bool:
    """Is the second half below the floor, and not merely at the start of a slow drift?

    This is our own rule for a value that dies out, whose batches stay correlated for ever.
    """
    early, late = np.array_split(means, 2)
    if serial.deviation(late) > resolution(delta, settings):
        return False
    dying_out = np.ptp(late) <= np.ptp(early) / 4
    return bool(dying_out or np.ptp(late) * _FAR_AHEAD <= delta * len(late) * size)


def warmup_batches(means: Floats) -> int:
    """The batches to drop: twice MSER's point (White 1997), if the start was unlike the rest.

    The factor and the condition are our own. MSER tends to cut too soon, and would also cut away
    a rare event that happened to come early.
    """
    late = means[len(means) // 2 :]
    if late.min() <= means[0] <= late.max() or _is_constant(means):
        return 0
    return 2 * serial.truncation_point(means)


def effective_sample(means: Floats) -> Summary:
    """Correlated batch means as the independent values that they are worth.

    Counted singly, they would give too narrow an interval. Their correlation time is Geyer's
    (1992), raised by its least standard error (Madras and Sokal 1988).
    """
    time = serial.correlation_time(means) * (1 + math.sqrt(6 / len(means)))
    return summarise(means[:, None])._replace(n=max(int(len(means) / time), 2))


def guarded_look(means: Floats, settings: Settings) -> Look:
    """The interval of independent runs, on the effective sample."""
    if _is_constant(means):
        return Look(None, float(means.min()), float(means.max()), 0.0, notes.CONSTANT_RUN)
    sample, time = effective_sample(means), serial.correlation_time(means)
    interval = run_guards.skew_corrected(sample, settings.alpha)
    return Look(
        _guarded_fault(len(means), time, float(sample.kurtosis[0]), settings),
        float(interval.low[0]),
        float(interval.high[0]),
        float(sample.deviation[0]) * math.sqrt(time / len(means)),
        notes.SKEWED_BATCHES if sample.skewed()[0] else None,
    )


def resting(look: Look, mean: float, delta: float, settings: Settings) -> Look:
    """The look at a value that is at rest, whatever its tests say."""
    floor = resolution(delta, settings)
    low, high = min(look.low, mean - floor), max(look.high, mean + floor)
    return Look(None, low, high, look.error, notes.AT_REST)


def budget_note(means: Floats, fault: str | None, settings: Settings, steps: int) -> str:
    """The note for batches that have this fault when the steps run out.

    The paper takes any fault for the lack of a steady state. The guarded rules take only a drift.
    """
    flag = "--horizon" if settings.horizon else "--max-steps"
    if fault is None or fault == notes.TOO_SHORT:
        return notes.out_of_steps(steps, fault, flag)
    if not settings.guarded:
        return notes.no_steady_state(steps, fault, flag)
    if serial.is_monotone(means, DRIFT_PIECES):
        return notes.no_steady_state(steps, notes.DRIFTING, flag)
    return notes.undecided(steps, fault, flag)


def _is_constant(means: Floats) -> bool:
    return bool(np.ptp(means) <= _ROUNDING * abs(means.mean()))


def _guarded_fault(count: int, time: float, kurtosis: float, settings: Settings) -> str | None:
    """Why so many batches give no variance to trust, if they do not. Both limits are our own.

    A long correlation `time` catches a drift, the rest of a transient, and a faint slow movement.
    A high `kurtosis` catches a variance that rests on a few events, which is usually too low.
    """
    correlation = settings.max_correlation or MOST_CORRELATION
    if time > (1 + correlation) / (1 - correlation):
        return notes.CORRELATED
    # If m of the batches hold all the variation, the kurtosis is about count / m.
    if count / kurtosis < min(FEWEST_CARRIERS, count / FEWEST_CARRIERS):
        return notes.FEW_EVENTS
    return None
