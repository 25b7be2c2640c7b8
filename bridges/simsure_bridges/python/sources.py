"""A model's source files: reading them, and finding them without running them."""

from __future__ import annotations

import ast
import linecache
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from importlib import machinery
from importlib.util import decode_source, resolve_name
from pathlib import Path
from typing import TYPE_CHECKING

from simsure_bridges.errors import InputError
from simsure_bridges.text import read_text

if TYPE_CHECKING:
    from simsure_bridges.spec import ModelSpec


def parse(path: Path) -> ast.Module:
    """The file's syntax tree, however an editor or a web page has treated its text."""
    text = _decode(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # they would show in the analysis process too
            try:
                tree = ast.parse(text, str(path))
            except SyntaxError:
                text = re.sub("[\xa0\u2007\u2009\u202f]", " ", text).replace("\u200b", "")
                tree = ast.parse(text, str(path))
    except SyntaxError as error:
        raise syntax_error(error) from None
    except ValueError:
        raise InputError(f"{path} is not Python source: it holds null bytes.") from None
    # Tracebacks and debuggers then show the lines that ran.
    lines = [f"{line}\n" for line in text.split("\n")]
    linecache.cache[str(path)] = (len(text), None, lines, str(path))
    return tree


def syntax_error(error: SyntaxError) -> InputError:
    line, column = (error.text or "").rstrip(), error.offset or 1
    message = f"{error.filename}, line {error.lineno}: syntax error: {error.msg}"
    if line:
        message += f"\n    {line}\n    {' ' * (column - 1)}^"
    if re.search("[“”„‘’]", line):
        message += "\nReplace the typographic quotes with plain ones."
    return InputError(message)


def _decode(path: Path) -> str:
    with suppress(OSError, SyntaxError, UnicodeError):
        data = path.read_bytes()
        if b"\0" not in data:
            return decode_source(data)  # as Python does, by the file's coding line
    return read_text(path, "model file")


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
    imported = list(imports(file))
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
    else:
        name = spec.target
        located = locate(name, spec.options.get("path", ()))
        if located is None:
            return {}
        file = located
        folders = [str(file.parents[name.count(".") + (file.stem == "__init__")])]
    if "path" in spec.options and Path(spec.target).is_absolute():
        folders += spec.options["path"]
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


def installed(file: Path) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(file.parts)


def _imported_by(importer: str, file: Path) -> Iterator[str]:
    """Full names of what the module may import, with the packages above each."""
    package = importer if file.stem == "__init__" else importer.rpartition(".")[0]
    for name in imports(file):
        with suppress(ImportError, ValueError):
            parts = resolve_name(name, package).split(".")
            yield from (".".join(parts[: end + 1]) for end in range(len(parts)))


def imports(file: Path) -> Iterator[str]:
    """The names in the file's import statements, as written."""
    try:
        tree = parse(file)
    except InputError:
        return  # importing it will say why
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = "." * node.level + (f"{node.module}." if node.module else "")
            yield from (start + alias.name for alias in node.names)
