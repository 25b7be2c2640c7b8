"""The result of one analysis."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from simsure.results.comparison import Comparison, Difference
from simsure.results.display import Displayed
from simsure.results.estimate import Estimate
from simsure.results.reading import Topics
from simsure.wording import axis_name, point

if TYPE_CHECKING:
    from simsure_bridges.contract.arrays import Floats, Integers


class Sample(NamedTuple):
    """The values behind an estimate, one per run, in run order."""

    seeds: "Integers"  # empty for recorded runs, which can be paired with no others
    values: "Floats"


# Given positions in `Result.estimates`, their samples. Each call reads the journal once.
SampleReader = Callable[[Sequence[int]], list[Sample]]


@dataclass(frozen=True, repr=False)
class Result(Displayed):
    """Estimates, ordered by sweep point, then property as written, then `at`."""

    _ROWS: ClassVar[str] = "estimates"

    analysis: str  # one of `kinds.KINDS`
    model: dict[str, Any]
    settings: dict[str, Any]
    versions: dict[str, str]
    runs: int
    steps: int
    seconds: float
    estimates: list[Estimate]
    notes: tuple[str, ...] = ()  # harmless, and about the whole analysis: resumed, a lost worker
    errors: tuple[str, ...] = ()  # the full message of each failure
    folder: Path | None = None
    warnings: tuple[str, ...] = ()  # doubts about whether the numbers are right
    _samples: SampleReader | None = field(default=None, compare=False)
    comparisons: Sequence[Difference] = ()  # of a sweep's points with its baseline, if it has one
    _refused: bool = field(default=False, compare=False, kw_only=True)  # all errors are bad input
    reading: Topics = field(default_factory=dict, kw_only=True)  # how the model was read

    @property
    def converged(self) -> bool:
        """Whether every estimate, or with a baseline every difference, reached the precision."""
        return all(row.converged for row in self.comparisons or self.estimates)

    @property
    def differs(self) -> bool:
        """Whether any point differs from the baseline, after the correction for many tests."""
        return any(row.reject for row in self.comparisons)

    @property
    def _headline(self) -> "Result | Comparison":
        """What the table and the first figure show: with a baseline, the differences."""
        return self._comparison if self.comparisons else self

    @property
    def _comparison(self) -> Comparison:
        side = self._as_side("")
        settings = {
            "test": "welch",
            "alpha": self.settings["alpha"],
            "epsilon": "δ",
            "correction": "holm",
            "baseline_point": self.settings["baseline"],
            "rules": self.settings["rules"],
        }
        rows = list(self.comparisons)
        return Comparison(side, [side], settings, self.versions, rows, folder=self.folder)

    def _as_side(self, name: str) -> dict[str, Any]:
        """What a comparison keeps of it, so that its report can be rebuilt without it."""
        kept = ("analysis", "model", "settings", "versions", "runs")
        folder = str(self.folder) if self.folder else None
        return {"name": name, "folder": folder, **{key: getattr(self, key) for key in kept}}

    @property
    def _axis(self) -> str:
        return axis_name(self.settings)

    @property
    def _recorded(self) -> dict[str, int]:
        """If the runs were recorded ones, their number at each point ("" without a sweep)."""
        return self.settings.get("recorded_runs") or {}

    @property
    def _short_runs(self) -> bool:
        """Whether runs of a given length chose their own warm-up."""
        return self.settings.get("horizon") is not None and self.settings.get("warmup") is None

    @property
    def _unfinished(self) -> bool:
        """Whether a larger budget has something to add."""
        return any(map(self._falls_short, self.estimates))

    def _falls_short(self, estimate: Estimate) -> bool:
        """With --runs N no width was promised, nor with recorded runs; but a steady state was."""
        if estimate.converged:
            return False
        if estimate._unsteady:
            return True
        asked = self._recorded.get(point(estimate.parameters), self.settings.get("runs"))
        return estimate.method not in ("ir", "rd") or estimate.n != asked or estimate.mean is None

    def __repr__(self) -> str:
        short = sum(not estimate.converged for estimate in self.estimates)
        warned = f", warnings={len(self.warnings)}" if self.warnings else ""
        return (
            f"<Result of {self.analysis}: estimates={len(self.estimates)}, "
            f"not converged={short}, runs={self.runs}{warned}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        # The reader is tied to a journal that this process has open.
        return {**vars(self), "_samples": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, reading=state.get("reading", {}))  # older pickles have none
