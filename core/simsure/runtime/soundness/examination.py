"""Examinations of a model: runs that must be the same, runs that must not, and the verdict."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from simsure.runtime.processes.process import hash_seed
from simsure.runtime.scheduling.pool import attempt, failure_of
from simsure.runtime.seeds import run_seeds
from simsure.runtime.slots.slot import Slot
from simsure.runtime.soundness import causes
from simsure_bridges.contract.arrays import Floats, Mask
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import SimsureError
from simsure_bridges.finding import registry
from simsure_proto.simulator_pb2 import Job, Rows

# Sums in another order differ by less. The absolute part is for totals that should be 0.
_RELATIVE, _ABSOLUTE = 1e-11, 1e-9
_MOST_HASH_SEEDS = 8
_QUICK_SECONDS = 0.5
# So many runs that a model with few outcomes, and no seed, cannot repeat them all by chance.
_PAIRS_IF_QUICK, _PAIRS_IF_SLOW = 16, 4


@dataclass(frozen=True)
class Verdict:
    fault: str = ""  # the runs are worthless
    warning: str = ""
    repeats: bool = True


class Trial:
    """One job on one slot, to be made on any seeds. A failure of the model is raised."""

    def __init__(self, slot: Slot, job: Job, timeout: float | None) -> None:
        self.job, self.timeout, self._slot = _changed(job), timeout, slot
        self.seconds = 0.0  # that the latest job took
        self.after_other_points = False  # whether the run that it repeats shared a model with those

    def rows(self, *seeds: int, **fields: Any) -> Rows:
        began, timeout = time.monotonic(), self.timeout * len(seeds) if self.timeout else None
        rows = attempt(self._slot, _changed(self.job, seeds=seeds, **fields), timeout)
        self.seconds = time.monotonic() - began
        if failure := failure_of(rows):
            raise failure
        if self.job.HasField("probe") and self.job.probe.seconds:  # the first sets the length
            self.job.probe.steps, self.job.probe.seconds = rows.steps[0], 0
        return rows

    def values(self, *seeds: int, **fields: Any) -> Floats:
        """A row for each seed."""
        return values_of(self.rows(*seeds, **fields)).reshape(len(seeds), -1)

    def where(self, first: Floats, again: Floats) -> str:
        """The first difference between two runs, in words."""
        first, again, names = first.ravel(), again.ravel(), self.job.probe.observations
        at = int(_apart(first, again).argmax())
        values = f"was {first[at]:.12g} and then {again[at]:.12g}"
        if not names:
            return f"a value {values}"
        step = min(at // len(names) + 1, self.job.probe.steps)
        return f'at step {step}, "{names[at % len(names)]}" {values}'


def values_of(rows: Rows) -> Floats:
    return np.frombuffer(rows.values, "<f8")


def differ(first: Floats, second: Floats) -> bool:
    return bool(_apart(first.ravel(), second.ravel()).any())


def same_draws(first: Rows, second: Rows) -> list[str]:
    """The generators from which the steps of both probes drew the same numbers."""
    marks = {draws.generator: set(draws.marks) for draws in first.draws}
    return [d.generator for d in second.draws if marks.get(d.generator, set()) & set(d.marks)]


def fixed_streams(trial: Trial, first: Rows, second: Rows, third_seed: int) -> Verdict:
    """Two runs may share a stream by chance, where agents get seeds from a short range."""
    if suspects := same_draws(first, second):
        again = same_draws(first, trial.rows(third_seed))
        if fixed := [name for name in suspects if name in again]:
            return Verdict(fault=causes.fixed_stream(fixed))
    return Verdict()


def repetition(trial: Trial, seed: int, first: Floats, again: Floats, fresh: bool) -> Verdict:
    """What two runs on one seed show. `fresh`: the first was its process's first."""
    if not differ(first, again):
        return Verdict(repeats=np.array_equal(first.ravel(), again.ravel(), equal_nan=True))
    if trial.job.isolate or _grew_from_rounding(trial, first.ravel(), again.ravel()):
        cause = causes.UNSEEDED
    else:
        try:
            cause = _cause(trial, seed, first if fresh else None)
        except SimsureError:  # as where there is no fresh process to be had
            cause = causes.UNCLEAR
    seen = f"Two runs on seed {seed} differ: {trial.where(first, again)}."
    if cause in (causes.LEAK, causes.KEPT_FROM_POINTS):
        return Verdict(fault=f"A run depends on the runs before it. {seen} {cause}")
    if cause == causes.UNCLEAR:
        return Verdict(warning=f"{seen} {cause}", repeats=False)
    lead = "The model does not repeat, so this result cannot be reproduced, or paired with another."
    return Verdict(warning=f"{lead} That alone leaves the intervals valid. {cause}", repeats=False)


