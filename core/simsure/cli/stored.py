"""The commands that take a result folder."""

from typing import Annotated, Any

from typer import Argument, Option

import simsure
from simsure.cli.options import BUDGET, with_flags
from simsure.cli.outcome import analyse

Folder = Annotated[str, Argument(metavar="DIR", help="A result folder.")]
Moved = Annotated[
    str | None, Option("--model", metavar="MODEL", help="Where the model is now, if it has moved.")
]


@with_flags(BUDGET)
def resume(folder: Folder, model: Moved = None, **options: Any) -> None:
    """Continue an analysis, perhaps with a tighter delta or a larger budget.

    What is not given stays as it was, apart from --workers and --dask.
    """
    analyse(simsure.resume, folder, model, **options)


def report(folder: Folder) -> None:
    """Build a result folder's report and figures again."""
    print(simsure.report(folder))
