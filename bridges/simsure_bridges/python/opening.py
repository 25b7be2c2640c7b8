"""Build a Python model in this process."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from typing import TYPE_CHECKING

from simsure_bridges.python.classes import choose_class
from simsure_bridges.python.faults import translate_opening
from simsure_bridges.python.importing import import_model, prepare_imports
from simsure_bridges.python.loops import PythonSimulator
from simsure_bridges.python.plain import PlainSimulator
from simsure_bridges.python.seeding import global_seeder

if TYPE_CHECKING:
    from simsure_bridges.spec import ModelSpec


def open_here(spec: ModelSpec) -> PythonSimulator:
    with ExitStack() as stack:
        seed_globals = global_seeder(stack)
        prepare_imports(spec, stack)
        # Every worker must build the same model, even one that draws numbers while it is built.
        seed_globals(spec.options.get("build_seed", 0))
        try:
            simulator = _build(spec, seed_globals)
        except (Exception, SystemExit) as error:
            raise translate_opening(error) from None
        simulator.cleanup = stack.pop_all()
        return simulator


def _build(spec: ModelSpec, seed_globals: Callable[[int], None]) -> PythonSimulator:
    if spec.pickled:
        from simsure_bridges.python.pickling import unpickle

        model = unpickle(spec.pickled)
    else:
        model = choose_class(import_model(spec), spec.name)
    return PlainSimulator(model, spec.parameters, seed_globals)
