"""The run behind `trace`."""

import codecs
import contextlib
import sys
import threading
from bisect import bisect_right
from collections.abc import Callable, Iterator

from simsure.engine.request import Execution
from simsure.engine.workers import Workers
from simsure.query.question import Question, skipping
from simsure.results.reading import reading_lines
from simsure.runtime.processes.waiting import in_background, wait_for
from simsure.runtime.slots.slot import Gone, InlineSlot, Slot
from simsure.wording import printable
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import Lost, SimsureError
from simsure_bridges.finding import registry
from simsure_bridges.reading import Reading

Table = dict[str, dict[int, float]]

_PEEK_SECONDS = 0.25


def one_run(
    spec: ModelSpec,
    execution: Execution,
    question: Question,
    run_seed: int,
    order: int,
    *,
    skip: bool,
    progress: Callable[[Table], None] | None,
) -> Table:
    query = skipping(question.query()) if skip else question.query()
    decoder = codecs.getincrementaldecoder("utf-8")(errors="replace")

    def relay(printed: bytes) -> None:
        print(decoder.decode(printed), end="", file=sys.stderr, flush=True)

    with Workers(spec, execution, relay, 1, order) as workers:
        from simsure.runtime.scheduling.pool import attempt, failure_of
        from simsure_proto.simulator_pb2 import Job, Values

        slot = workers.slots[0] if workers.slots else InlineSlot(spec)
        workers.callback(slot.close)
        traced = _TraceRows(question, query, progress)
        last = traced.steps[-1]
        everything = Values(wanted=b"\1" * traced.plan.width, max_steps=last)
        job = Job(query=query, command="transient", seeds=[run_seed], values=everything)
        job.last_step, job.hash_seed, job.values.watched = last, order, progress is not None
        # A worker of our own is fresh anyway.
        job.isolate = execution.isolate and registry.abilities(spec).served
        try:
            with traced.following(slot):
                rows = attempt(slot, job, execution.timeout)
        except Lost as error:
            error.seed = run_seed
            raise
        except Gone as gone:
            raise SimsureError(str(gone)) from None
    reading = reading_lines(Reading.from_json(rows.reading).by_topic(), full=False)
    for kind, sentences in (("Warning", rows.warnings), ("Reading", reading), ("Note", rows.notes)):
        for sentence in sentences:
            print(f"{kind}: {printable(sentence)}", file=sys.stderr)
    if failure := failure_of(rows):
        raise failure
    return traced.finish(rows.values)


class _TraceRows:
    """The run's rows, each of which `progress` is given once, and as early as can be."""

    def __init__(
        self, question: Question, query: str, progress: Callable[[Table], None] | None
    ) -> None:
        from simsure.query.plan import make_plan

        self.plan = make_plan(query)
        self.steps = list(question.window[1:] if question.window else question.steps)
        labels = [each.label for each in self.plan.expectations]
        self._names = labels if question.expressions else question.names
        self._progress, self._given = progress, 0

    @contextlib.contextmanager
    def following(self, slot: Slot) -> Iterator[None]:
        over = threading.Event()
        follower = in_background(lambda: self._follow(slot, over))
        try:
            yield
        finally:
            over.set()
            wait_for(follower)

    def finish(self, values: bytes) -> Table:
        table, rest = self._table(values, self.steps), self.steps[self._given :]
        if self._progress is not None and rest:
            self._progress({name: {step: table[name][step] for step in rest} for name in table})
        return table

    def _follow(self, slot: Slot, over: threading.Event) -> None:
        while self._progress and self._given < len(self.steps) and not over.wait(_PEEK_SECONDS):
            seen = slot.peek(self.steps[self._given])
            if seen is None or not seen.values:
                continue
            first, self._given = self._given, bisect_right(self.steps, seen.until)
            try:
                self._progress(self._table(seen.values, self.steps[first : self._given]))
            except BaseException:  # as when `| head` has seen enough
                if not isinstance(slot, InlineSlot):
                    slot.close()
                raise

    def _table(self, data: bytes, steps: list[int]) -> Table:
        import numpy as np

        values = np.frombuffer(data, "<f8")
        if self.plan.in_parts:
            above, below, _ = values.reshape(len(self._names) * len(steps), -1).T
            values = above / np.where(below == 0, np.nan, below)
        rows = values.reshape(len(self._names), -1).tolist()
        return {
            name: dict(zip(steps, row, strict=True))
            for name, row in zip(self._names, rows, strict=True)
        }
