"""autoRD and manualRD: autoIR on each run's mean over a window of steps after the warm-up."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

from simsure.analysis.comparison.experiment import Arms
from simsure.analysis.estimates import failed
from simsure.analysis.settings import Settings, Target
from simsure.analysis.source import Halves, Source, Stopped
from simsure.analysis.steady.drift import DriftWatch
from simsure.analysis.steady.short_runs import short_runs
from simsure.analysis.steady.warmup import auto_warmup
from simsure.analysis.steady.window import Replicated, Window
from simsure.results.estimate import Estimate


def auto_rd(source: Source, targets: Sequence[Target], settings: Settings) -> list[Estimate]:
    return [each.estimate for each in many_runs(source, targets, settings)]


def many_runs(source: Source, targets: Sequence[Target], settings: Settings) -> list[Replicated]:
    """The paper's Algorithm 2, unless a given horizon leaves no room for its pilot."""
    if settings.short_runs:
        return short_runs(source, targets, settings)
    pilot = partial(auto_warmup, settings=settings, room=settings.multiplier)
    warmups = source.pilots(pilot, targets) if isinstance(source, Arms) else pilot(source, targets)
    return replicate(source, targets, settings, warmups)


def replicate(
    source: Source, targets: Sequence[Target], settings: Settings, warmups: Sequence[Estimate]
) -> list[Replicated]:
    """The runs of autoRD, after the longest warm-up. A property without one keeps what it has."""
    results = [Replicated(warmup, Halves(*np.empty((3, 0)))) for warmup in warmups]
    columns = [column for column, warmup in enumerate(warmups) if warmup.converged]
    if not columns:
        return results
    longest = max(warmups[column].warmup or 0 for column in columns)
    found = _average(source, [targets[column] for column in columns], columns, settings, longest)
    for column, (estimate, runs) in zip(columns, found, strict=True):
        pilot = warmups[column]
        estimate = replace(estimate, batches=pilot.batches, notes=pilot.notes + estimate.notes)
        results[column] = Replicated(estimate, runs)
    return results


def _average(
    source: Source, targets: list[Target], columns: list[int], settings: Settings, warmup: int
) -> list[Replicated]:
    """One window under the classic rules. The guard may discard it for one twice as late."""
    watch = DriftWatch(targets, settings)
    discarded, window = None, Window(targets, settings, warmup, spent=0)
    try:
        while not _fill(source, window, columns, watch):
            discarded, window = window, Window(targets, settings, 2 * window.warmup, watch.runs)
    except Stopped as stop:
        if discarded is None or window.tally.n:
            return watch.annotate(window.results(str(stop)))
        return [Replicated(failed(e, str(stop)), runs) for e, runs in discarded.results(str(stop))]
    return watch.annotate(window.results())


def _fill(source: Source, window: Window, columns: list[int], watch: DriftWatch) -> bool:
    """Add blocks of runs until the estimates are done (True) or the window is discarded."""
    with closing(source.windows(window.warmup, window.horizon, window.limit)) as runs:
        while count := window.tally.next_count():
            window.add(Halves(*(means[:, columns] for means in runs.take(count))))
            source.report(window.tally.progress())
            if watch.discards(window):
                return False
    return True
