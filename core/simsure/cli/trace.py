"""`simsure trace`."""

from typing import Annotated

from typer import Option

import simsure
from simsure.cli import values
from simsure.cli.options import Classpath, Model, Obs, Set, Steps, Timeout


def trace(
    model: Model,
    obs: Obs,
    steps: Steps,
    run_seed: Annotated[int, Option(metavar="S", help="The seed that the model is given.")] = 1,
    parameters: Set = None,
    classpath: Classpath = None,
    timeout: Timeout = None,
    workers: Annotated[
        int, Option(metavar="0|1", help="0 runs a Python model in this process, for debuggers.")
    ] = 1,
) -> None:
    """Print one run as CSV."""
    table = simsure.trace(
        model,
        obs,
        values.steps(steps),
        run_seed,
        parameters=values.assignments(parameters),
        classpath=classpath,
        timeout=timeout,
        workers=workers,
    )

    from simsure.results.files import csv_text

    columns = list(table.values())
    rows = ([step, *(column[step] for column in columns)] for step in columns[0])
    print(csv_text(["step", *table], rows), end="")
