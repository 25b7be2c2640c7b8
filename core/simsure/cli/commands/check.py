"""`simsure check`."""

import sys
import threading
from dataclasses import asdict
from json import dumps
from typing import Any

import click

import simsure
from simsure.cli.advice import say_where_flags_belong
from simsure.cli.messages import say
from simsure.cli.options import ISOLATE, JSON, MODEL, MODEL_FLAGS, MODELS, flag, group, repeated
from simsure.wording import printable_lines

_PATIENCE = 10  # seconds
_SLOW = "Still checking. The model is run about ten times; for a large one that takes minutes."


@click.command(epilog=MODELS)
@MODEL
@repeated("--obs observations", "NAME", "An observation. [default: those that the model offers]")
@flag("--steps", "N", "Steps in each run. [default: 100, fewer if slow]", int)
@flag("--timeout", "SECONDS", "The longest that one step or reset may take. [default: 120]", float)
@group(MODEL_FLAGS, ISOLATE, JSON)
def check(json: bool, isolate: bool | None, **options: Any) -> None:
    """Look for faults in a model that would spoil an analysis."""
    reassurance = threading.Timer(_PATIENCE, say, [_SLOW])
    reassurance.start()
    try:
        checkup = simsure.check(isolate=bool(isolate), **options)
    finally:
        reassurance.cancel()
    if json:
        print(dumps({"format": 1, "ok": checkup.ok, **asdict(checkup)}, indent=1, allow_nan=False))
    else:
        print(printable_lines(str(checkup)), flush=True)
        faults = (fault.message.partition("\n")[0] for fault in checkup.faults)  # not the model's
        say_where_flags_belong([*checkup.warnings, *faults, *checkup.notes])
    if not checkup.ok:
        sys.exit(1)
