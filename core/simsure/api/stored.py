"""What can be done with a result folder: load it, report on it, continue it."""

from __future__ import annotations

import contextlib
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from simsure.api import options as checked
from simsure.api.options import Budget, Execution, Folder, Model, Running
from simsure.api.request import Request, fingerprints
from simsure.api.session import conduct
from simsure.results import journal as journals
from simsure.results.journal import Journal
from simsure_bridges.errors import InputError
from simsure_bridges.resolve import resolve
from simsure_bridges.spec import ModelSpec
from simsure_bridges.text import read_text

if TYPE_CHECKING:
    from simsure.results.comparison import Comparison
    from simsure.results.result import Result

_RESUMED = "Resumed from the journal. The time given is that of the last sitting alone."


def load(folder: Folder) -> Result | Comparison:
    """The result or comparison stored in a folder."""
    from simsure.api.samples import folder_reader
    from simsure.results.files import read
    from simsure.results.result import Result

    path = checked.as_path(folder)
    if journals.in_use(path):
        raise journals.busy(path)
    if (path / journals.NAME).is_file() and not (path / "result.json").exists():
        raise InputError(f"The analysis in {path} did not end. Finish it with `simsure resume`.")
    result = read(path)
    home = result.folder
    if not isinstance(result, Result) or home is None or not (home / journals.NAME).is_file():
        return result
    with contextlib.closing(Journal(home)) as journal:
        return replace(result, _samples=folder_reader(home, result, journal.request()["id"]))


def report(folder: Folder) -> Path:
    """Build a result folder's report and figures again, and return the report's path."""
    from simsure.results.report import write_report

    result = load(folder)
    assert result.folder is not None
    return write_report(result, result.folder)


def resume(folder: Folder, model: Model | None = None, **options: Unpack[Budget]) -> Result:
    """Continue the analysis in a folder, perhaps with a tighter δ or a larger budget.

    `model` is needed only if the model's files have moved.
    """
    given = checked.given(options, Budget.__annotations__)
    journal = Journal(checked.as_path(folder), write=True)
    try:
        request = Request.from_json(journal.request())
        request = replace(request, spec=_same_model(request, model))
        _check_query(request)
        request = _with_budget(request, given)
        running = {name: given[name] for name in Running.__annotations__ if name in given}
        timeout = None if given.get("workers") == 0 else request.timeout
        execution = Execution(**{"timeout": timeout, **running})
    except BaseException:
        journal.close()
        raise
    return conduct(replace(request, timeout=execution.timeout), execution, journal, (_RESUMED,))


def _with_budget(request: Request, given: dict[str, Any]) -> Request:
    budget = {name: given[name] for name in ("runs", "max_runs", "max_steps") if name in given}
    if "runs" in given:
        budget.setdefault("max_runs", None)
    elif given.keys() & {"delta", "max_runs"}:
        budget["runs"] = None  # a fixed number of runs would ignore them
    delta = checked.delta_texts(given["delta"]) if "delta" in given else request.delta
    return replace(request, settings=replace(request.settings, **budget), delta=delta)


def _same_model(request: Request, model: Model | None) -> ModelSpec:
    stored = request.spec
    spec = _find(stored) if model is None else resolve(model)
    # Flags of the first command are in the stored spec alone; a model file's keys are in both.
    changes = [
        f"its parameter {name} is now {value!r}"
        for name, value in spec.parameters.items()
        if name not in request.overrides and stored.parameters.get(name) != value
    ]
    changes += [
        f"its parameter {name} is no longer set"
        for name in stored.parameters.keys() - spec.parameters.keys() - set(request.overrides)
    ]
    changes += [
        f"its {what} changed"
        for name, what in _FIXED.items()
        if getattr(stored, name) != getattr(spec, name)
    ]
    spec = replace(spec, parameters=stored.parameters, classpath=spec.classpath or stored.classpath)
    before, now = request.fingerprints, fingerprints(spec)
    changes += [
        f"{name} " + ("is new" if name not in before else "changed" if name in now else "is gone")
        for name in sorted(before | now)
        if before.get(name) != now.get(name)
    ]
    if changes:
        raise InputError(
            f"The model is not the one that made these runs: {'; '.join(changes)}. "
            "Restore it, or start a new analysis."
        )
    return spec


_FIXED = {
    "name": "class",
    "aliases": "aliases",
    "compiler_flags": "compiler flags",
    "interpreter": "interpreter",
}


def _find(stored: ModelSpec) -> ModelSpec:
    """The model as it is now. Examples move with simsure, and a model file may have been edited."""
    if stored.label.startswith("example:"):
        return resolve(stored.label)
    file = Path(stored.directory, stored.label)
    if file.suffix.lower() == ".toml" and file.is_file():
        found = resolve(file)
        classpath = list(dict.fromkeys([*stored.classpath, *found.classpath]))
        return replace(found, label=stored.label, directory=stored.directory, classpath=classpath)
    if stored.file and not stored.file.exists():
        raise InputError(f"The model {stored.target} is gone. Say where it is with --model.")
    return stored


def _check_query(request: Request) -> None:
    path = Path(request.query_file)
    if request.query_file and path.is_file() and read_text(path, "query file") != request.query:
        raise InputError(
            f"The query {path} changed since these runs were made. Restore it (result.json has "
            "its text), or start a new analysis."
        )
