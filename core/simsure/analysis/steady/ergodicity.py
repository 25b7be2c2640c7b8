"""The ergodicity diagnosis: does one long run tell the same as many short ones?"""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

from simsure.analysis import notes
from simsure.analysis.estimates import noted
from simsure.analysis.settings import Settings, Target
from simsure.analysis.source import Halves, Source
from simsure.analysis.steady.batch_means import warm_pilot
from simsure.analysis.steady.replication import many_runs, replicate
from simsure.analysis.steady.window import LEVEL_RESOLUTION
from simsure.results.estimate import Estimate
from simsure.stats import levels
from simsure.stats.normality import p_as_if_known, p_estimated
from simsure.stats.serial import deviation

_FEWEST_RUNS = 8  # for a test of normality


def diagnose(source: Source, targets: Sequence[Target], settings: Settings) -> list[Estimate]:
    """The paper's section 4: autoBM and autoRD on one pilot, then a verdict on each property."""
    long_run = replace(settings, horizon=None)  # a horizon is that of the short runs
    pilot, warmups = warm_pilot(source, targets, long_run, room=settings.multiplier)
    with closing(pilot):
        long, short = source.together(
            lambda: pilot.finish("batch means"),
            lambda: replicate(source, targets, settings, warmups),
        )
    return [_diagnosis(bm, rd, runs, settings) for bm, (rd, runs) in zip(long, short, strict=True)]


def diagnose_runs(source: Source, targets: Sequence[Target], settings: Settings) -> list[Estimate]:
    """The part of the diagnosis that needs no long run, on runs with a given horizon."""
    found = many_runs(source, targets, settings)
    return [_diagnosis(None, rd, runs, settings) for rd, runs in found]


def _verdict_on_runs(
    rd: Estimate, runs: Halves, p: float | None, settings: Settings
) -> tuple[str | None, str]:
    if rd._unsteady:
        return "non-stationary", notes.STILL_DRIFTING
    if not rd.converged and rd.n != settings.runs:
        return None, notes.NO_VERDICT
    if rd.n < _FEWEST_RUNS:
        return None, notes.TOO_FEW_FOR_VERDICT
    if notes.MANUAL_DRIFT in rd.notes:
        return None, notes.DRIFT_BARS_VERDICT
    verdict, reason = _by_levels(rd, runs, p, settings)
    return verdict, notes.ERGODIC_WITHOUT_LONG_RUN if verdict == "ergodic" else reason


def _diagnosis(bm: Estimate | None, rd: Estimate, runs: Halves, settings: Settings) -> Estimate:
    """autoRD's estimate, which is the mean over all runs whatever the verdict."""
    p = _normality_p(runs, rd, settings)
    if bm is None:
        verdict, reason = _verdict_on_runs(rd, runs, p, settings)
    else:
        verdict, reason = _verdict(bm, rd, runs, p, settings)
    converged, own = verdict in ("ergodic", "non-ergodic"), replace(rd, batches=None)
    diagnosis = replace(rd, converged=converged, notes=(), verdict=verdict, rd=own, normality_p=p)
    if bm is None:
        return noted(diagnosis, reason, *rd.notes)
    diagnosis = replace(diagnosis, batches=bm.batches, bm=replace(bm, batches=None))
    return noted(diagnosis, reason, *rd.notes, *bm.notes)


def _verdict(
    bm: Estimate, rd: Estimate, runs: Halves, p: float | None, settings: Settings
) -> tuple[str | None, str]:
    unfinished = [e for e in (bm, rd) if not e.converged]
    if settings.runs and notes.too_wide(rd.n) in rd.notes and not rd._unsteady:
        unfinished.remove(rd)  # --runs is a choice, not a budget that ran out
    if settings.guarded and any(e._unsteady for e in unfinished):
        return "non-stationary", notes.STILL_DRIFTING
    if not settings.guarded and any(notes.blames_budget(e.notes) for e in unfinished):
        return "non-stationary", notes.NON_STATIONARY
    if unfinished or bm.mean is None or rd.mean is None:
        return None, notes.NO_VERDICT
    if abs(bm.mean - rd.mean) > _tolerance(bm, rd):
        return "non-ergodic", notes.METHODS_DISAGREE
    return _by_levels(rd, runs, p, settings)


def _by_levels(rd: Estimate, runs: Halves, p: float | None, settings: Settings) -> tuple[str, str]:
    """Catches runs that each keep to a level of their own.

    The paper tests their means for normality. But those of an ergodic process can be skewed, and
    those of a non-ergodic one normal, so our own rule asks whether a run's halves go together.
    """
    normal = p is None or p >= settings.normality_level
    if not settings.guarded:
        return ("ergodic", notes.ERGODIC) if normal else ("non-ergodic", notes.RUNS_NOT_NORMAL)
    if rd.regimes or levels.persistent(runs.first, runs.second, _resolution(rd)):
        return "non-ergodic", notes.RUNS_KEEP_LEVELS
    return "ergodic", notes.ERGODIC if normal else notes.ERGODIC_BUT_SKEWED


def _tolerance(bm: Estimate, rd: Estimate) -> float:
    """δ, or what the intervals allow where a fixed number of runs left one wider."""
    halves = sum((e.high - e.low) / 2 for e in (bm, rd) if e.high is not None and e.low is not None)
    return max(bm.delta or 0, rd.delta or 0, halves)


def _resolution(rd: Estimate) -> float:
    return LEVEL_RESOLUTION * (rd.delta or 0)


def _normality_p(runs: Halves, rd: Estimate, settings: Settings) -> float | None:
    """None where the runs settle on one constant, which has no shape to test."""
    if len(runs.whole) < _FEWEST_RUNS:
        return None
    spread = deviation(runs.whole)
    if settings.guarded:
        return (
            p_estimated(runs.whole, settings.normality) if spread > _resolution(rd) / 10 else None
        )
    constant = spread * spread <= settings.min_variance
    return None if constant else p_as_if_known(runs.whole, settings.normality)
