"""Where runs end: a step that all should reach, and the error for one that they do not."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from operator import sub

from simsure_bridges.errors import InputError
from simsure_bridges.whole_run.trajectory import Timed, Trajectory

FREEZE = "--option ends=freeze"
TRIALS = 10  # runs
_MARGIN = 8  # standard deviations of their ends, since thousands of runs may follow


def safe_end(trials: Iterable[Sequence[Trajectory]]) -> int:
    """For runs whose last event differs in time. It takes only the trials it needs."""
    ends: list[float] = []
    silence = 0.0  # the longest between two events, which may also come before a time limit
    for series in trials:
        timed = [found for found in series if isinstance(found, Timed)]
        counted = [found.steps[-1] for found in series if found.steps and type(found) is not Timed]
        ends.append(min([*counted, *(found.times[-1] / found.size for found in timed)], default=0))
        for found in timed:
            gaps = map(sub, found.times[1:], found.times)
            silence = max(silence, max(gaps, default=0) / found.size)
        if len(ends) > 2 and max(ends) < 1.001 * min(ends):
            break  # at a time limit
    if min(ends) == max(ends):
        return int(ends[0])
    mean = sum(ends) / len(ends)
    spread = (sum((end - mean) ** 2 for end in ends) / (len(ends) - 1)) ** 0.5
    return max(int(mean - max(_MARGIN * spread, 2 * silence, mean / 100)), int(min(ends) / 2), 1)


def past_the_end(
    name: str, found: Trajectory, needed: int, horizon: str | None, gets_last_step: bool
) -> InputError:
    """`horizon` is the parameter for a run's length, if one is known."""
    steps = found.steps or ()
    if gets_last_step:
        enough = needed + (needed - steps[-1])
        longer = f"it was given {horizon} = {needed}, so try --set {horizon}={enough}"
    elif horizon:
        longer = f"raise {horizon} with --set"
    else:
        longer = "--set the parameter for its length"
    if found.is_events:
        return InputError(
            f'Step {needed:,} is past the last row of "{name}", which in one run comes before '
            f"step {steps[-1] + 1:,}. Ask for earlier steps (in `steady`, with --horizon), or "
            f"make the run longer: {longer}. If nothing happens after that row, as after an "
            f"extinction or just before the model's time limit, add {FREEZE}."
        )
    return InputError(
        f'Step {needed:,} is past the end of "{name}", which has {len(found.values):,} values, '
        f"for steps {steps[0]:,} to {steps[-1]:,}. Ask for earlier steps, or make the run "
        f"longer: {longer}. If ending early is the model's meaning, such as a collapse, add "
        f"{FREEZE}. {found.doubt}".rstrip()
    )
