"""`simsure compare`."""

from functools import partial
from typing import Any

import click

import simsure
from simsure.cli import values
from simsure.cli.options import JSON, NO_REPORT, OUT, OVERWRITE, flag, group, repeated
from simsure.cli.running import show


@click.command()
@click.argument("baseline", metavar="BASELINE_DIR")
@click.argument("others", metavar="[OTHER_DIR]...", nargs=-1)
@flag("--test", "welch|u", "Means or ranks. Runs that share seeds are paired.", default="welch")
@flag(
    "--epsilon",
    "E",
    "The difference worth finding, such as 0.5 or 5%, for which power is given. "
    "[default: the baseline's delta]",
)
@flag("--correction", "holm|bh|none", "The correction for making many tests.", default="holm")
@flag("--alpha", "A", "The level of the tests. [default: the baseline's]", float)
@repeated(
    "--baseline baseline_point",
    "NAME=VALUE",
    "The point of a sweep that is the baseline.",
    partial(values.assignments, flag="--baseline"),
)
@group(OUT, OVERWRITE, NO_REPORT, JSON)
def compare(baseline: str, others: tuple[str, ...], json: bool, **options: Any) -> None:
    """Test where results differ from a baseline."""
    show(simsure.compare(baseline, *others, **options), json)
