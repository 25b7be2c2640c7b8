"""The commands that start an analysis."""

from typing import Annotated, Any

from typer import Argument, Option

import simsure
from simsure.cli import values
from simsure.cli.options import ANALYSIS, BATCHES, WINDOW, Model, Obs, Steps, with_flags
from simsure.cli.outcome import analyse

Query = Annotated[str, Argument(metavar="QUERYFILE", help="A file of MultiQuaTEx.")]
Only = Annotated[
    str | None,
    Option(metavar="KIND", help="Which to run, if the file has several kinds of command."),
]
Method = Annotated[
    str, Option(metavar="bm|rd", help="Batch means of one run, or replication and deletion.")
]


@with_flags(ANALYSIS, WINDOW, BATCHES)
def run(model: Model, query: Query, only: Only = None, **options: Any) -> None:
    """Run the analysis that a MultiQuaTEx file asks for."""
    analyse(simsure.run, model, query, only, **options)


@with_flags(ANALYSIS)
def transient(model: Model, obs: Obs, steps: Steps, **options: Any) -> None:
    """Estimate expected values at given steps."""
    analyse(simsure.transient, model, obs, values.steps(steps), **options)


@with_flags(ANALYSIS, BATCHES)
def warmup(model: Model, obs: Obs, **options: Any) -> None:
    """Estimate how long the model takes to forget its start."""
    analyse(simsure.warmup, model, obs, **options)


@with_flags(ANALYSIS, WINDOW, BATCHES)
def steady(model: Model, obs: Obs, method: Method = "bm", **options: Any) -> None:
    """Estimate long-run means."""
    analyse(simsure.steady_state, model, obs, method, **options)


@with_flags(ANALYSIS, WINDOW, BATCHES)
def ergodicity(model: Model, obs: Obs, **options: Any) -> None:
    """Test whether all runs settle on the same long-run mean."""
    analyse(simsure.ergodicity, model, obs, **options)
