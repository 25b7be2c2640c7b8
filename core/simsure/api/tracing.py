"""One run on a given seed, to look at or to repeat a failure."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from simsure.analysis.settings import Settings
from simsure.api import options as checked
from simsure.api.options import Expressions, Folder, Model, Observations, Steps
from simsure.engine.request import Execution, whole
from simsure.engine.tracing import Table, one_run
from simsure.runtime.processes.process import hash_seed
from simsure_bridges.finding.resolve import resolve


def trace(
    model: Model,
    observations: Observations | None = None,
    steps: Steps | None = None,
    run_seed: int = 1,
    *,
    exprs: Expressions | None = None,
    window: Iterable[int] | None = None,
    missing: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
    classpath: Folder | Iterable[Folder] | None = None,
    timeout: float | None = None,
    workers: int = 1,
    isolate: bool = False,
    seed: int = 1,
    progress: Callable[[Table], None] | None = None,
) -> Table:
    """Each observation's and expression's value at each step, in the run with that very seed.

    A window's summaries stand at its last step. With missing="skip", a missing value is NaN.
    `seed` is an analysis's, and gives Python's sets the order that they had there.
    `progress` is given the rows as they come, in the form of the result.
    Warnings, notes and what the model prints go to standard error.
    """
    question = checked.question_at(observations, exprs, steps, window)
    order = hash_seed(whole(seed, "--seed", 0, 2**64 - 1))
    run_seed = whole(run_seed, "--run-seed", 0, 2**31 - 1)
    spec = resolve(model, parameters=parameters, options=options, classpath=classpath)
    skip = Settings(missing=missing or "error").missing == "skip"
    execution = Execution(workers, timeout, isolate=isolate)
    with question.explaining():
        return one_run(spec, execution, question, run_seed, order, skip=skip, progress=progress)
