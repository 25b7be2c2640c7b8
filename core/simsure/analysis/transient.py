"""autoIR: independent runs, in blocks, until each property's interval is narrow enough."""

from collections.abc import Sequence
from contextlib import closing

from simsure.analysis.guards import Patience
from simsure.analysis.settings import Settings, Target
from simsure.analysis.source import Source, Stopped
from simsure.analysis.tally import Tally
from simsure.results.estimate import Estimate

MAX_RUNS = 10_000_000


def auto_ir(source: Source, targets: Sequence[Target], settings: Settings) -> list[Estimate]:
    """The paper's Algorithm 1. The horizon shrinks because closed properties are not wanted."""
    limit = settings.runs or settings.max_runs or MAX_RUNS
    tally = Tally(targets, settings, limit, Patience(min(max(limit, 100), 200), events=True))
    try:
        with closing(source.runs(limit)) as runs:
            while count := tally.next_block():
                tally.add(runs.take(count, tally.wanted))
                source.report(tally.progress())
    except Stopped as stop:
        return tally.finish(str(stop))
    return tally.finish()
