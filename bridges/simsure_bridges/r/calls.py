"""Calls to the R code that makes whole runs."""

from functools import cache
from pathlib import Path
from typing import Any

from simsure_bridges.r.embedded import functions, interface, to_r
from simsure_bridges.r.model import answer


@cache
def _environment() -> Any:
    base = interface().baseenv
    environment = base["new.env"](parent=base["environment"](functions()["guarded"]))
    for name in ("seeds.R", "whole.R", "variables.R"):
        base["sys.source"](str(Path(__file__).with_name(name)), environment)
    return environment


def call(function: str, *arguments: Any) -> Any:
    return answer(_environment()[function](*map(to_r, arguments)))