def order_of_sets(trial: Trial, seed: int, first: Rows, spec: ModelSpec) -> Verdict:
    """Try other hash seeds: one, or more until each member of a known set has had another place."""
    if not first.set_order and not registry.may_follow_hash_seed(spec):
        return Verdict()
    unmoved, values = set(first.set_order), values_of(first)
    for tried in range(1, _MOST_HASH_SEEDS + 1):
        other = trial.rows(
            seed, aside=True, hash_seed=hash_seed(max(trial.job.hash_seed, 1) + tried)
        )
        if differ(values, values_of(other)):
            if differ(trial.values(seed, aside=True), trial.values(seed, aside=True)):
                return Verdict(warning=causes.PER_PROCESS, repeats=False)
            return Verdict(warning=causes.TEXT_ORDER)
        unmoved &= set(other.set_order)
        if not unmoved:
            break
    return Verdict()


def are_copies(trial: Trial, pairs: list[tuple[int, int]]) -> bool:
    """Runs that ended alike by chance differ on the way there, soon after, or in their draws."""
    paths = []
    for pair in pairs:
        one, two = map(trial.rows, pair)
        if (one.draws and not same_draws(one, two)) or differ(values_of(one), values_of(two)):
            return False
        paths.append(values_of(one))
    eventful = all(len(np.unique(path)) >= 5 and np.isfinite(path[-1]) for path in paths)
    return eventful and differ(*paths)


def _cause(trial: Trial, seed: int, first: Floats | None) -> str:
    """A leak is the one cause that repeats: the same runs in the same order go wrong alike."""
    pairs = _PAIRS_IF_QUICK if trial.seconds < _QUICK_SECONDS else _PAIRS_IF_SLOW
    if first is None:
        first = trial.values(seed, aside=True)
    if differ(first, trial.values(seed, aside=True)):
        return causes.UNSEEDED
    seeds = [one for other in run_seeds(seed, 0, pairs).tolist() for one in (seed, other)]
    alone = trial.values(*seeds, aside=True)
    if differ(alone, trial.values(*seeds, aside=True, stir=True)):
        stirring_did_it = not differ(alone, trial.values(*seeds, aside=True))
        return causes.OBJECT_ORDER if stirring_did_it else causes.UNSEEDED
    if any(differ(alone[0], later) for later in alone[2::2]):
        return causes.LEAK
    here = trial.values(*seeds)  # what it keeps may have taken many runs to gather
    steady = not differ(here, trial.values(*seeds))
    if steady and differ(here, alone):
        return causes.LEAK
    return causes.KEPT_FROM_POINTS if steady and trial.after_other_points else causes.UNCLEAR


def _grew_from_rounding(trial: Trial, first: Floats, again: Floats) -> bool:
    """Whether the last bits differed at a step before the values did."""
    if not (width := len(trial.job.probe.observations)):
        return False
    before = int(_apart(first, again).argmax()) // width * width
    return not np.array_equal(first[:before], again[:before], equal_nan=True)


def _apart(first: Floats, second: Floats) -> Mask:
    return ~np.isclose(first, second, _RELATIVE, _ABSOLUTE, equal_nan=True)


def _changed(job: Job, **fields: Any) -> Job:
    changed = Job()
    changed.CopyFrom(job)
    changed.MergeFrom(Job(**fields))
    return changed
