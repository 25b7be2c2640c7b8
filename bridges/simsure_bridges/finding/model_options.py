"""Options from --option or a model.toml: which kind of model takes which, and their values."""

import re
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from simsure_bridges.contract.parameters import plain_parameters
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError, suggest
from simsure_bridges.files.paths import absolute
from simsure_bridges.finding import registry

# Takes an option's name, its value and the file's folder, and gives the value to keep.
Reader = Callable[[str, Any, Path], Any]

_PATHS = 'a path such as "./data", or a list of them'
_NAME = "one name, as text"
_SEEDS = "a seed such as 123, or a list such as [1, 2]"
_AT_THE_SERVER = 'Give all but "ends" where the server starts: simsure serve --option ….'


def _one_of(*values: str) -> Reader:
    def read(name: str, value: Any, _: Path) -> Any:
        if value not in values:
            raise InputError(f'"{name}" cannot be {value!r}. {suggest(str(value), values)}')
        return value

    return read


def _like(wanted: str, *types: type, items: type | None = None) -> Reader:
    def read(name: str, value: Any, _: Path) -> Any:
        kept = [value] if types == (list,) and type(value) in (str, int) else value
        if type(kept) not in types or (items and any(type(item) is not items for item in kept)):
            raise InputError(f'"{name}" cannot be {value!r}. Give {wanted}.')
        return kept

    return read


def _folders(name: str, value: Any, folder: Path) -> list[str]:
    entries = _like(_PATHS, list, items=str)(name, value, folder)
    return [str(absolute(entry, folder)) for entry in entries]


def _folder(name: str, value: Any, folder: Path) -> str:
    path = absolute(_like('a path, such as "./data"', str)(name, value, folder), folder)
    if not path.is_dir():
        raise InputError(f'"{name}" names {path}, which is no folder. Correct it.')
    return str(path)


def _files(name: str, value: Any, folder: Path) -> list[str]:
    entries = _like(_PATHS, list, items=str)(name, value, folder)
    paths = [absolute(entry, folder) for entry in entries]
    for path in paths:
        if not path.exists():
            raise InputError(f'"{name}" names {path}, which does not exist. Correct it.')
    return list(map(str, paths))


def _kept_seeds(name: str, value: Any, folder: Path) -> list[int | str]:
    """Seeds, or the names that the audit gives to generators."""
    items: list[int | str] = _like(_SEEDS, list)(name, value, folder)
    for item in items:
        is_name = type(item) is str and not re.fullmatch(r"[\d, ]+,[\d, ]*", item)
        if not is_name and not (type(item) is int and 0 <= item < 2**63):
            raise InputError(f'"{name}" cannot hold {item!r}. Give {_SEEDS}.')
    return items


def _columns(name: str, value: Any, folder: Path) -> Any:
    names = [each.strip() for each in value.split(",")] if type(value) is str else value
    return _like('names, such as "step,gdp"', list, dict)(name, names, folder)


def _above_zero(name: str, value: Any, _: Path) -> Any:
    if type(value) not in (int, float) or value <= 0:
        raise InputError(f'"{name}" cannot be {value!r}. Give a number above 0, such as 0.25.')
    return value


_ENDS = {"ends": _one_of("error", "freeze")}
_TABLE = {"step": _like(_NAME, str), "step_size": _above_zero, **_ENDS}
_WHOLE_RUN = {**_TABLE, "horizon": _like(_NAME, str), "files": _files, "folder": _folder}
_SCRIPT = {"assignments": _one_of("all"), "tables": _one_of("replace", "merge")}
_ANY_MODEL = {"keep_seeds": _kept_seeds, **_ENDS}

OPTIONS: dict[str, dict[str, Reader]] = {
    "python": {
        "collect": _one_of("needed", "all"),
        "path": _folders,
        **_WHOLE_RUN,
        **_SCRIPT,
        **_ANY_MODEL,
        "load": _one_of("each run", "once"),
    },
    "r": {**_WHOLE_RUN, **_SCRIPT, **_ANY_MODEL},
    "run": {**_WHOLE_RUN, "output": _like(_NAME, str), "columns": _columns, "inputs": _files},
    "recorded": {**_TABLE, "run": _like(_NAME, str, list), "columns": _columns},
    "jmab": {"dispatch": _one_of("fast", "stock"), **_ANY_MODEL},
    "java": _ANY_MODEL,
    "cpp": _ANY_MODEL,
    "exec": {},  # its runs never end
    "grpc": _ENDS,
    "grpcs": _ENDS,
}


def read_options(given: dict[str, Any], spec: ModelSpec, folder: Path) -> dict[str, Any]:
    options = spec.options | plain_parameters(given)
    if (known := OPTIONS.get(spec.kind)) is None:
        return options  # another package's bridge checks its own
    for name, value in given.items():
        if name not in known:
            hint = _AT_THE_SERVER if registry.abilities(spec).served else suggest(name, known)
            raise InputError(f'This kind of model has no option "{name}". {hint}')
        options[name] = known[name](name, value, folder)
    if "path" in given:
        options["path"] = [*spec.options.get("path", ()), *options["path"]]
    return options


def with_options(spec: ModelSpec, given: Mapping[str, Any]) -> ModelSpec:
    """The spec with options from flags. "given" lists them, for `resume` and printed commands."""
    if not isinstance(given, Mapping) or not all(isinstance(name, str) for name in given):
        raise InputError(f'options maps names to values, as in {{"step": "time"}}; got {given!r}.')
    if not given:
        return spec
    for name, value in given.items():
        if "" in (value if isinstance(value, list) else [str(value)]):
            raise InputError(f'The option "{name}" has an empty value. Give one, or drop it.')
    options = read_options(plain_parameters(given), spec, Path.cwd())
    names = sorted({*spec.options.get("given", ()), *given})
    return replace(spec, options=options | {"given": names})


def dated(spec: ModelSpec) -> ModelSpec:
    """For workers with scratch folders: a file that is older than this was written by no run."""
    has_scratch = "folder" in OPTIONS.get(spec.kind, ())
    return replace(spec, options=spec.options | {"began": time.time()}) if has_scratch else spec
