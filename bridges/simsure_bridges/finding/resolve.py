"""From whatever a user calls a model to its `ModelSpec`. No model code runs here."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from types import FunctionType, MethodType
from typing import Any

from simsure_bridges.contract.nesting import refuse_while_loading
from simsure_bridges.contract.parameters import plain_parameters
from simsure_bridges.contract.sequences import remember
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError, nearest, suggest
from simsure_bridges.files.paths import absolute, class_path
from simsure_bridges.finding import registry
from simsure_bridges.finding.model_options import with_options
from simsure_bridges.python.pickling import object_spec
from simsure_bridges.python.source.locating import locate
from simsure_bridges.recorded.folders import table_files

FORMS = (
    "A model is a file (.py, .cpp, .so, .java, .jar, .R, .xml or .toml), FILE:Class, "
    "FILE:function, package.module:Class, run:COMMAND, exec:COMMAND, grpc://HOST:PORT, "
    "example:NAME, or a table or folder of recorded runs."
)
_DOTTED = r"[^\W\d][\w$]*(\.[^\W\d][\w$]*)*"


def resolve(
    model: object,
    *,
    parameters: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
    classpath: str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | None = (),
) -> ModelSpec:
    """The model's spec. What is given here goes before what a model file says."""
    refuse_while_loading()
    if isinstance(model, ModelSpec):
        spec = model
    elif isinstance(model, type | FunctionType | MethodType | partial):
        spec = object_spec(model)
    elif isinstance(model, str | os.PathLike):
        spec = _from_text(os.fspath(model), Path.cwd())
    elif _is_frame(model):
        from simsure_bridges.recorded.frames import frame_spec

        spec = frame_spec(model)
    else:
        raise InputError(_not_a_model(model))
    if options is not None:
        spec = with_options(spec, options)
    given = parameters or {}
    plain = plain_parameters(given)
    return replace(
        spec,
        directory=spec.directory or os.getcwd(),
        parameters={**spec.parameters, **plain},
        sequences=spec.sequences | remember((name, given[name], plain[name]) for name in plain),
        classpath=list(dict.fromkeys([*class_path(classpath or (), Path.cwd()), *spec.classpath])),
    )


def example_path(name: str) -> Path:
    """The shipped file of this name. Without an ending it is a model, in Python if there is one."""
    package = find_spec("simsure_examples")
    assert package and package.origin
    files = sorted(Path(package.origin).parent.glob("[!_.]*.*"))
    order = [suffix for bridge in registry.BUILT_IN for suffix in bridge.suffixes]
    models = [file for suffix in order for file in files if file.suffix.lower() == suffix]
    for file in [*models, *files]:
        if name.lower() in (file.name.lower(), file.stem.lower()):
            return file
    known = dict.fromkeys([*(file.stem.lower() for file in models), *(file.name for file in files)])
    raise InputError(f'There is no example "{name}". {suggest(name, known)}')


def _from_text(text: str, folder: Path) -> ModelSpec:
    """The spec for a MODEL string whose paths are relative to `folder`."""
    if text.startswith("example:"):
        example, _, name = text.removeprefix("example:").partition(":")
        return replace(_from_file(example_path(example), name), label=text)
    file, name = _split_class(text, folder)
    path = absolute(file, folder)
    for bridge in registry.BUILT_IN if os.path.isfile(path) else _bridges():
        if bridge.prefix and text.startswith(bridge.prefix):
            target = text.removeprefix(bridge.prefix).strip()
            if not target:
                raise InputError(f'Something must follow "{bridge.prefix}". {FORMS}')
            return ModelSpec(bridge.kind, target, label=text, options={"cwd": str(folder)})
    may_be_module = name and not os.path.isfile(path) and re.fullmatch(_DOTTED, file)
    if may_be_module and (locate(file, [str(folder)]) or not _kind(path)):
        return ModelSpec("python", file, name, text, options={"path": [str(folder)]})
    return replace(_from_file(path, name), label=text)


def _split_class(text: str, folder: Path) -> tuple[str, str]:
    file, colon, name = text.rpartition(":")
    if colon and re.fullmatch(_DOTTED, name) and not os.path.exists(absolute(text, folder)):
        return file, name
    return text, ""


def _from_file(path: Path, name: str) -> ModelSpec:
    # Unlike those of Path, these tests raise nothing for a name that is too long or out of reach.
    if os.path.isdir(path):
        if not table_files(path):
            raise InputError(f"{path} is a folder, and holds no table of a recorded run. {FORMS}")
        return ModelSpec("recorded", str(path))
    if not os.path.isfile(path):
        raise InputError(f"There is no model file {path}. {_instead_of(path)}")
    kind = _kind(path)
    if kind is None:
        raise InputError(f"The ending of {path.name} names no kind of model. {FORMS}")
    if kind == "toml":
        from simsure_bridges.finding.model_file import read_model_file

        if name:
            raise InputError(f'Name the class {name} inside {path.name}, in its key "model".')
        return read_model_file(path, _from_text)
    return ModelSpec(kind, str(path), name)


def _bridges() -> Iterator[registry.Bridge]:
    """Plugins come last, as looking for them is slow."""
    yield from registry.BUILT_IN
    yield from registry.plugins()


def _kind(path: Path) -> str | None:
    suffix = path.suffix.lower()
    if suffix == ".toml":
        return "toml"
    return next((bridge.kind for bridge in _bridges() if suffix in bridge.suffixes), None)


def _instead_of(path: Path) -> str:
    _, _, files = next(os.walk(path.parent), ("", [], []))
    if nearest(path.name, files):
        return suggest(path.name, files)
    return "Check its name and folder." if _kind(path) else FORMS


def _is_frame(model: object) -> bool:
    """A data frame, or a list of rows as Mesa's batch_run gives."""
    if isinstance(model, list):
        return bool(model) and all(isinstance(row, dict) for row in model)
    return hasattr(model, "columns") and hasattr(model, "to_numpy")


def _not_a_model(model: object) -> str:
    if any(hasattr(model, method) for method in ("reset", "next", "step")):
        name = type(model).__name__
        return (
            f"Give the class {name}, not an instance of it: every worker builds its own. "
            "Pass the constructor's arguments as parameters={...}."
        )
    kind = type(model).__name__
    return f"A model is a class, a function, a path or a MODEL string, not a {kind}. {FORMS}"
