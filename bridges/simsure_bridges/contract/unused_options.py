"""Options that a kind of model takes, but that mean nothing for this form of it."""

from __future__ import annotations

from collections.abc import Iterable

from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError
from simsure_bridges.reading import Reading

OF_WHOLE_RUNS = ("step", "step_size", "horizon", "folder", "assignments", "load")
STEPPED = "this model, whose steps simsure takes itself"


def refuse_unused(spec: ModelSpec, names: Iterable[str], form: str, reading: Reading) -> None:
    """In a model file it gets only a warning, as released versions ran such files."""
    for name in filter(spec.options.__contains__, names):
        fault = f'The option "{name}" has no effect on {form}. Remove it.'
        if name in spec.flags:
            raise InputError(fault)
        reading.doubt(fault)
