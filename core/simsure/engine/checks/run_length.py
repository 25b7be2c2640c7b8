"""Where a whole-run model's runs end when it is told no last step."""

from dataclasses import replace

from simsure.engine.checks.checking import call_check
from simsure.engine.request import Request
from simsure_bridges.contract.parameters import Parameters
from simsure_bridges.errors import InputError, ModelError
from simsure_bridges.finding import registry
from simsure_bridges.shell import pasteable
from simsure_bridges.whole_run.clocks import StepOptions
from simsure_bridges.whole_run.endings import TRIALS

_ADVICE = "A steady state needs the runs' last step. Give --horizon."
_TRIAL = "This was a trial run to find the runs' length, which --horizon would give."


def run_length(request: Request) -> int:
    """From a trial at the first point of a sweep. A named clock may end elsewhere at each point."""
    spec = replace(request.spec, options=registry.options(request.spec))
    request = replace(request, spec=spec)
    points = request.points if StepOptions.of(spec.options).is_timed else request.points[:1]
    return min(_length_at(request, point) for point in points)


def _length_at(request: Request, point: Parameters) -> int:
    from simsure.query.plan import make_plan

    spec = replace(request.spec, parameters=request.spec.parameters | point)
    if spec.options.get("ends") == "freeze":
        raise InputError(f"The runs of {spec.label} may end at any step. {_ADVICE}")
    trials = TRIALS if StepOptions.of(spec.options).is_timed else 1
    order = {
        "observations": list(make_plan(request.query, request.command).observations or ()),
        "steps": 0,
        "last_step": None,
        "timeout": (request.timeout or 0) * trials,
    }
    registry.prepare(spec)
    try:
        last = call_check(spec, "last_step", order)
    except ModelError as error:
        error.detail += f"\n{_TRIAL}"
        raise
    except InputError as error:
        raise InputError(f"{error}\n{_TRIAL}") from None
    if last is None:
        check = pasteable("simsure", "check", spec.label)
        raise InputError(
            f"What was asked of {spec.label} is one number for each run, and a steady state needs "
            f"a series. `{check}` lists the series, and `transient` gives the mean of a number."
        )
    return int(last)
