"""A policy experiment: any rule for many runs, on the arms and their differences run by run."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from simsure.analysis import notes
from simsure.analysis.estimates import noted
from simsure.analysis.independent.arms import ArmTarget
from simsure.analysis.settings import Settings, Target
from simsure.analysis.source import A, B, Halves, LongRun, Paths, Progress, Runs, Source, Windows
from simsure.results.estimate import Estimate
from simsure.stats.two_samples import gaps
from simsure_bridges.contract.arrays import Floats, Mask

Stream = TypeVar("Stream", bound=Runs | Windows | Paths)

_OWN_NOTES = (notes.REGIMES, notes.SLIGHT_DRIFT)  # true of a difference, but not of its arm


class ArmEstimates(NamedTuple):
    """One arm's estimates, and those of its differences from the baseline."""

    means: list[Estimate]
    differences: list[Estimate]  # none for the baseline


def experiment(
    rule: Callable[["Arms", Sequence[Target], Settings], list[Estimate]],
    sources: Sequence[Source],
    targets: Sequence[Target],
    settings: Settings,
) -> list[ArmEstimates]:
    """The first source is the baseline. An arm has converged where its difference has."""
    arms, width = len(sources), len(targets)
    columns = [(arm, False) for arm in range(arms)] + [(arm, True) for arm in range(1, arms)]
    asked = [
        ArmTarget(**_on_a_curve(target, place), place=place, arm=arm, difference=difference)
        for arm, difference in columns
        for place, target in enumerate(targets)
    ]
    found = rule(Arms(sources, width), asked, settings)
    baseline, *rest = (found[start : start + width] for start in range(0, len(found), width))
    estimates = [ArmEstimates(baseline, [])]
    for means, differences in zip(rest[: arms - 1], rest[arms - 1 :], strict=True):
        estimates.append(ArmEstimates(list(map(_judged, means, differences)), differences))
    return estimates


def _on_a_curve(target: Target, place: int) -> dict[str, Any]:
    """Its fields, with a curve of its own if it has none, so that all its arms stop together."""
    return vars(target) | {"curve": -1 - place if target.curve is None else target.curve}


def _judged(mean: Estimate, difference: Estimate) -> Estimate:
    said = [note for note in difference.notes if note not in _OWN_NOTES]
    return replace(noted(mean, *said), converged=mean.converged and difference.converged)


@dataclass
class Arms:
    """Sources side by side, as one: each arm's properties, then each arm's minus the first's.

    Run i has the same seed in every arm. Pairs are independent of one another even if the model
    ignores that seed, so that their differences are then only more spread.
    """

    sources: Sequence[Source]
    width: int  # the properties of one arm

    def runs(self, limit: int | None) -> Runs:
        return _Runs(self, [source.runs(limit) for source in self.sources])

    def windows(self, warmup: int, horizon: int, limit: int | None) -> Windows:
        return _Windows(self, [source.windows(warmup, horizon, limit) for source in self.sources])

    def paths(self, lengths: list[int], limit: int | None) -> Paths:
        return _Paths(self, [source.paths(lengths, limit) for source in self.sources])

    def long_run(self) -> LongRun:
        raise TypeError("Long runs hold a worker each, so they cannot go in step. Use `pilots`.")

    def pilots(
        self, rule: Callable[[Source, Sequence[Target]], list[Estimate]], targets: Sequence[Target]
    ) -> list[Estimate]:
        """Each arm's own warm-ups. A difference has its arm's, unless the baseline found none."""
        baseline, *arms = self.each([partial(rule, s, targets[: self.width]) for s in self.sources])
        means = [estimate for arm in arms for estimate in arm]
        pairs = zip(itertools.cycle(baseline), means)
        return [*baseline, *means, *(own if base.converged else base for base, own in pairs)]

    def together(self, first: Callable[[], A], second: Callable[[], B]) -> tuple[A, B]:
        return self.sources[0].together(first, second)

    def report(self, progress: Progress) -> None:
        still_open = math.ceil(self.width * progress.open / progress.total)
        for source in self.sources:
            source.report(replace(progress, open=still_open, total=self.width))

    def each(self, tasks: Sequence[Callable[[], A]]) -> list[A]:
        """Their results, asked for at once so that no worker waits for the next arm."""
        if len(tasks) == 1:
            return [tasks[0]()]
        half = len(tasks) // 2
        first, second = self.together(
            partial(self.each, tasks[:half]), partial(self.each, tasks[half:])
        )
        return first + second


def _with_differences(arms: Sequence[Floats], axis: int = 1) -> Floats:
    """Properties are along that axis."""
    return np.concatenate([*arms, *(gaps(arms[0], arm) for arm in arms[1:])], axis=axis)


@dataclass
class _Streams(Generic[Stream]):
    arms: Arms
    streams: list[Stream]

    def close(self) -> None:
        for stream in self.streams:
            stream.close()


class _Runs(_Streams[Runs]):
    def take(self, count: int, wanted: Mask) -> Floats:
        # An open difference keeps both of its arms open.
        masks = wanted.reshape(-1, self.arms.width)
        asked = [partial(self._take, *arm, count) for arm in zip(self.streams, masks, strict=False)]
        return _with_differences(self.arms.each(asked))[:, wanted]

    def _take(self, stream: Runs, wanted: Mask, count: int) -> Floats:
        if wanted.all():
            return stream.take(count, wanted)
        values = np.zeros((count, len(wanted)))
        if wanted.any():
            values[:, wanted] = stream.take(count, wanted)
        return values

    def ready(self) -> int:
        return min(stream.ready() for stream in self.streams)


class _Windows(_Streams[Windows]):
    def take(self, count: int) -> Halves:
        taken = self.arms.each([partial(stream.take, count) for stream in self.streams])
        return Halves(*map(_with_differences, zip(*taken, strict=True)))


class _Paths(_Streams[Paths]):
    def take(self, count: int) -> Floats:
        taken = self.arms.each([partial(stream.take, count) for stream in self.streams])
        return _with_differences(taken, axis=2)
