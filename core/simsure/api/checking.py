"""Test a model for what every analysis assumes of it."""

from collections.abc import Iterable, Mapping
from typing import Any

from simsure.api import options as checked
from simsure.api.options import Folder, Model, Observations
from simsure.engine.checks.checking import STEPS, examine
from simsure.engine.request import Execution, whole
from simsure.results.checkup import Checkup, Finding
from simsure_bridges.finding.model_options import dated
from simsure_bridges.finding.resolve import resolve

__all__ = ["Checkup", "Finding", "check"]  # the first release's pickles look for both classes here
MOST_STEPS = 100_000
TIMEOUT = 120.0


def check(
    model: Model,
    observations: Observations | None = None,
    *,
    steps: int | None = None,
    parameters: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
    classpath: Folder | Iterable[Folder] | None = None,
    timeout: float | None = None,
    isolate: bool = False,
) -> Checkup:
    """Whether the model's runs repeat, differ by seed, and are not disturbed by observing them.

    By default it takes the observations that the model offers, and 100 steps or, for a slow model,
    what fits in two seconds. A fault is reported, not raised.
    """
    order = {
        "observations": [] if observations is None else checked.observation_names(observations),
        "steps": STEPS if steps is None else whole(steps, "--steps", 1, MOST_STEPS),
        "exact": steps is not None,
        "timeout": float(Execution(timeout=timeout, isolate=isolate).timeout or TIMEOUT),
        "isolate": isolate,
    }
    order["last_step"] = order["steps"]
    spec = resolve(model, parameters=parameters, options=options, classpath=classpath)
    return examine(dated(spec), order)
