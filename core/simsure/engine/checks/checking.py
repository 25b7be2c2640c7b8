"""The runs and findings of `check`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from simsure.engine.checks.against_defaults import AgainstDefaults
from simsure.engine.recorded import check_recorded
from simsure.engine.request import Execution
from simsure.engine.workers import Workers
from simsure.query.question import transient_query
from simsure.results.checkup import Checkup, Finding
from simsure.runtime.processes.process import call_in_worker
from simsure.runtime.soundness.checks import CHECKS, Survey, check_variant
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError, Lost, ModelError
from simsure_bridges.finding import registry

STEPS = 100
_RUNS = "The model runs, and its values are finite numbers"
_ONE_PROCESS = "simsure cannot start a fresh process on this server."


def examine(spec: ModelSpec, order: dict[str, Any]) -> Checkup:
    label, names = spec.label or spec.target, order["observations"]
    can = registry.abilities(spec)
    if order["isolate"] and can.served:
        raise InputError("check --isolate starts the model itself. Name its file, not a server.")
    if not can.makes_runs:
        return check_recorded(spec, names)
    registry.prepare(spec)
    try:
        survey = Survey(**call_check(spec, "survey", order))
        order |= {"observations": survey.observations, "steps": len(survey.runs["first"])}
        findings = [Finding("runs", _RUNS, "passed"), *_findings(spec, survey, order)]
    except ModelError as error:
        return Checkup(label, [Finding("runs", _RUNS, "failed", str(error))])
    # A program that was asked nothing took no step, and a whole run is made in its reset.
    untimed = registry.is_whole_run(spec) or (can.defers_steps and not survey.observations)
    return Checkup(
        label,
        findings,
        survey.observations,
        survey.offered,
        len(survey.runs["first"]),
        None if untimed else survey.steps_per_second,
        survey.reset_seconds,
        [*survey.notes, *_notes(survey, named=bool(names))],
        tuple(survey.warnings),
        survey.reading,
    )


def _findings(spec: ModelSpec, survey: Survey, order: dict[str, Any]) -> Iterator[Finding]:
    if not survey.observations:
        yield from (Finding(check.name, check.claim, "skipped") for check in CHECKS)
        return
    if survey.new_process:
        # If all workers build the model on one seed, that hides what it draws while it is built.
        unmasked = {"build_seed": 1} if registry.abilities(spec).seeded_build else {}
        fresh = call_check(replace(spec, options=spec.options | unmasked), "first_run", order)
        survey = replace(survey, runs=survey.runs | {"fresh": fresh})
    passed: set[str] = set()
    for check in CHECKS:
        if check.name == "fresh_process" and not survey.new_process:
            yield Finding(check.name, check.claim, "skipped", _ONE_PROCESS)
            continue
        if not passed.issuperset(check.needs):
            yield Finding(check.name, check.claim, "skipped")
            continue
        yield (finding := Finding._of(check.name, check.claim, check.function(survey)))
        if finding.status == "passed":
            passed.add(check.name)
    if passed >= {"fresh_process" if survey.new_process else "repeats", "seeds_differ"}:
        yield from _probed(spec, survey, order)
    if "fresh_process" in passed or ("repeats" in passed and not survey.new_process):
        AgainstDefaults(spec, survey, order, call_check).make()
    if "fresh_process" in passed:
        for name, variant in registry.variants(spec).items():
            registry.prepare(variant)
            fault = check_variant(survey, name, call_check(variant, "first_run", order))
            yield Finding._of("variant", f"The run is the same with {name}", fault)


def _probed(spec: ModelSpec, survey: Survey, order: dict[str, Any]) -> Iterator[Finding]:
    """The examinations of an analysis's audit that the survey has not made."""
    from simsure.engine.checks.last_step import more_than_a_length
    from simsure.runtime.soundness import examination
    from simsure.runtime.soundness.check_runs import OTHER_SEEDS, SEED
    from simsure_proto.simulator_pb2 import Job, Probe

    names, steps = order["observations"], min(order["steps"], STEPS)
    job = Job(
        query=transient_query(names, [steps]),
        command="transient",
        probe=Probe(observations=names, steps=steps),
        last_step=order["last_step"],
        hash_seed=1,
        isolate=order["isolate"],
    )
    with Workers(spec, Execution(workers=1), None) as workers:
        trial = examination.Trial(workers.slots[0], job, order["timeout"] * (steps + 1))
        first = trial.rows(SEED)
        fixed = examination.fixed_streams(trial, first, trial.rows(OTHER_SEEDS[0]), OTHER_SEEDS[1])
        yield Finding._of(
            "own_draws", "No generator in sight gives all runs one stream", fixed.fault
        )
        ordered = examination.order_of_sets(trial, SEED, first, spec)
        if ordered.warning:
            yield Finding._of("set_order", "The order of a set does not matter", ordered.warning)
        survey.warnings.extend(more_than_a_length(trial, survey))


def call_check(spec: ModelSpec, function: str, order: dict[str, Any]) -> Any:
    try:
        return call_in_worker(spec, f"simsure.runtime.soundness.check_runs:{function}", order)
    except Lost as error:
        if error.overdue:
            error.reason = (
                f"one run took more than {order['timeout']:g} s. Look for an endless loop, or "
                "raise --timeout."
            )
        raise


def _notes(survey: Survey, named: bool) -> Iterator[str]:
    if not survey.observations:
        yield "No value was checked: the model lists no observations. Name some with --obs."
    elif not named and len(survey.observations) < len(survey.offered):
        yield f"The first {len(survey.observations)} were checked. Name others with --obs."
    elif not named and not survey.declared:
        yield "The model does not list its observations; these were found by trying names."
    if survey.at_start:
        name, reason = next(iter(survey.at_start.items()))
        more = f" and {len(survey.at_start) - 1} more" if len(survey.at_start) > 1 else ""
        yield f'No value at step 0 for "{name}"{more}, so ask from step 1. ({reason})'
