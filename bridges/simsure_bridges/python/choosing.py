"""The model in a file, and the arguments that the file has for it."""

from __future__ import annotations

import ast
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.python import forms
from simsure_bridges.python.importing import import_model
from simsure_bridges.python.seeds.global_generators import Seeder
from simsure_bridges.python.source.call_sites import calls, later_changes, passed
from simsure_bridges.python.source.locating import installed
from simsure_bridges.python.source.parsing import dotted, parse
from simsure_bridges.python.stepped.classes import choose_class, is_agentpy, is_model
from simsure_bridges.reading import MODEL, PARAMETERS, Reading
from simsure_bridges.shell import pasteable
from simsure_bridges.whole_run.parameters import file_name


def choose(
    spec: ModelSpec, seed_globals: Seeder, cleanup: ExitStack, reading: Reading
) -> tuple[Any, dict[str, Any]]:
    """A class with its launcher's arguments, or else a function."""
    if called := forms.launched_classes(spec):
        return _from_launcher(spec, called, seed_globals, cleanup, reading)
    module = import_model(spec)
    named = getattr(module, spec.name, None)
    if callable(named) and not isinstance(named, type):  # made by a call, or by a library
        return named, {}
    model, file = choose_class(module, spec.name), Path(spec.target)
    if file.is_absolute() and file.suffix == ".py":
        is_guess = not spec.name and model.__module__ != module.__name__
        if is_guess:
            _state_found(model, file, reading)
        if lines := _lines_with_arguments(parse(file), model):
            unused = f"arguments at line {lines[0]} of {file.name} are not used"
            reading.decide(PARAMETERS, model.__name__, f"has its own defaults, as the {unused}.")
            if is_guess:
                reading.doubt(f"The {unused}. {_by_hand(model, spec)}")
    return model, {}


def _from_launcher(
    spec: ModelSpec, called: set[str], seed_globals: Seeder, cleanup: ExitStack, reading: Reading
) -> tuple[type, dict[str, Any]]:
    from simsure_bridges.python.launcher import launch  # it loads multiprocessing

    file = Path(spec.target)
    found, drawn = launch(spec, called, seed_globals, cleanup, reading)
    module, model, arguments, varying, obstacle = found
    imported = [it for it in vars(module).values() if isinstance(it, type) and is_model(it)]
    if model is None or sum(each.__name__ in called for each in set(imported)) > 1:
        model = choose_class(module if imported else import_model(spec), spec.name)
    _state_found(model, file, reading)
    if obstacle:
        reading.doubt(
            f"simsure ran {file.name} to see the arguments that it gives {model.__name__}, but "
            f"{obstacle}. So the class's defaults are used. {_by_hand(model, spec)}"
        )
    if free := [name for name in varying if name not in spec.parameters]:
        flags = " ".join(pasteable("--set", name) + "=…" for name in free)
        reading.doubt(
            f"{file.name} may build {model.__name__} several times, with different arguments, "
            f"and the first are used. Choose them with {flags}, or with --vary. For the class's "
            f"defaults, name {_own_name(model, spec)}."
        )
    for change in later_changes(parse(file), model.__name__)[:1]:
        reading.doubt(
            f"Line {change.lineno} of {file.name} sets {dotted(change)} after the model is built, "
            f"and the runs leave that out. {_by_hand(model, spec)}"
        )
    for name in drawn:
        reading.doubt(
            f"{file.name} draws {name} at random, but only once and not for each run, so the "
            f"intervals leave out its variation. Draw it inside {model.__name__}. If one value "
            f"is meant, give that draw a fixed seed, or add {pasteable('--set', name)}=…"
        )
    for name in arguments.keys() - spec.parameters.keys():
        reading.decide(
            PARAMETERS, name, f"from {file.name}, which stops where it builds the model."
        )
    return model, arguments


def _state_found(model: type, file: Path, reading: Reading) -> None:
    reading.decide(MODEL, model.__name__, f"the class that {file.name} imports.")


def _lines_with_arguments(tree: ast.Module, model: type) -> list[int]:
    """AgentPy's `parameters` are used anyway."""
    used = ["parameters"] if is_agentpy(model) else []
    sites = (call for name, call in calls(tree) if name == model.__name__)
    return [it.lineno for it in sites if any(dotted(v) not in used for v in passed(it).values())]


def _by_hand(model: type, spec: ModelSpec) -> str:
    return f"Name the model as {_own_name(model, spec)}, and give it any values with --set."


def _own_name(model: type, spec: ModelSpec) -> str:
    file = Path(getattr(sys.modules.get(model.__module__), "__file__", None) or spec.target)
    where = model.__module__ if installed(file) else file_name(file, Path(spec.directory))
    return pasteable(f"{where}:{model.__name__}")
