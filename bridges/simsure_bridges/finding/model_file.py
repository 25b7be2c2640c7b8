"""model.toml: a MODEL with its options."""

import re
import shutil
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from simsure_bridges.contract.parameters import plain_parameters
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError, suggest
from simsure_bridges.files.code import plain_spaces
from simsure_bridges.files.paths import absolute, class_path
from simsure_bridges.files.text import read_text
from simsure_bridges.finding import registry
from simsure_bridges.finding.model_options import read_options

FORMAT = 1

# Each key's type, and an example for the message when it is wrong.
KEYS: dict[str, tuple[type, str]] = {
    "format": (int, "format = 1"),
    "model": (str, 'model = "market.py"'),
    "interpreter": (str, 'interpreter = ".venv/bin/python"'),
    "classpath": (list, 'classpath = ["model.jar", "lib/*"]'),
    "jvm_flags": (list, 'jvm_flags = ["-Xmx2g"]'),
    "compiler_flags": (list, 'compiler_flags = ["-O3", "-Iinclude"]'),
    "parameters": (dict, "a [parameters] table with lines such as c = 0.01"),
    "aliases": (dict, 'an [aliases] table with lines such as total = ["0", "1"]'),
    "options": (dict, "an [options] table"),
}
_FOR_TOOLCHAINS = ("interpreter", "classpath", "jvm_flags", "compiler_flags")


def read_model_file(path: Path, resolve: Callable[[str, Path], ModelSpec]) -> ModelSpec:
    """The spec that the file describes; `resolve` reads a MODEL string relative to a folder."""
    text = read_text(path, "model file")
    try:
        table = _parse(text)
        _check_keys(table)
        spec = _apply(table, resolve(table["model"], path.parent), path.parent)
        return replace(spec, model_file=str(path), directory=str(path.parent))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        fault = str(error)
    if (spaced := plain_spaces(text)) != text:
        return _parse(spaced)
    number = re.search(r"at line (\d+)", fault)
    line = text.rstrip().split("\n")[-1] if number is None else text.split("\n")[int(number[1]) - 1]
    hints = {
        "[“”„‘’]": 'Replace the typographic quotes with plain ones (").',
        r"^[^\"'=#]*:[^\"']*=": 'Put a name with a colon in quotes, as in "main.py:N" = 200.',
        r"=\s*-?\d+,\d": "Write decimals with a point, as in 0.01.",
        r'".*\\': "Write paths with / or inside 'single quotes'.",
        r"=\s*(True|False)\b": "Write true and false in lower case.",
        r"=\s*[^\s\d\"'\[{+-]": 'Put text in "quotes".',
    }
    hint = next((f"\n{hint}" for shape, hint in hints.items() if re.search(shape, line)), "")
    raise InputError(f"This is not valid TOML. {fault}:\n    {line.strip()}{hint}")


def _check_keys(table: dict[str, Any]) -> None:
    if type(table.get("format")) is int and table["format"] != FORMAT:
        raise InputError(
            f"It has format {table['format']}, and this simsure reads format {FORMAT}. "
            "Upgrade simsure, or correct the number."
        )
    if isinstance(table.get("classpath"), str):
        table["classpath"] = [table["classpath"]]
    for key, value in table.items():
        if key not in KEYS:
            raise InputError(f'There is no key "{key}". {suggest(key, KEYS)}')
        kind, example = KEYS[key]
        if type(value) is not kind or (
            isinstance(value, list) and any(type(v) is not str for v in value)
        ):
            raise InputError(f'"{key}" cannot be {value!r}. Write it as {example}.')
    if "model" not in table:
        raise InputError(f"It names no model. Put {KEYS['model'][1]} above the first [table].")
    if table["model"].lower().endswith(".toml") and not table["model"].startswith(
        ("exec:", "run:")
    ):
        raise InputError('"model" must name the model itself, not another model file.')


def _apply(table: dict[str, Any], spec: ModelSpec, folder: Path) -> ModelSpec:
    can = registry.abilities(spec)
    if any(bridge.kind == spec.kind for bridge in registry.BUILT_IN):
        for key in _FOR_TOOLCHAINS:
            if table.get(key) and key not in can.file_keys:
                raise InputError(f'"{key}" has no meaning for {table["model"]}. Remove it.')
    parameters = table.get("parameters", {})
    if not can.takes_tables:  # it takes text, and JMAB's names hold a dot
        parameters = dict(_dotted(parameters))
    options = read_options(table.get("options", {}), spec, folder)
    if spec.kind == "cpp":
        options["cwd"] = str(folder)  # for the paths in its flags
    return replace(
        spec,
        parameters=plain_parameters(parameters),
        aliases={name: _parts(name, parts) for name, parts in _dotted(table.get("aliases", {}))},
        classpath=class_path(table.get("classpath", ()), folder),
        jvm_flags=table.get("jvm_flags", []),
        compiler_flags=table.get("compiler_flags", []),
        interpreter=_interpreter(table.get("interpreter", ""), folder),
        options=options,
    )


def _interpreter(name: str, folder: Path) -> str:
    """A bare name is a virtual environment beside the file, or else a program on the PATH."""
    local = absolute(name, folder)
    return str(local) if "/" in name or (name and shutil.which(local / "bin/python")) else name


def _dotted(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads `bean.property = 1` as a table within a table; this undoes that."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _parts(name: str, given: Any) -> list[str]:
    if name in ("steps", "completed"):
        raise InputError(f'simsure itself answers "{name}". Give the alias another name.')
    parts = given if isinstance(given, list) else [given]
    if not parts or any(type(part) not in (str, int) for part in parts):
        raise InputError(
            f'The alias "{name}" cannot be {given!r}. Give an observation, or a list to sum.'
        )
    return list(map(str, parts))
