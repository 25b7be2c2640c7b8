"""A model's source files: finding them without running them."""

import ast
import os
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from importlib import machinery
from importlib.util import resolve_name
from pathlib import Path

from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError
from simsure_bridges.python.source.parsing import parse

OUR_FOLDER = f"{Path(__file__).parents[2]}{os.sep}"


def locate(module: str, path: Sequence[str]) -> Path | None:
    """The file that importing `module` would run, looking in `path` first. Imports nothing."""
    top, *below = module.split(".")
    found = machinery.PathFinder.find_spec(top, list(path))
    if not (found and found.origin):
        anywhere = (finder.find_spec(top, None) for finder in sys.meta_path)
        found = next(filter(None, anywhere), found)
    return _descend(found, below)


def _descend(found: machinery.ModuleSpec | None, parts: Sequence[str]) -> Path | None:
    for part in parts:
        inside = list(found.submodule_search_locations or ()) if found else []
        found = machinery.PathFinder.find_spec(part, inside)
    return Path(found.origin) if found and found.origin and found.has_location else None


def place(file: Path) -> tuple[str, list[str]]:
    """The name under which to import a model file, and the folders that its imports need."""
    top = file.parent
    while (top.parent / "__init__.py").is_file() and top.parent != top:
        top = top.parent
    imported = imports(file)
    if any(name.startswith(".") for name in imported):
        parts = file.with_suffix("").relative_to(top.parent).parts
        return ".".join(parts), [str(top.parent), str(file.parent)]
    if top.name != file.stem and any(name.split(".")[0] == top.name for name in imported):
        return file.stem, [str(file.parent), str(top.parent)]
    return file.stem, [str(file.parent)]


def model_files(spec: ModelSpec) -> dict[str, Path]:
    """By module name: the model's file, then the user's own modules that it imports."""
    if spec.pickled:
        return {}
    if Path(spec.target).is_absolute():
        file = Path(spec.target)
        name, folders = place(file)
        folders += spec.options.get("path", ())
    else:
        name = spec.target
        located = locate(name, spec.options.get("path", ()))
        if located is None:
            return {}
        file = located
        folders = [str(import_root(name, file))]
    files, waiting = {name: file}, [name]
    while waiting and not installed(file):
        importer = waiting.pop()
        for module in _imported_by(importer, files[importer]):
            top, *below = module.split(".")
            found = _descend(machinery.PathFinder.find_spec(top, folders), below)
            if found and module not in files:
                files[module] = found
                waiting.append(module)
    return files


def import_root(module: str, file: Path) -> Path:
    """The folder from which the file is imported by that name."""
    return file.parents[min(module.count(".") + (file.stem == "__init__"), len(file.parents) - 1)]


def all_files(spec: ModelSpec) -> Iterator[tuple[str, Path]]:
    """`model_files`, and those of the modules that a pickled model uses."""
    yield from model_files(spec).items()
    for name in spec.options.get("modules", ()):
        yield from model_files(replace(spec, target=name, pickled="")).items()


def own_files(spec: ModelSpec) -> dict[str, Path]:
    """By module name: the user's own files, which a whole run executes."""
    files = dict(all_files(spec))
    return {n: f for n, f in files.items() if not installed(f) or f == Path(spec.target)}


def module_name(spec: ModelSpec) -> str:
    return place(Path(spec.target))[0] if Path(spec.target).is_absolute() else spec.target


def folder(spec: ModelSpec) -> Path:
    """That of the model's file, or else the user's."""
    file = own_files(spec).get(module_name(spec))
    return file.parent if file else Path(spec.directory or ".").absolute()


def installed(file: Path) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(file.parts)


@lru_cache(maxsize=1000)  # it is asked for each frame of each call that sets a seed
def is_library(file: str) -> bool:
    return file.startswith(sysconfig.get_path("stdlib")) or installed(Path(file))


def _imported_by(importer: str, file: Path) -> Iterator[str]:
    """Full names of what the module may import, with the packages above each."""
    package = importer if file.stem == "__init__" else importer.rpartition(".")[0]
    for name in imports(file):
        with suppress(ImportError, ValueError):
            parts = resolve_name(name, package).split(".")
            yield from (".".join(parts[: end + 1]) for end in range(len(parts)))


def imports(file: Path) -> tuple[str, ...]:
    """The names in the file's import statements, as written."""
    try:
        return _imports(file, file.read_bytes())
    except (InputError, OSError):
        return ()  # importing it will say why


@lru_cache(maxsize=512)
def _imports(file: Path, _content: bytes) -> tuple[str, ...]:
    """Opening a model asks this many times. The content is the key, so an edit is seen."""
    names: list[str] = []
    for node in ast.walk(parse(file)):
        if isinstance(node, ast.Import):
            names += (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = "." * node.level + (f"{node.module}." if node.module else "")
            names += (start + alias.name for alias in node.names)
    return tuple(names)
