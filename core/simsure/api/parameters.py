"""Which parameters matter, and which fit the data."""

import math
import numbers
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, Unpack, cast

from simsure.analysis.parameters.candidates import candidates_of, inner_points
from simsure.api import options as checked
from simsure.api.analyses import ask, resolved
from simsure.api.options import DataFrame, Expressions, Folder, Model, Observations, Running, Steps
from simsure.api.ranges import checked_count, checked_ranges
from simsure.engine.calibration_data import observed
from simsure.engine.sweeps.list_parameters import for_model
from simsure.presentation.missing import NO_SKIPPING
from simsure.query.plan import Plan, make_plan
from simsure.query.question import Question
from simsure.results.calibration import Calibration
from simsure.results.result import Result
from simsure.results.sensitivity import Sensitivity
from simsure_bridges.errors import InputError
from simsure_bridges.finding import registry


class StudyOptions(Running, total=False):
    alpha: float
    seed: int | None
    runs: int | None
    missing: str | None
    parameters: Mapping[str, Any] | None
    options: Mapping[str, Any] | None
    classpath: Folder | Iterable[Folder] | None
    out: Folder | bool | None
    overwrite: bool


class SensitivityOptions(StudyOptions, total=False):
    delta: float | Iterable[float] | None
    rarest: float
    max_runs: int | None


def sensitivity(
    model: Model,
    observations: Observations | None = None,
    steps: Steps | None = None,
    *,
    ranges: Mapping[str, Any] | None = None,
    exprs: Expressions | None = None,
    window: Iterable[int] | None = None,
    **options: Unpack[SensitivityOptions],
) -> Sensitivity:
    """First-order and total Sobol indices of the mean response, and the share of noise.

    A range is (low, high), (low, high, "log"), (low, high, "int"), or a list of choices.
    `delta` is the full width of each interval, on the indices' scale from 0 to 1.
    """
    question = checked.question_at(observations, exprs, steps, window)
    given = checked.given(options, SensitivityOptions.__annotations__)
    if not ranges:
        raise InputError("Name the parameters, each with its range, as in --range tax=0.1:0.3.")
    if given.get("missing") == "skip":
        raise InputError(f"--missing skip cannot be used. {NO_SKIPPING}")
    domains, sequences = checked_ranges(ranges, given.get("parameters", ()))
    _plan(question)
    texts = [each.text for each in question.expressions]
    design = {"ranges": domains, "expressions": texts, "probed": inner_points(domains)}
    return cast(Sensitivity, _study(model, given, "sensitivity", question, design, sequences))


def calibrate(
    model: Model,
    data: Folder | DataFrame | Mapping[str, Iterable[float]] | None = None,
    window: Iterable[int] | None = None,
    *,
    exprs: Expressions | None = None,
    targets: Mapping[str, float] | None = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
    ranges: Mapping[str, Any] | None = None,
    candidates: int | None = None,
    **options: Unpack[StudyOptions],
) -> Calibration:
    """The candidates that the data do not reject. The true one is kept with chance 1 − alpha.

    The summaries in `exprs` are computed on each run's `window` and on the data, whose rows are its
    steps; or `targets` gives the data's summaries by name. The candidates are the grid `vary`, or
    so many `candidates` from `ranges`. `runs` is the number for one candidate.
    """
    if window is None or not exprs:
        raise InputError(
            "Give the steps that the data stand for and the summaries to compare, as in "
            '--window 51:250 --expr "s = sd(x)".'
        )
    question = checked.question_at(None, exprs, None, window)
    given = checked.given(options, StudyOptions.__annotations__)
    given["seed"] = checked.seed(given)
    fixed = given.get("parameters", ())
    grid, sequences = checked.sweep({} if vary is None else vary, fixed)
    domains, more = checked_ranges({} if ranges is None else ranges, [*fixed, *grid])
    if (data is None) == (targets is None):
        raise InputError("Give either --data FILE, or a --target NAME=VALUE for each summary.")
    plan = _plan(question)
    if targets is not None:
        label, values = None, _in_order(targets, question.names)
    else:
        is_file = isinstance(data, str | os.PathLike)
        label, values = observed(checked.as_path(cast(Folder, data)) if is_file else data, plan)
    points = candidates_of(grid, domains, checked_count(grid, domains, candidates), given["seed"])
    design = {
        "grid": grid,
        "ranges": domains,
        "data": label,
        "expressions": [each.text for each in question.expressions],
        "observed": values,
        "candidates": points,
        "probed": [points[len(points) // 2], points[-1]],
    }
    sequences |= more
    return cast(Calibration, _study(model, given, "calibration", question, design, sequences))


def _study(
    model: Model,
    given: dict[str, Any],
    analysis: str,
    question: Question,
    design: dict[str, Any],
    sequences: dict[str, Any],
) -> Result:
    spec = resolved(model, given)
    if not registry.abilities(spec).makes_runs:
        raise InputError(
            "This analysis chooses the parameters of its runs, and recorded runs are made already. "
            "Name the model that made them, or group them with `simsure transient --vary`."
        )
    spec = replace(spec, sequences=spec.sequences | sequences)
    design["probed"] = [for_model(point, spec) for point in design["probed"]]
    return ask(spec, given, analysis, "transient", question, design=design)


def _plan(question: Question) -> Plan:
    plan = make_plan(question.query())
    if plan.ratios.any():
        raise InputError(
            "E[…] / E[…] needs many runs, and here each run gives one number. Write the ratio "
            "within a run, as in a / b or sum(a) / sum(b)."
        )
    return plan


def _in_order(targets: Mapping[str, float], names: list[str]) -> list[float]:
    if not isinstance(targets, Mapping) or set(targets) != set(names):
        wanted = " ".join(f"--target {name}=…" for name in names)
        raise InputError(f"Give one target for each summary, by its name: {wanted}")
    for name, value in targets.items():
        if isinstance(value, bool) or not (
            isinstance(value, numbers.Real) and math.isfinite(value)
        ):
            raise InputError(f"--target {name} must be a finite number, not {value!r}.")
    return [float(targets[name]) for name in names]
