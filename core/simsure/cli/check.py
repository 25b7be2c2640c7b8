"""`simsure check`."""

import sys
from dataclasses import asdict
from json import dumps
from typing import Any

import click

import simsure
from simsure.cli.options import JSON, MODEL, MODEL_FLAGS, MODELS, TIMEOUT, flag, group, repeated
from simsure.results.wording import printable_lines


@click.command(epilog=MODELS)
@MODEL
@repeated("--obs observations", "NAME", "An observation. [default: those that the model offers]")
@flag("--steps", "N", "Steps in each run. [default: 100, fewer if slow]", int)
@group(MODEL_FLAGS, TIMEOUT, JSON)
def check(json: bool, **options: Any) -> None:
    """Look for faults in a model that would spoil an analysis."""
    checkup = simsure.check(**options)
    if json:
        print(dumps({"format": 1, "ok": checkup.ok, **asdict(checkup)}, indent=1, allow_nan=False))
    else:
        print(printable_lines(str(checkup)))
    if not checkup.ok:
        sys.exit(1)
