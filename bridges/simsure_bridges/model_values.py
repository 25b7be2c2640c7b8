"""Parameters and paths as users give them, made into the plain data of a `ModelSpec`."""

import math
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from simsure_bridges.errors import InputError
from simsure_bridges.parameters import Parameters

_UNDECODED = re.compile("[\ud800-\udfff]")


def absolute(path: str | os.PathLike[str], folder: Path) -> Path:
    """Links are kept: a virtual environment's Python is one."""
    return Path(os.path.abspath(folder / os.path.expanduser(path)))


def class_path(
    given: str | os.PathLike[str] | Iterable[str | os.PathLike[str]], folder: Path
) -> list[str]:
    """Absolute entries, from lists joined as Java joins them. `dir/*` is every jar in `dir`."""
    lists = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not all(isinstance(text, str | os.PathLike) for text in lists):
        raise InputError(f"A class path is a path or a list of paths, not {given!r}.")
    entries: list[Path] = []
    for entry in filter(None, (e for text in lists for e in os.fspath(text).split(os.pathsep))):
        path = absolute(entry, folder)
        if path.name in ("*", "*.jar"):
            jars = sorted(path.parent.glob("*.[jJ][aA][rR]"))
            if not jars:
                raise InputError(f"The class path names {path}, but no jar lies in {path.parent}.")
            entries += jars
        elif os.path.exists(path):
            entries.append(path)
        else:
            raise InputError(f"The class path names {path}, which does not exist.")
    return list(map(str, entries))


def plain_parameters(parameters: Mapping[str, Any]) -> Parameters:
    """The parameters as JSON values, which every worker and every later resume reads alike."""
    if not isinstance(parameters, Mapping) or not all(isinstance(n, str) for n in parameters):
        raise InputError(f'Parameters map names to values, as in {{"c": 0.1}}; got {parameters!r}.')
    return {str(name): _plain(name, value) for name, value in parameters.items()}


def _plain(name: str, value: Any) -> Any:
    if hasattr(value, "dtype") and hasattr(value, "tolist"):  # NumPy's, without importing it
        value = value.tolist()
    if isinstance(value, os.PathLike):
        return os.path.abspath(value)
    if isinstance(value, str) and _UNDECODED.search(name + value):
        raise InputError(
            f"The parameter {name!a} = {value!a} is not UTF-8. Set the terminal to it."
        )
    if value is None or type(value) in (bool, int, str):
        return value
    if type(value) is float and math.isfinite(value):
        return value
    if isinstance(value, list | tuple):
        return [_plain(name, item) for item in value]
    if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
        return {str(key): _plain(name, item) for key, item in value.items()}
    raise InputError(
        f'The parameter "{name}" holds {value!r:.80}, which cannot be stored or sent to a worker. '
        "Give a finite number, text, a truth value, or a list or text-keyed table of these, "
        "and build anything else from it in the model."
    )
