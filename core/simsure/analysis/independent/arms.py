"""The arms of an experiment and their differences, as the properties of one tally."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from simsure.analysis.settings import Target


@dataclass(frozen=True)
class ArmTarget(Target):
    """A property in one arm, or its difference there from the baseline, which is arm 0."""

    place: int = 0  # among the properties of an arm
    arm: int = 0
    difference: bool = False


class Differences(NamedTuple):
    """Positions among the targets, such that values[own] = values[arm] − values[baseline]."""

    own: list[int]
    arm: list[int]
    baseline: list[int]

    @classmethod
    def among(cls, targets: Sequence[Target]) -> "Differences":
        """There are none outside an experiment."""
        arms = {i: t for i, t in enumerate(targets) if isinstance(t, ArmTarget)}
        means = {(t.arm, t.place): i for i, t in arms.items() if not t.difference}
        differences = {i: t for i, t in arms.items() if t.difference}
        return cls(
            own=list(differences),
            arm=[means[t.arm, t.place] for t in differences.values()],
            baseline=[means[0, t.place] for t in differences.values()],
        )
