"""C++ models: a source file, compiled on first use, or a library that the user has built."""

from pathlib import Path

from simsure_bridges.cpp.compiler import INCLUDE, LIBRARY, compiled
from simsure_bridges.errors import InputError
from simsure_bridges.simulator import Simulator
from simsure_bridges.spec import ModelSpec


def _is_library(spec: ModelSpec) -> bool:
    return Path(spec.target).suffix.lower() in (".so", ".dylib")


def _library(spec: ModelSpec) -> Path:
    if not _is_library(spec):
        return compiled(spec).folder / LIBRARY
    if not Path(spec.target).is_file():
        raise InputError(f"The library {spec.target} does not exist. Check its name, or build it.")
    return Path(spec.target)


def prepare(spec: ModelSpec) -> None:
    _library(spec)


def sources(spec: ModelSpec) -> list[Path]:
    if _is_library(spec):
        return [Path(spec.target)]
    return [file for file in compiled(spec).inputs if file.parent != INCLUDE]


def open_simulator(spec: ModelSpec) -> Simulator:
    from simsure_bridges.cpp.library import LibrarySimulator

    return LibrarySimulator(_library(spec), spec.parameters)
