"""The files of a folder of runs, and the parameters that their names may hold."""

import os
import re
from pathlib import Path

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".tab", ".out", ".gz")
MAP_MARK = ".batch_param_map"
_NUMBER = re.compile(r"(?:([^\W\d_]+)[=_-]?)?((?:(?<==)-)?\d+(?:\.\d+)?(?:e-\d+)?)")
_COUNTS_RUNS = re.compile(r"runs?|rep\w*|seed|sim\w*|trial|mc|iter\w*|id", re.IGNORECASE)


def table_files(path: Path) -> list[Path]:
    """The file itself, or the folder's tables with run2 before run10."""
    if not os.path.isdir(path):
        return [path]
    tables = [name for name in _file_names(path) if name.lower().endswith(TABLE_SUFFIXES)]
    tables.sort(key=lambda name: (re.sub(r"\d+", lambda n: n[0].zfill(20), name), name))
    return [path / name for name in tables]


def other_files(path: Path) -> list[str]:
    return [name for name in _file_names(path) if not name.lower().endswith(TABLE_SUFFIXES)]


def _file_names(folder: Path) -> list[str]:
    _, _, names = next(os.walk(folder), ("", [], []))
    return [n for n in names if not n.lower().startswith((".", "readme")) and MAP_MARK not in n]


def map_beside(table: Path) -> Path | None:
    """Repast's Out.batch_param_map.txt, for Out.txt. Either may have been compressed since."""
    plain = Path(table.name.removesuffix(".gz"))
    name = f"{plain.stem}{MAP_MARK}{plain.suffix}"
    found = filter(os.path.isfile, (table.with_name(name), table.with_name(f"{name}.gz")))
    return next(found, None)


def named_parameters(files: list[Path]) -> dict[str, list[str]]:
    """What tells the files apart, other than a count of runs: a value for each file.

    In tax0.1_run3.csv that is tax. For base_1.csv and policy_1.csv it is their words, as "file".
    """
    stems = [Path(file.name.removesuffix(".gz")).stem for file in files]
    words = [re.sub(r"[\W\d_]+", "_", stem).strip("_") for stem in stems]
    if all(re.search(r"[0-9a-f]{8}", stem) for stem in stems) and len(set(words)) > len(stems) / 2:
        return {}  # random identifiers
    numbers = [_numbers(stem) for stem in stems]
    names = dict.fromkeys(name for found in numbers for name in found)
    fields = {name: [found.get(name, "") for found in numbers] for name in names}
    varying = {name: values for name, values in fields.items() if len(set(values)) > 1}
    counters = [name for name in varying if _COUNTS_RUNS.fullmatch(name)]
    if len(set(words)) > 1:  # a number that only some files have is named by their words
        varying = {name: values for name, values in varying.items() if all(values)}
    whole = [name for name, values in varying.items() if all(map(str.isdigit, values))]
    parameters = {name: varying[name] for name in varying if name not in (counters or whole[-1:])}
    if 1 < len(set(words)) < len(files):
        parameters["file"] = words
    return parameters


def _numbers(stem: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for place, (word, value) in enumerate(_NUMBER.findall(stem), 1):
        found[word if word and word not in found else f"number{place}"] = value
    return found
