"""The commands about parameters."""

from functools import partial
from typing import Any

import click

import simsure
from simsure.cli import options as shared
from simsure.cli import values
from simsure.cli.options import MODEL, MODELS, flag, group, repeated
from simsure.cli.running import analyse

_RANGES = repeated(
    "--range ranges",
    "NAME=RANGE",
    "LOW:HIGH, perhaps with :log or :int, or the choices A,B,C. Repeat it.",
    values.ranges,
)
_RUNNING = group(
    shared.ALPHA, shared.SEED, shared.MODEL_FLAGS, shared.OUT, shared.OVERWRITE, shared.RUNNING
)


@click.command(epilog=MODELS)
@group(MODEL, shared.OBS, shared.STEPS, _RANGES)
@repeated("--delta", "WIDTH", "The full width of an index's interval. [default: 0.1]")
@flag("--rarest", "P", "Make enough rows to see an effect of chance P. [default: 0.02]", float)
@flag("--runs", "N", "Make N runs in all, whatever the width.", int)
@flag("--max-runs", "N", "Stop after N runs in all.", int)
@flag("--missing", "error", "", hidden=True)  # other messages advise it, so it gets an answer
@_RUNNING
def sensitivity(**options: Any) -> None:
    """Find which parameters matter, by their Sobol indices."""
    analyse(simsure.sensitivity, **options)


@click.command(epilog=MODELS)
@MODEL
@flag("--data", "FILE", "A table with a row for each step of the window.")
@repeated(
    "--target targets",
    "NAME=VALUE",
    "Instead of --data: a summary's value in the data. Repeat it.",
    partial(values.assignments, flag="--target"),
)
@flag(
    "--window",
    "FROM:TO",
    "The steps of a run that the data stand for.",
    callback=lambda _, __, text: None if text is None else values.window(text),
)
@repeated("--expr exprs", "TEXT", 'A summary to compare, as in "s = sd(x)". Repeat it.')
@repeated(
    "--vary", "NAME=VALUES", "A grid of candidates: A,B,C or FROM:TO:STEP.", values.variations
)
@_RANGES
@flag("--candidates", "N", "How many candidates to draw from the ranges.", int)
@flag("--runs", "N", "The runs of a candidate that is not hopeless. [default: 199]", int)
@flag("--missing", "error|skip", "skip: a run may lack a summary, which then counts against it.")
@_RUNNING
def calibrate(**options: Any) -> None:
    """Find the parameters that the data do not reject."""
    analyse(simsure.calibrate, **options)
