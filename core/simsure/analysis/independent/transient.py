"""autoIR: independent runs, in blocks, until each property's interval is narrow enough."""

from collections.abc import Sequence
from contextlib import closing

from simsure.analysis.budgets import run_limit
from simsure.analysis.independent.ratio_tally import tally_for
from simsure.analysis.independent.spans import Spans, SummedRuns
from simsure.analysis.settings import Settings, Target
from simsure.analysis.source import Source, Stopped
from simsure.results.estimate import Estimate


def auto_ir(source: Source, targets: Sequence[Target], settings: Settings) -> list[Estimate]:
    """The paper's Algorithm 1. The horizon shrinks because closed properties are not wanted."""
    tally = tally_for(targets, settings, run_limit(settings), probabilities=True)
    # The paper's rule looks after every block, however many there have been.
    in_spans, limit = settings.guarded and not targets[0].in_parts, tally.limit
    try:
        with closing(source.runs(limit)) as runs:
            summed = runs if in_spans and isinstance(runs, SummedRuns) else None
            spans = Spans(len(targets), settings.block, limit)
            single = spans.start if summed else limit
            while count := tally.next_count(min(runs.ready(), single - tally.n)):
                if summed and tally.n >= single:
                    sums = summed.take_span(spans.length, tally.frame(), tally.wanted)
                    tally.add_sums(spans.length(tally.n), sums)
                else:
                    tally.add(runs.take(count, tally.wanted))
                source.report(tally.progress())
    except Stopped as stop:
        return tally.finish(str(stop))
    return tally.finish()
