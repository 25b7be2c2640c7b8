"""What was asked and how it is to run, as plain data."""

import itertools
import numbers
import secrets
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from simsure.analysis.settings import Settings
from simsure.kinds import NO_TEST_OF_QUANTILES, Kind, kind_of
from simsure.query.question import skipping
from simsure_bridges.contract.parameters import Parameters
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError
from simsure_bridges.finding import registry
from simsure_bridges.finding.abilities import Abilities

if TYPE_CHECKING:
    from simsure.engine.status import Status

MOST_WORKERS = 1024
_MANY_RUNS = "Use `simsure steady` without --method bm, or autoRD in a query"


@dataclass(frozen=True)
class Request:
    """All that `resume` needs to ask it again."""

    analysis: str  # as in a result
    command: str  # the query's commands that count
    query: str
    spec: ModelSpec
    settings: Settings
    delta: list[str]
    seed: int | None  # recorded runs have none
    vary: dict[str, list[Any]]
    observations: list[str] | None = None  # if the query was written from these
    query_file: str = ""
    overrides: list[str] = field(default_factory=list)  # parameters set beside the model file
    timeout: float | None = None
    id: str = field(default_factory=lambda: secrets.token_hex(8))
    audit: bool = True
    isolate: bool = False
    default_delta: bool = False  # the user gave none
    multivesta_folder: str = ""  # where a MultiVeStA command line wants its CSV files
    own_length: bool = False  # the horizon is where the model's runs end, so it is not told one
    baseline: dict[str, Any] = field(default_factory=dict)  # with it, δ is asked of differences
    # Of a study, for its rule: "ranges", "candidates" and so on, and two points to be "probed".
    design: dict[str, Any] = field(default_factory=dict)

    @property
    def kind(self) -> Kind:
        method = "quantiles" if self.settings.quantile else self.command[-2:].lower()  # of autoBM
        return kind_of(self.analysis, method)

    @property
    def abilities(self) -> Abilities:
        return registry.abilities(self.spec)

    @property
    def text(self) -> str:
        """The query as the workers get it."""
        return skipping(self.query) if self.settings.missing == "skip" else self.query

    @cached_property
    def tabular(self) -> bool:
        return registry.is_tabular(self.spec)

    @property
    def long_run(self) -> bool:
        """Whether one long run will give estimates of its own."""
        return self.kind.long_run and not (self.settings.short_runs or self.tabular)

    @property
    def points(self) -> list[Parameters]:
        """The grid, with the last name changing fastest. Without a sweep, one empty point."""
        grid = itertools.product(*self.vary.values())
        return [dict(zip(self.vary, values, strict=True)) for values in grid]

    @property
    def groups(self) -> list[list[int]]:
        """The numbers of the points that take their runs together, each baseline first."""
        points = self.points
        if not self.baseline or not self.abilities.seeded:
            return [[number] for number in range(len(points))]
        groups: dict[str, list[int]] = {}
        for number, point in enumerate(points):
            group = groups.setdefault(repr(point | self.baseline), [])
            group.insert(0 if point == point | self.baseline else len(group), number)
        return list(groups.values())

    @property
    def lacks_horizon(self) -> bool:
        """Whether a steady state's horizon must come from the length of the runs' tables."""
        given = self.settings.warmup is not None or self.settings.horizon is not None
        return not (self.kind.at_steps or given) and self.tabular

    def ending_at(self, step: int) -> "Request":
        return replace(self, settings=replace(self.settings, horizon=step), own_length=True)

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Request":
        data = dict(data, spec=ModelSpec(**data["spec"]), settings=Settings(**data["settings"]))
        return cls(**data)


def check_request(request: Request) -> None:
    """Refuse what its kind of analysis cannot answer, before any worker starts."""
    kind, settings = request.kind, request.settings
    if settings.quantile and not kind.at_steps:
        raise InputError(
            "--quantile is of independent runs, at --steps or over a --window: use `simsure "
            'transient`. For the long-run chance of passing a level, ask for --expr "high = x > 3".'
        )
    if request.baseline and settings.quantile:
        raise InputError(f"--baseline cannot compare quantiles. {NO_TEST_OF_QUANTILES}.")
    if request.baseline and kind.long_run:
        raise InputError(
            f"--baseline pairs many runs, and this analysis rests on one long run. {_MANY_RUNS}; "
            "or drop --baseline."
        )
    if kind.many_runs:
        if settings.warmup is not None:
            settings.horizon_after(settings.warmup)  # raises if there is no step to average
    elif request.tabular:
        raise InputError(
            f"This analysis needs a run that it can make longer, and those of {request.spec.label} "
            f"have their own end. {_MANY_RUNS}: it chooses the warm-up from many runs, and plots "
            "their mean path."
        )
    elif settings.short_runs:
        raise InputError(
            "--horizon without --warmup averages many runs, and this analysis makes one. "
            f"{_MANY_RUNS}; or drop --horizon."
        )


@dataclass(frozen=True)
class Execution:
    """Where and how it runs. None of this changes a sound model's estimates."""

    workers: int | None = None
    timeout: float | None = None
    dask: Any = None
    report: bool = True
    progress: Callable[["Status"], None] | None = None
    audit: bool = True
    isolate: bool = False

    def __post_init__(self) -> None:
        if self.workers is not None:
            object.__setattr__(self, "workers", whole(self.workers, "--workers", 0, MOST_WORKERS))
        timeout = self.timeout
        if timeout is not None and not (isinstance(timeout, numbers.Real) and 0 < timeout < 1e9):
            raise InputError(f"--timeout must be a number of seconds above 0, not {timeout!r}.")
        flags = {"--isolate": self.isolate, "--timeout": timeout, "--dask": self.dask is not None}
        if self.workers == 0 and (given := " and ".join(flag for flag in flags if flags[flag])):
            raise InputError(f"--workers 0 runs the model in this process: drop {given}.")
        for name in ("audit", "isolate"):
            if not isinstance(getattr(self, name), bool):
                raise InputError(f"{name} must be True or False, not {getattr(self, name)!r}.")
        if self.progress is not None and not callable(self.progress):
            raise InputError("progress must be a function that takes a status, such as print.")


def whole(value: Any, flag: str, least: int, most: int) -> int:
    exact = isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
    if not exact or isinstance(value, bool) or not least <= value <= most:
        raise InputError(f"{flag} must be a whole number from {least} to {most:,}, not {value!r}.")
    return int(value)
