"""A trial of `check`: whether the parameter that gets the last step is only a run's length."""

import numpy as np

from simsure.runtime.soundness.check_runs import OTHER_SEEDS
from simsure.runtime.soundness.checks import Survey
from simsure.runtime.soundness.examination import Trial, differ
from simsure.wording import listing
from simsure_bridges.errors import SimsureError
from simsure_bridges.shell import pasteable

_SEEDS = OTHER_SEEDS[:8]  # at each of two last steps
_SECONDS = 1.0  # a model whose run takes longer is spared the trial
_FAR = 10  # standard errors: for normal values, chance gives that less than once in 40,000


def more_than_a_length(trial: Trial, survey: Survey) -> list[str]:
    """A longer run may draw otherwise, but its earlier steps must keep their distribution."""
    name = survey.horizon
    if not name or survey.reset_seconds > _SECONDS:
        return []
    lasts, names = (trial.job.last_step, 2 * trial.job.last_step), survey.observations
    try:
        if not differ(*(trial.values(_SEEDS[0], last_step=last) for last in lasts)):
            return []
        short, long = (trial.values(*_SEEDS, last_step=last)[:, -len(names) :] for last in lasts)
    except SimsureError:  # it may not be meant to run longer
        return []
    error = np.sqrt((short.var(0, ddof=1) + long.var(0, ddof=1)) / len(_SEEDS))
    apart = abs(short.mean(0) - long.mean(0)) > _FAR * error + 1e-9 * (1 + abs(short.mean(0)))
    moved = [f'"{each}"' for each, is_apart in zip(names, apart, strict=True) if is_apart]
    warning = (
        f"{name} is more than the length of a run: doubling it changes {listing(moved)} at step "
        f"{trial.job.probe.steps} by more than chance. simsure sets it to the last step that you "
        f"ask for. Give it the model's own value with {pasteable('--set', name)}=…"
    )
    return [warning] if moved else []
