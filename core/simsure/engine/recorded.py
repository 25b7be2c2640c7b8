"""Runs that are made already: all of them are used, in this process, and none can be added."""

from dataclasses import replace
from typing import TYPE_CHECKING

from simsure.engine.request import Execution, Request
from simsure.results.checkup import Checkup, Finding
from simsure.runtime.slots.slot import InlineSlot, Slot
from simsure.wording import point
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError
from simsure_bridges.finding import registry
from simsure_bridges.finding.digests import check_unchanged

if TYPE_CHECKING:
    from simsure.query.plan import Plan


def for_recorded(request: Request, execution: Execution) -> Request:
    """The request without what such runs have no use for, if they can answer it."""
    settings = request.settings
    if settings.runs or settings.max_runs:
        raise InputError(
            "All recorded runs are used, and simsure can add none. Drop --runs and --max-runs; "
            "--set chooses among the runs."
        )
    if execution.dask is not None:
        raise InputError("Recorded runs are read in this process. Drop --dask.")
    seed = request.seed if request.abilities.seeded else None
    return replace(request, seed=seed, audit=False, isolate=False)


def replay(request: Request, plan: "Plan") -> tuple[Slot, dict[str, int], Request]:
    """A slot that serves the runs, read once for a whole sweep; their number at each point; and
    the request, with their last step as its horizon if it needs one."""
    spec = request.spec
    observed = [own for name in plan.observations or () for own in spec.aliases.get(name, [name])]
    runs = registry.read_runs(spec, request.vary, observed)
    counts, ends = {}, set()
    for varied in request.points:
        last_steps = runs.last_steps(spec.parameters | varied)
        counts[point(varied)] = len(last_steps)
        ends.update(last_steps)
    check_unchanged(spec)
    if request.lacks_horizon:
        request = request.ending_at(
            max(ends) if spec.options.get("ends") == "freeze" else min(ends)
        )
    return InlineSlot(replace(spec, digests={}), runs.open_simulator), counts, request


def check_recorded(spec: ModelSpec, observations: list[str]) -> Checkup:
    seen = registry.inspect_runs(spec, observations)
    findings = [Finding._of(*fault) for fault in seen.faults()]
    names = seen.observations
    checkup = Checkup(spec.label, findings, names, names, seen.steps, notes=seen.notes())
    return replace(checkup, warnings=tuple(seen.reading.doubts), reading=seen.reading.by_topic())
