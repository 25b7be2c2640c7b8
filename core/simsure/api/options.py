"""The keywords that every analysis takes, and their checks."""

import itertools
import math
import numbers
import os
import secrets
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypedDict

from simsure.analysis.settings import Delta
from simsure.engine.request import whole
from simsure.query.language.syntax import MAX_WINDOW, Window
from simsure.query.question import Question, ask
from simsure.wording import listing
from simsure_bridges.contract.parameters import UNDECODED, exact_text, plain_parameters
from simsure_bridges.contract.sequences import remember
from simsure_bridges.errors import InputError, suggest
from simsure_bridges.shell import pasteable

if TYPE_CHECKING:
    from simsure.engine.status import Status

MOST_POINTS = 10_000
MOST_STEPS_LISTED = 100_000


class DataFrame(Protocol):
    """Recorded runs, as pandas or Polars holds them."""

    @property
    def columns(self) -> Any: ...


Model = str | os.PathLike[str] | Callable[..., object] | DataFrame | list[dict[str, Any]]
Folder = str | os.PathLike[str]
Observations = str | int | Iterable[str | int]
Expressions = str | Iterable[str]
Steps = int | Iterable[int]


class Running(TypedDict, total=False):
    """Where and how an analysis runs. None of these changes a sound model's estimates."""

    workers: int | None
    timeout: float | None
    dask: Any
    report: bool
    audit: bool
    isolate: bool
    progress: Callable[["Status"], None] | None


class Budget(Running, total=False):
    """What `resume` may change."""

    delta: float | str | Iterable[float | str] | None
    rarest: float
    runs: int | None
    max_runs: int | None
    max_steps: int | None
    options: Mapping[str, Any] | None  # of the model; `resume` takes none that changes it


class Options(Budget, total=False):
    alpha: float
    block: int
    seed: int | None
    rules: str
    missing: str
    quantile: float | Iterable[float] | None
    parameters: Mapping[str, Any] | None
    vary: Mapping[str, Iterable[Any]] | None
    baseline: Mapping[str, Any] | None
    classpath: Folder | Iterable[Folder] | None
    out: Folder | bool | None
    overwrite: bool


class BatchOptions(Options, total=False):
    batches: int
    discard: int
    batch_size: int
    min_variance: float
    normality: str
    normality_level: float
    max_correlation: float | None


class SteadyOptions(BatchOptions, total=False):
    multiplier: float
    warmup: int | None
    horizon: int | None


def given(options: Mapping[str, Any], known: Collection[str]) -> dict[str, Any]:
    """The options that were set. None asks for the default."""
    for name in options:
        if name not in known:
            raise InputError(f"This analysis has no option {name}. {suggest(name, known)}")
    return {name: value for name, value in options.items() if value is not None}


def seed(given: Mapping[str, Any]) -> int:
    """The one given, or a new one."""
    return whole(given.get("seed", secrets.randbelow(10**9)), "--seed", 0, 2**64 - 1)


def several(value: Any) -> list[Any]:
    """One value or many, as a list."""
    return [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)


def question(
    observations: Observations | None,
    exprs: Expressions | None,
    steps: Sequence[int] = (),
    window: Window | None = None,
) -> Question:
    """Without steps or a window, it is about the steady state."""
    if isinstance(exprs, Mapping):
        raise InputError('Give exprs as a list of texts, as in exprs=["real = gdp / prices"].')
    texts = [] if exprs is None else several(exprs)
    for text in texts:
        if not isinstance(text, str) or UNDECODED.search(text):
            raise InputError(f'An expression is UTF-8 text such as "y = a / b", not {text!a}.')
    names = [] if observations is None else several(observations)
    if not names and not texts:
        raise InputError("Name at least one observation with --obs, or an expression with --expr.")
    return ask(observation_names(names) if names else [], texts, steps, window)


def question_at(
    observations: Observations | None,
    exprs: Expressions | None,
    steps: Steps | None,
    window: Iterable[int] | None,
) -> Question:
    """A question about given steps, or about a window of them."""
    if steps is not None and window is None:
        return question(observations, exprs, step_numbers(steps))
    if window is not None and steps is None:
        return question(observations, exprs, window=_window(window))
    raise InputError(
        "Give either --steps, as in 1:400, for a value at each step, "
        "or --window, as in 101:400, for one number from each run."
    )


