"""Recorded runs in an analysis: all of them are used, in this process, and none can be added."""

from dataclasses import replace
from typing import TYPE_CHECKING

from simsure.engine.request import Execution, Request
from simsure.results.checkup import Checkup, Finding
from simsure.runtime.slots.slot import InlineSlot, Slot
from simsure.wording import point
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError
from simsure_bridges.finding.digests import check_unchanged

if TYPE_CHECKING:
    from simsure.query.plan import Plan


def for_recorded(request: Request, execution: Execution) -> Request:
    """The request without its seed, if recorded runs can answer it."""
    settings = request.settings
    if settings.runs or settings.max_runs:
        raise InputError(
            "All recorded runs are used, and simsure can add none. Drop --runs and --max-runs; "
            "--set chooses among the runs."
        )
    if execution.dask is not None:
        raise InputError("Recorded runs are read in this process. Drop --dask.")
    return replace(request, seed=None, audit=False, isolate=False)


def replay(request: Request, plan: "Plan") -> tuple[Slot, dict[str, int], Request]:
    """A slot that serves the runs, read once for a whole sweep; their number at each point; and
    the request, with their last step as its horizon if it needs one."""
    from simsure_bridges.recorded.groups import Groups
    from simsure_bridges.recorded.replay import Replay
    from simsure_bridges.recorded.runs import RecordedRuns

    spec = request.spec
    observed = [own for name in plan.observations or () for own in spec.aliases.get(name, [name])]
    groups = Groups(RecordedRuns(spec, request.vary, observed))
    counts, ends = {}, set()
    for varied in request.points:
        chosen = groups.select(spec.parameters | varied)
        groups.refuse_pooling(chosen, {*spec.parameters, *varied, *observed})
        counts[point(varied)] = len(chosen)
        ends.update(groups.runs.last_steps[chosen].tolist())
    check_unchanged(spec)
    if request.lacks_horizon:
        request = request.ending_at(
            max(ends) if spec.options.get("ends") == "freeze" else min(ends)
        )
    slot = InlineSlot(replace(spec, digests={}), lambda spec: Replay(groups, spec))
    return slot, counts, request


def check_recorded(spec: ModelSpec, observations: list[str]) -> Checkup:
    from simsure_bridges.recorded.inspection import Inspection

    seen = Inspection(spec, observations)
    findings = [Finding._of(*fault) for fault in seen.faults()]
    names = seen.observations
    checkup = Checkup(spec.label, findings, names, names, seen.steps, notes=seen.notes())
    return replace(checkup, warnings=tuple(seen.reading.doubts), reading=seen.reading.by_topic())
