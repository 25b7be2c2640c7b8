"""Single runs that were summed rather than stored, made again from their seeds."""

import itertools
from collections.abc import Sequence
from contextlib import closing

import numpy as np

from simsure.engine.jobs import for_values, job_for, step_limit
from simsure.engine.request import Execution, Request
from simsure.engine.stored.changes import same_model
from simsure.engine.workers import Workers
from simsure.query.plan import make_plan
from simsure.runtime.processes.process import hash_seed
from simsure.runtime.scheduling.series import Series
from simsure.stats.sums import FRAME, Sums
from simsure.storage.journal import Journal
from simsure.storage.stored_runs import SUMS, TRANSIENT, Chunk, StoredRuns
from simsure_bridges.contract.arrays import Floats, Integers, Mask
from simsure_bridges.errors import InputError
from simsure_proto.simulator_pb2 import Job

_OTHER_VALUES = (
    "The model now gives other values on those seeds, as when its data or libraries have changed. "
    "Restore them, or start a new analysis."
)


def fill_in(
    journal: Journal, point: int, columns: Sequence[int], needed: Integers, values: Floats
) -> None:
    """Replace the NaN of summed runs in `values`, whose columns need so many runs each."""
    if not journal.read("SELECT 1 FROM runs WHERE point = ? AND name = ? LIMIT 1", point, SUMS):
        return
    request = Request.from_json(journal.request())
    plan = make_plan(request.query, request.command)
    everything = np.ones(plan.width, np.bool_)
    last_step = plan.horizon()
    limit = step_limit(request, last_step)
    asked = np.array(columns)
    spans = [
        chunk
        for chunk in StoredRuns(journal, point, SUMS, 0, limit).chunks(len(everything))
        if np.isnan(values[chunk.first : chunk.end, needed > chunk.first]).any()
    ]
    if not spans:
        return

    def job(wanted: Mask) -> Job:
        return for_values(job_for(request, request.points[point], last_step), wanted, limit)

    with _workers(request, journal) as workers:
        pool = workers.pool(job(everything), notice=lambda _: None)
        runs = range(max(chunk.end for chunk in spans))
        stored = StoredRuns(journal, point, TRANSIENT, 0, limit)
        with closing(Series(pool, job, request.seed, runs, stored)) as series:
            # A resume with another δ or budget may have summed a span again.
            for first, group in itertools.groupby(spans, lambda chunk: chunk.first):
                versions, still = list(group), needed > first
                wanted = np.isin(np.arange(len(everything)), asked[still])
                if first > series.taken:
                    series.skip(first - series.taken)
                made, _ = series.take(max(len(chunk.steps) for chunk in versions), wanted)
                if not all(_add_up(made, wanted, chunk) for chunk in versions):
                    raise _refusal(journal, _OTHER_VALUES)
                rows = values[first : first + len(made)]
                rows[:, still] = made[: len(rows), (np.cumsum(wanted) - 1)[asked[still]]]


def _workers(request: Request, journal: Journal) -> Workers:
    try:
        spec = same_model(request, None, if_gone="That is an option of `simsure resume`.")
        return Workers(
            spec, Execution(timeout=request.timeout), None, None, hash_seed(request.seed)
        )
    except InputError as error:
        raise _refusal(journal, str(error)) from None


def _add_up(made: Floats, wanted: Mask, span: Chunk) -> bool:
    """Whether these runs give the very sums that were stored."""
    both = wanted & span.wanted
    if not both.any():
        return True
    stored, values = span.columns(both), made[: len(span.steps), both[wanted]]
    return np.array_equal(Sums(stored[FRAME]).add(values).table, stored)


def _refusal(journal: Journal, reason: str) -> InputError:
    return InputError(
        f"This needs single runs of {journal.folder or 'a result'}. They were summed, not stored, "
        f"so the model must make them again. {reason}"
    )