def _window(window: Iterable[int]) -> Window:
    if isinstance(window, range) and window.step == 1:
        window = (window.start, window.stop - 1)
    ends = several(window)
    if len(ends) != 2:
        raise InputError("A window is its first and last step: 101:400, or (101, 400) in Python.")
    first, last = (whole(end, "Each end of --window", 0, 2**53) for end in ends)
    if not 0 <= last - first < MAX_WINDOW:
        raise InputError(f"--window {first}:{last} must hold from 1 to {MAX_WINDOW:,} steps.")
    return first, last


def observation_names(observations: Observations) -> list[str]:
    names = several(observations)
    for name in names:
        if not isinstance(name, str | numbers.Integral) or name == "":
            raise InputError(f'An observation is a name such as "price", not {name!r}.')
        if UNDECODED.search(str(name)):
            raise InputError(f"The observation {name!a} is not UTF-8. Set the terminal to it.")
    if not names:
        raise InputError("Name at least one observation, with --obs.")
    if len(set(map(str, names))) < len(names):
        raise InputError("An observation is named twice. Give each --obs once.")
    return list(map(str, names))


def step_numbers(steps: int | Iterable[int]) -> list[int]:
    """In rising order, each once."""
    many = isinstance(steps, Iterable) and not isinstance(steps, str)
    listed = list(itertools.islice(steps, MOST_STEPS_LISTED + 1)) if many else [steps]  # type: ignore[arg-type]
    if not 0 < len(listed) <= MOST_STEPS_LISTED:
        raise InputError(
            f"--steps must name from 1 to {MOST_STEPS_LISTED:,} steps. "
            "Thin a long range, as in 0:1000000:100."
        )
    return sorted({whole(step, "Each of --steps", 0, 2**53) for step in listed})


def delta_texts(delta: Any) -> list[str]:
    if isinstance(delta, Mapping):
        raise InputError("Give delta as a list, in the order of the observations.")
    return [str(Delta.parse(one)) for one in several(delta)]


def sweep(
    vary: Mapping[str, Iterable[Any]], fixed: Collection[str], flag: str = "--vary"
) -> tuple[dict[str, list[Any]], dict[str, Any]]:
    """The values as JSON, and what they add to `ModelSpec.sequences`."""
    if not isinstance(vary, Mapping):
        raise InputError('vary maps names to values, as in vary={"c": [0.01, 0.02]}.')
    grid, sequences = {}, {}
    for name, values in vary.items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise InputError(f"{flag} {name} needs a list of values, not {values!r}.")
        listed = list(itertools.islice(values, MOST_POINTS + 1))
        grid[name] = [plain_parameters({name: value})[name] for value in listed]
        sequences.update(remember(zip(itertools.repeat(name), listed, grid[name])))
        if not grid[name] or len(set(map(exact_text, grid[name]))) < len(grid[name]):
            raise InputError(f"{flag} {name} needs at least one value, and each value once.")
        if name in fixed:
            raise InputError(f"{name} is both set and varied. Keep either --set or --vary.")
    if math.prod(map(len, grid.values())) > MOST_POINTS:
        raise InputError(f"{flag} makes more than {MOST_POINTS:,} points. Use a coarser grid.")
    return grid, sequences


def baseline_point(given: Mapping[str, Any], vary: dict[str, list[Any]]) -> dict[str, Any]:
    """The baseline's values, as the sweep has them."""
    if not isinstance(given, Mapping):
        raise InputError('baseline names a point of the sweep, as in baseline={"tax": 0.18}.')
    chosen = {}
    for name, value in plain_parameters(given).items():
        if name not in vary:
            flag = pasteable("--vary", f"{name}={exact_text(value)},OTHER")
            hint = suggest(name, vary) if vary else f"Add {flag}."
            raise InputError(f"--baseline names {name}, which is not varied. {hint}")
        if vary[name].count(value) != 1:
            raise InputError(
                f"--baseline {name}={exact_text(value)} must be exactly one of the values of "
                f"--vary {name}, which are {listing(list(map(exact_text, vary[name])), 20)}."
            )
        chosen[name] = vary[name][vary[name].index(value)]
    if chosen and all(len(vary[name]) == 1 for name in chosen):
        raise InputError("There is nothing to compare the baseline with. Give --vary more values.")
    return chosen


def as_path(folder: Folder) -> Path:
    if not isinstance(folder, str | os.PathLike) or not os.fspath(folder):
        raise InputError(f"A folder is named by a path, not by {folder!r}.")
    return Path(os.path.expanduser(folder))
