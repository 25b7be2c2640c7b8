"""The commands that take a result folder."""

from typing import Any

import click

import simsure
from simsure.cli.options import BUDGET, NEW_DELTA, OPTION, flag
from simsure.cli.running import analyse

FOLDER = click.argument("folder", metavar="DIR")


@click.command()
@FOLDER
@flag("--model", "MODEL", "Where the model is now, if it has moved.")
@OPTION
@NEW_DELTA
@BUDGET
def resume(**options: Any) -> None:
    """Continue an analysis, perhaps with a new delta or budget.

    What is not given stays as it was, apart from --workers and --dask.
    """
    analyse(simsure.resume, **options)


@click.command()
@FOLDER
def report(folder: str) -> None:
    """Build a result folder's report and figures again."""
    print(simsure.report(folder))
