"""`simsure check`."""

import sys
from dataclasses import asdict
from json import dumps
from typing import Annotated

from typer import Option

import simsure
from simsure.cli import values
from simsure.cli.options import Classpath, Json, Model, Set, Timeout


def check(
    model: Model,
    obs: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="An observation. [default: those that the model offers]"),
    ] = None,
    steps: Annotated[
        int | None, Option(metavar="N", help="Steps in each run. [default: 100, fewer if slow]")
    ] = None,
    parameters: Set = None,
    classpath: Classpath = None,
    timeout: Timeout = None,
    json: Json = False,
) -> None:
    """Test that a model's runs repeat, differ by seed and survive being observed."""
    checkup = simsure.check(
        model,
        obs or None,
        steps=steps,
        parameters=values.assignments(parameters),
        classpath=classpath,
        timeout=timeout,
    )
    if json:
        print(dumps({"format": 1, "ok": checkup.ok, **asdict(checkup)}, indent=1, allow_nan=False))
    else:
        from simsure.results.wording import printable

        print(*map(printable, str(checkup).split("\n")), sep="\n")
    if not checkup.ok:
        sys.exit(1)
