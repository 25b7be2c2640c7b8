"""The analyses. Each turns its arguments into a query, so there is one road to an answer."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from simsure.analysis.settings import Settings, check_choice
from simsure.api import options as checked
from simsure.api.options import (
    BatchOptions,
    Expressions,
    Model,
    Observations,
    Options,
    SteadyOptions,
    Steps,
)
from simsure.engine.request import Execution, Request, check_request
from simsure.engine.session import begin
from simsure.query.question import Question
from simsure.results.result import Result
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError
from simsure_bridges.files.text import read_text
from simsure_bridges.finding import registry
from simsure_bridges.finding.resolve import example_path, resolve

if TYPE_CHECKING:
    from simsure.query.plan import Plan

Given = dict[str, Any]  # the options that were set
_ANALYSES = {"transient": "transient", "warmup": "warmup"}  # the other commands are "steady"


def transient(
    model: Model,
    observations: Observations | None = None,
    steps: Steps | None = None,
    *,
    exprs: Expressions | None = None,
    window: Iterable[int] | None = None,
    **options: Unpack[Options],
) -> Result:
    """The expected value of each observation and expression at each of the steps (autoIR).

    With a `window`, its first and last step, each expression is a summary of a run.
    """
    question = checked.question_at(observations, exprs, steps, window)
    given = checked.given(options, Options.__annotations__)
    return ask(resolved(model, given), given, "transient", "transient", question)


def warmup(
    model: Model,
    observations: Observations | None = None,
    *,
    exprs: Expressions | None = None,
    **options: Unpack[BatchOptions],
) -> Result:
    """The step by which each observation has forgotten its start (autoWarmup)."""
    question = checked.question(observations, exprs)
    given = checked.given(options, BatchOptions.__annotations__)
    return ask(resolved(model, given), given, "warmup", "warmup", question)


def steady_state(
    model: Model,
    observations: Observations | None = None,
    method: str | None = None,
    *,
    exprs: Expressions | None = None,
    **options: Unpack[SteadyOptions],
) -> Result:
    """Long-run means, by batch means of one run ("bm") or by replication and deletion ("rd").

    With `warmup` (and `horizon`), these are the paper's manualBM and manualRD. With `horizon`
    alone, many runs of that length choose the warm-up. That is the default for whole-run models
    and recorded runs, which have their own length; for other models it is "bm", or "rd" with a
    `baseline`.
    """
    if method is not None:
        check_choice("method", method, ("bm", "rd"))
    question = checked.question(observations, exprs)
    given = checked.given(options, SteadyOptions.__annotations__)
    spec, manual = resolved(model, given), "warmup" in given
    if method is None:
        short = registry.is_tabular(spec) or ("horizon" in given and not manual)
        method = "rd" if short or given.get("baseline") else "bm"
    command = ("manual" if manual else "auto") + method.upper()
    return ask(spec, given, "steady", command, question)


def ergodicity(
    model: Model,
    observations: Observations | None = None,
    *,
    exprs: Expressions | None = None,
    **options: Unpack[SteadyOptions],
) -> Result:
    """Whether one long run and many short ones agree on each observation's long-run mean."""
    question = checked.question(observations, exprs)
    given = checked.given(options, SteadyOptions.__annotations__)
    return ask(resolved(model, given), given, "ergodicity", "autoBM", question)


def run(
    model: Model,
    query: str | os.PathLike[str],
    only: str | None = None,
    **options: Unpack[SteadyOptions],
) -> Result:
    """The analysis that a MultiQuaTEx query asks for. `query` is a file, or the text itself.

    If it has commands of several kinds, `only` names the one to run.
    """
    return run_query(model, query, only, options)


def run_query(
    model: Model | ModelSpec,
    query: str | os.PathLike[str],
    only: str | None,
    options: Mapping[str, Any],
    **origin: Any,
) -> Result:
    given = checked.given(options, SteadyOptions.__annotations__)
    path, text, plan = read_query(query, only)
    command = plan.command
    if command.startswith("manual") and "warmup" not in given:
        raise InputError(f"{command} takes its warm-up from --warmup. Add it.")
    if not command.startswith("manual") and "warmup" in given:
        raise InputError(f"--warmup is for manualBM and manualRD, but the query runs {command}.")
    analysis = _ANALYSES.get(command, "steady")
    spec = resolved(model, given)
    return _analyse(spec, given, analysis, command, text, query_file=str(path or ""), **origin)


def read_query(query: str | os.PathLike[str], only: str | None) -> "tuple[Path | None, str, Plan]":
    """Its file, if it is one, its text and its plan."""
    from simsure.query.plan import make_plan

    path = _query_file(query)
    text = str(query) if path is None else read_text(path, "query file")
    return path, text, make_plan(text, only, "query" if path is None else str(query))


def _query_file(query: str | os.PathLike[str]) -> Path | None:
    if isinstance(query, str) and query.startswith("example:"):
        return example_path(query.removeprefix("example:"))
    if isinstance(query, str) and "E[" in "".join(query.split()) and not os.path.exists(query):
        return None
    return checked.as_path(query).absolute()


def resolved(model: Model | ModelSpec, given: Given) -> ModelSpec:
    return resolve(
        model, **{name: given.get(name) for name in ("parameters", "options", "classpath")}
    )


def ask(
    spec: ModelSpec, given: Given, analysis: str, command: str, question: Question, **origin: Any
) -> Result:
    with question.explaining():
        query = question.query(command)
        return _analyse(
            spec, given, analysis, command, query, observations=question.names, **origin
        )


def _analyse(
    spec: ModelSpec, given: Given, analysis: str, command: str, query: str, **origin: Any
) -> Result:
    execution = Execution(**_fields_of(given, Execution))
    vary, sequences = checked.sweep(given.get("vary", {}), given.get("parameters", ()))
    request = Request(
        analysis,
        command,
        query,
        replace(spec, sequences=spec.sequences | sequences),
        Settings(**_fields_of(given, Settings)),
        delta=checked.delta_texts(given.get("delta", 0.1)),
        default_delta="delta" not in given,
        seed=checked.seed(given),
        vary=vary,
        baseline=checked.baseline_point(given.get("baseline", {}), vary),
        timeout=execution.timeout,
        audit=execution.audit,
        isolate=execution.isolate,
        overrides=list(given.get("parameters", ())),
        **origin,
    )
    check_request(request)
    out = given.get("out", False)
    folder = out if isinstance(out, bool) else checked.as_path(out)
    return begin(request, execution, folder, bool(given.get("overwrite")))


def _fields_of(given: Mapping[str, Any], owner: Any) -> dict[str, Any]:
    return {field.name: given[field.name] for field in fields(owner) if field.name in given}
