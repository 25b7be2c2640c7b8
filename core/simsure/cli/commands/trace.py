"""`simsure trace`."""

import sys
from typing import Any

import click

import simsure
from simsure.cli import options as shared
from simsure.cli.options import flag, group


@click.command(epilog=shared.MODELS)
@group(shared.MODEL, shared.OBS, shared.STEPS, shared.MISSING)
@flag("--run-seed", "S", "The seed that the model is given. [default: 1]", int, default=1)
@flag("--seed", "N", "An analysis's seed, for the order of Python's sets.", int, default=1)
@group(shared.MODEL_FLAGS, shared.TIMEOUT, shared.ISOLATE)
@flag("--workers", "0|1", "0 runs a Python model in this process, for debuggers.", int, default=1)
def trace(isolate: bool | None, **options: Any) -> None:
    """Print one run as CSV, row by row."""
    output, headed = sys.stdout, False  # with --workers 0, the model's prints are diverted

    def show(table: dict[str, dict[int, float]]) -> None:
        from simsure.storage.columns import csv_text

        nonlocal headed
        columns = list(table.values())
        rows: list[list[Any]] = [
            [step, *(column[step] for column in columns)] for step in columns[0]
        ]
        first, *others = rows if headed else [["step", *table], *rows]
        print(csv_text(first, others), end="", file=output, flush=True)
        headed = True

    simsure.trace(isolate=bool(isolate), progress=show, **options)
