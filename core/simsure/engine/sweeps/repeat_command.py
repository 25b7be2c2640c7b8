"""The command that repeats a failed run."""

import os

from simsure.engine.sweeps.point import SweepPoint
from simsure_bridges.contract.parameters import exact_text
from simsure_bridges.errors import ModelError
from simsure_bridges.finding import registry
from simsure_bridges.shell import pasteable

_MOST_STEPS_SHOWN = 1000


def repeat_command(point: SweepPoint, error: ModelError) -> str:
    request, last = point.request, point.last_step
    spec, parameters = request.spec, request.spec.parameters | point.parameters
    if not request.abilities.makes_runs:
        return ""  # the error names the run, which can be read where it stands
    blamed = [] if error.observation is None else [error.observation]
    names = blamed or point.plan.own_observations or ["steps"]
    first = last = last if error.step is None else error.step
    if error.step is None and last > 0:  # a crash does not say when
        first = max(1, last - _MOST_STEPS_SHOWN + 1)
    if point.final_step is not None and registry.is_whole_run(spec):
        last = point.final_step  # the model is told it, and may draw otherwise for another
        first = error.step or last
    if spec.pickled:
        steps = first if first == last else range(first, last + 1)
        more = f", parameters={parameters!r}" if parameters else ""
        more += f", options={spec.flags!r}" if spec.flags else ""
        return f"simsure.trace({spec.name}, {names!r}, {steps!r}, run_seed={error.seed}{more})"
    if not spec.model_file and (spec.interpreter or not spec.target):
        return ""  # only MultiVeStA's flags can name this model, and `trace` does not take them
    words = ["simsure", "trace", spec.label or spec.target]
    words += [word for name in names for word in ("--obs", name)]
    words += ["--steps", f"{first}:{last}" if first < last else str(last)]
    words += ["--run-seed", str(error.seed)]
    if registry.may_follow_hash_seed(spec):
        words += ["--seed", str(request.seed)]
    for flag, given in (("--set", parameters), ("--option", spec.flags)):
        words += [w for name, value in given.items() for w in (flag, f"{name}={exact_text(value)}")]
    if spec.classpath and not spec.label.lower().endswith(".toml"):
        words += ["--classpath", os.pathsep.join(spec.classpath)]
    if request.timeout:
        words += ["--timeout", f"{request.timeout:g}"]
    return pasteable(*words)
