"""Whether the model and the query are still those that made a journal's runs."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from simsure.engine.request import Request
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError
from simsure_bridges.files.text import read_text
from simsure_bridges.finding import registry
from simsure_bridges.finding.digests import pinned
from simsure_bridges.finding.resolve import resolve

# Options that say where a model is, or where its options came from, and not what it is.
_PLACES = ("cwd", "path", "files", "inputs", "given")
_PATHS = ("path", "files", "inputs", "folder")  # options that may move along with the model
_MEMORY_FLAG = re.compile(r"-X(mx|ms|ss)")


def same_model(
    request: Request, model: object, options: Mapping[str, Any] | None = None, if_gone: str = ""
) -> ModelSpec:
    """The model's spec as it is now. `model` names it if it has moved.

    `if_gone` follows the advice to give --model.
    """
    stored = request.spec
    if stored.pickled and model is not None:
        raise InputError(
            f"The journal holds the class {stored.name} as it was, and no other can be compared "
            "with it. Resume without a model, or start a new analysis."
        )
    spec = _find(stored, if_gone) if model is None else resolve(model)
    places = {n: _moved(it, stored, spec) for n, it in stored.options.items() if n in _PATHS}
    stored = replace(stored, options=stored.options | places)
    if stored.flags:
        spec = replace(spec, options=spec.options | stored.flags | {"given": list(stored.flags)})
    spec = resolve(spec, options=options)
    changes = list(_changed_settings(stored, spec, request.overrides))
    if not changes:
        # The first command's --set and --classpath are in the stored spec alone.
        classpath = [*filter(os.path.exists, stored.classpath), *spec.classpath]
        spec = replace(spec, parameters=stored.parameters, sequences=stored.sequences)
        spec = replace(spec, classpath=list(dict.fromkeys(classpath)))
        if not spec.model_file and os.path.isdir(stored.directory):
            spec = replace(spec, directory=stored.directory)
        changes = list(_changed_files(stored.digests, pinned(spec).digests))
    if changes:
        raise InputError(
            f"The model is not the one that made these runs: {'; '.join(changes)}. "
            "Restore it, or start a new analysis."
        )
    return spec


def check_query(request: Request) -> None:
    path = Path(request.query_file)
    if request.query_file and path.is_file() and read_text(path, "query file") != request.query:
        raise InputError(
            f"The query {path} changed since these runs were made. Restore it (result.json has "
            "its text), or start a new analysis."
        )


def _find(stored: ModelSpec, if_gone: str) -> ModelSpec:
    """Examples move with simsure, and a model file may have been edited."""
    if stored.label.startswith("example:"):
        return resolve(stored.label)
    if os.path.isfile(stored.model_file):
        return replace(resolve(stored.model_file), label=stored.label)
    if stored.file and not stored.file.exists():
        raise InputError(
            f"The model {stored.target} is gone. Say where it is with --model. {if_gone}".rstrip()
        )
    return stored


def _moved(place: Any, before: ModelSpec, now: ModelSpec) -> Any:
    """An option's path or paths, where they have moved along with the model."""
    if isinstance(place, list):
        return [_moved(each, before, now) for each in place]
    old, new = (Path(spec.model_file or spec.file or "").parent for spec in (before, now))
    if old == new or not isinstance(place, str) or old.drive != Path(place).drive:
        return place
    there = os.path.normpath(new / os.path.relpath(place, old))
    return there if os.path.isabs(place) and os.path.exists(there) else place


def _changed_settings(before: ModelSpec, now: ModelSpec, overrides: list[str]) -> Iterator[str]:
    for name in sorted((before.parameters | now.parameters).keys() - set(overrides)):
        if name not in now.parameters:
            yield f"its parameter {name} is no longer set"
        elif name not in before.parameters or before.parameters[name] != now.parameters[name]:
            yield f"its parameter {name} is now {now.parameters[name]!r}"
    earlier = _identity(before)
    yield from (f"its {what} changed" for what, it in _identity(now).items() if it != earlier[what])


def _identity(spec: ModelSpec) -> dict[str, Any]:
    served = registry.abilities(spec).served  # servers may move, and what they run is unseen
    return {
        "kind": "" if served else spec.kind,
        "command or module": "" if served or spec.file else spec.target,
        "class": spec.name,
        "aliases": spec.aliases,
        "compiler flags": spec.compiler_flags,
        "JVM flags": [flag for flag in spec.jvm_flags if not _MEMORY_FLAG.match(flag)],
        "interpreter": Path(spec.interpreter).name,
        "options": {name: value for name, value in spec.options.items() if name not in _PLACES},
    }


def _changed_files(before: dict[str, str], now: dict[str, str]) -> Iterator[str]:
    for name in sorted(before | now):
        if name not in before or name not in now:
            yield f"{name} is {'new' if name in now else 'gone'}"
        elif before[name] != now[name]:
            yield f"{name} changed"
