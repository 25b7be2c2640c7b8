"""The audit of an analysis: which examinations it can afford, and when.

The examinations are our own, and docs/checking.md explains each.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from simsure.engine.request import Request
from simsure.engine.stored.remarks import AUDITED, FAULT, WARNING, Remarks
from simsure.query.plan import Plan
from simsure.runtime.scheduling.pool import Halted, Pool
from simsure.runtime.scheduling.side_tasks import SideTasks
from simsure.runtime.seeds import run_seeds
from simsure.runtime.slots.slot import Slot
from simsure.runtime.soundness import causes, duplicates, examination
from simsure.runtime.soundness.examination import Trial, Verdict, differ, values_of
from simsure_bridges.contract.arrays import Floats
from simsure_bridges.errors import Lost, SimsureError, Unsound
from simsure_proto.simulator_pb2 import Job, Probe

MOST_STEPS, MOST_OBSERVATIONS = 100, 20  # of a probe
PROBE_SECONDS = 1.0  # after which a probe ends, once it has a tenth of the run or ten steps
SHORT_SECONDS = 60.0  # a probe that takes longer is given up until the analysis can afford it
# The numbers of runs of which 1, 4 and 8 more are 3%.
_AFFORDS_REPLAY, _AFFORDS_PROBES, _AFFORDS_TWINS = 34, 134, 267
_LONGER = 20  # steps that tell runs apart which are alike as far as they were asked for
# What the journal keeps, besides the names of the examinations that were made.
_SEEDS_MATTER, _SEEDS_REACH, _NO_REPEAT = "seeds matter", "seeds reach", "does not repeat"


class Audit:
    """Made before the runs are asked for, and finished after them. A fault halts the pool."""

    def __init__(self, request: Request, plan: Plan, pool: Pool, remarks: Remarks) -> None:
        self._request, self._plan, self._pool, self._remarks = request, plan, pool, remarks
        self._job = Job()
        self._side_tasks = SideTasks(pool)
        self.expect = self._side_tasks.expect
        self._first_runs = duplicates.FirstRuns()
        self._varieties: list[duplicates.Variety] = []
        self.notes: list[str] = []
        self.warnings: list[str] = []  # that more runs may lift, so that the journal has none
        self._seeds = run_seeds(request.seed, 0, 3).tolist()
        if not request.audit and request.abilities.makes_runs and not self._knows("probes"):
            self.notes.append("The model was not audited.")

    def begin(self, first: Job, last: Job) -> None:
        """The jobs name the model's parameters at the first and the last point of the sweep."""
        self._job = first
        if self._request.audit:
            self._add("probes", 0, partial(self._probes, self._job, limited=True))
            if last != self._job:
                self._add("last point", _AFFORDS_PROBES, partial(self._probes, last))

    def watcher(self, first: int, main: bool) -> Callable[[Callable[[], Job], Floats], None]:
        """What to call with each block of a series, and the maker of its job.

        `first` is its first run. The `main` series begins with run 0, and gets a closer look.
        """
        variety = duplicates.Variety()
        self._varieties.append(variety)

        def see(job: Callable[[], Job], values: Floats) -> None:
            if main and not variety.runs:
                self.replay(job(), int(run_seeds(self._request.seed, first, 1)[0]), values[0])
            if main:
                self._first_runs.add(values)
            variety.add(values)

        return see

    def replay(self, job: Job, seed: int, values: Floats) -> None:
        """Have this run of the analysis made again, once that can be afforded."""
        if self._request.audit and not self._request.isolate:
            self._add("replay", _AFFORDS_REPLAY, partial(self._replay, job, seed, values.copy()))

    def finish(self) -> None:
        """Look for copies among the runs, and wait for the examinations that are due."""
        if self._request.audit:
            self._look_for_copies()
        try:
            self._side_tasks.finish()
        except Halted:
            return
        if self._request.audit and self._are_identical():
            self.warnings.append(
                "All runs gave the same values. If the model is meant to be random, they are one "
                f"run, and their interval says nothing. {causes.IGNORED_SEED}"
            )

    def saw_runs_repeat(self) -> bool:
        """Whether a run can be had again from its seed, to the last bit."""
        return self._knows("replay") and not self._knows(_NO_REPEAT)

    def _add(self, name: str, due: int, examine: Callable[[Slot], Verdict]) -> None:
        def make(slot: Slot) -> None:
            try:
                self._record(name, examine(slot))
            except SimsureError as error:  # the runs will say so themselves, if it concerns them
                self._gave_up(name, error)

        if not self._knows(name):
            self._side_tasks.add(due, make)

    def _knows(self, fact: str) -> bool:
        return fact in self._remarks.said(AUDITED)

    def _record(self, name: str, verdict: Verdict) -> None:
        if verdict.fault:
            self._remarks.add(FAULT, verdict.fault)
            self._pool.halt("the model failed its audit", Unsound(verdict.fault))
            return
        if self._pool.halted:  # its workers were ended under it
            return
        if verdict.warning:
            self._remarks.add(WARNING, verdict.warning)
        if not verdict.repeats:
            self._remarks.add(AUDITED, _NO_REPEAT)
        self._remarks.add(AUDITED, name)
        if name == "long probes":
            self.notes.clear()

    def _gave_up(self, name: str, error: SimsureError) -> None:
        if name != "probes" or self._pool.halted:
            return
        why = "failed"
        if isinstance(error, Lost) and error.overdue:
            why = "took too long"
            self._add("long probes", _AFFORDS_PROBES, partial(self._probes, self._job))
        if not self._knows("long probes"):
            self.notes.append(
                f"The audit's short runs {why}. To test the model, use simsure check."
            )

    def _probes(self, job: Job, slot: Slot, limited: bool = False) -> Verdict:
        """Catches fixed seeds and state that outlives a run: by a run, another, and the first."""
        seed, other_seed, third_seed = self._seeds
        fresh = limited and self._side_tasks.begun == 1 and self._pool.inline is None
        timeout = self._pool.timeout
        trial = self._trial(slot, job, self._horizon())
        if limited:
            trial.timeout = min(timeout or SHORT_SECONDS, SHORT_SECONDS)
        first = trial.rows(seed)
        trial.timeout = timeout
        other, values = trial.rows(other_seed), values_of(first)
        if (fixed := examination.fixed_streams(trial, first, other, third_seed)).fault:
            return fixed
        if differ(values, values_of(other)):
            self._remarks.add(AUDITED, _SEEDS_MATTER)
        if first.draws:
            self._remarks.add(AUDITED, _SEEDS_REACH)
        if self._knows(_NO_REPEAT):
            return Verdict()
        spec, is_last = self._request.spec, job != self._job
        again = trial.values(seed, aside=is_last and self._request.abilities.keeps_statics)
        verdict = examination.repetition(trial, seed, values, again, fresh)
        if verdict.fault or verdict.warning or is_last:
            return verdict
        order = examination.order_of_sets(trial, seed, first, spec)
        return order if order.warning else verdict

    def _replay(self, job: Job, seed: int, values: Floats, slot: Slot) -> Verdict:
        """A whole run of the analysis once more, by a worker that has made others since."""
        if self._knows(_NO_REPEAT):
            return Verdict()
        trial = Trial(slot, job, self._pool.timeout)
        trial.after_other_points = bool(self._request.kind.study)
        return examination.repetition(trial, seed, values, trial.values(seed), fresh=False)

    def _look_for_copies(self) -> None:
        """Catches runs that repeat one another, which would make the intervals too narrow."""
        if self._first_runs.count < 2:
            return
        rows = self._first_runs.rows()
        if self._are_identical() and self._horizon() < _LONGER:
            self._add("later", 0, self._later)
        elif duplicates.come_in_streaks(rows):
            self.warnings.append(_copies(rows))
        elif pairs := duplicates.twins(rows):
            due = 0 if duplicates.look_continuous(rows) else _AFFORDS_TWINS
            self._add("twins", due, partial(self._twins, rows, pairs))

    def _twins(self, rows: Floats, pairs: list[tuple[int, int]], slot: Slot) -> Verdict:
        seeds = run_seeds(self._request.seed, 0, len(rows)).tolist()
        seeded = [(seeds[one], seeds[two]) for one, two in pairs]
        copied = examination.are_copies(self._longer_trial(slot), seeded)
        return Verdict(warning=_copies(rows) if copied else "")

    def _later(self, slot: Slot) -> Verdict:
        """Whether the observations were only asked for before they become random."""
        if differ(*map(self._longer_trial(slot).values, self._seeds[:2])):
            self._remarks.add(AUDITED, _SEEDS_MATTER)
        return Verdict()

    def _are_identical(self) -> bool:
        """Catches a model that ignores its seed, by runs that all gave the same values.

        They are excused if the seed was seen to matter, or if the model draws from it and gives
        whole numbers, as one with a rare event does.
        """
        seen = [variety for variety in self._varieties if variety.runs > 1]
        rare_event = self._knows(_SEEDS_REACH) and all(variety.whole for variety in seen)
        if not seen or rare_event or self._knows(_SEEDS_MATTER):
            return False
        return not any(variety.varied for variety in seen)

    def _longer_trial(self, slot: Slot) -> Trial:
        trial = self._trial(slot, self._job, self._horizon())
        if trial.job.probe.steps < _LONGER:
            trial.job.probe.steps = trial.job.last_step = _LONGER
        return trial

    def _horizon(self) -> int:
        settings = self._request.settings
        last = self._plan.horizon() if self._request.kind.at_steps else settings.horizon
        return min(MOST_STEPS if last is None else last, settings.max_steps or MOST_STEPS)

    def _trial(self, slot: Slot, job: Job, horizon: int) -> Trial:
        probe = Probe(
            observations=self._plan.own_observations[:MOST_OBSERVATIONS],
            steps=min(horizon, MOST_STEPS),
            least_steps=min(horizon // 10, 10),
            seconds=PROBE_SECONDS,
        )
        trial = Trial(slot, job, self._pool.timeout)
        trial.job.probe.CopyFrom(probe)
        return trial


def _copies(rows: Floats) -> str:
    return (
        f"Runs are duplicated: the first {len(rows):,} hold only {len(np.unique(rows, axis=0)):,} "
        f"different ones, so the intervals are too narrow. {causes.IGNORED_SEED}"
    )
