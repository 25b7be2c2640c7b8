"""Python models: plain classes, Mesa models and MultiVeStA's integrator scripts.

What `guest.py` reaches also runs in a user's other interpreter, so it keeps to the standard
library and to Python 3.8 (annotations aside).
"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from simsure_bridges.python.sources import model_files, parse

if TYPE_CHECKING:
    from simsure_bridges.simulator import Simulator
    from simsure_bridges.spec import ModelSpec


def open_simulator(spec: ModelSpec) -> Simulator:
    from simsure_bridges.python.opening import open_here

    return open_here(spec)


def prepare(spec: ModelSpec) -> None:
    """Report a syntax error before any worker starts."""
    if not spec.interpreter and Path(spec.target).is_absolute():
        parse(Path(spec.target))


def sources(spec: ModelSpec) -> list[Path]:
    return list(model_files(spec).values())
