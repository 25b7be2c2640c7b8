"""What can be done with a result folder: load it, report on it, continue it."""

import contextlib
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from simsure.analysis.settings import flag_of
from simsure.api import options as checked
from simsure.api.options import Budget, Folder, Model, Running
from simsure.engine.request import Execution, Request
from simsure.engine.session import conduct
from simsure.engine.stored.changes import check_query, same_model
from simsure.engine.stored.readings import check_inputs
from simsure.engine.stored.remarks import FAULT
from simsure.results.comparison import Comparison
from simsure.results.result import Result
from simsure.storage import journal as journals
from simsure.storage.files import read
from simsure.storage.journal import Journal
from simsure.storage.lease import busy
from simsure.storage.multivesta_csv import write_multivesta_csv
from simsure_bridges.errors import InputError, Unsound


def load(folder: Folder) -> Result | Comparison:
    """The result or comparison stored in a folder."""
    from simsure.engine.stored.samples import folder_reader

    path = checked.as_path(folder)
    if journals.in_use(path):
        raise busy(path)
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
    from simsure.presentation.report import write_report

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
        earlier = Request.from_json(journal.request())
        _check_resumable(journal, earlier, given)
        check_query(earlier)
        spec = same_model(earlier, model, given.get("options"))
        check_inputs(journal, spec)
        request = _with_budget(replace(earlier, spec=spec), given)
        running = {name: given[name] for name in Running.__annotations__ if name in given}
        timeout = None if given.get("workers") == 0 else request.timeout
        remembered: dict[str, Any] = {
            "timeout": timeout,
            "audit": request.audit,
            "isolate": request.isolate,
        }
        execution = Execution(**remembered | running)
    except BaseException:
        journal.close()
        raise
    request = replace(request, timeout=execution.timeout, audit=execution.audit)
    result = conduct(request, execution, journal, earlier)
    if not request.multivesta_folder:
        return result

    written = write_multivesta_csv(result, Path(request.multivesta_folder))
    return replace(result, notes=(*result.notes, *(f"MultiVeStA's CSV: {p}" for p in written)))


def _check_resumable(journal: Journal, earlier: Request, given: dict[str, Any]) -> None:
    for kind, text in journal.remarks():
        if kind == FAULT:
            raise Unsound(
                f"The runs in {journal.folder} failed their audit, so start a new analysis. {text}"
            )
    if given.get("isolate", earlier.isolate) != earlier.isolate:
        made = "with" if earlier.isolate else "without"
        raise InputError(
            f"The runs in {journal.folder} were made {made} --isolate, and all runs of a result "
            "must be made alike. Start a new analysis."
        )


def _with_budget(request: Request, given: dict[str, Any]) -> Request:
    names = ("rarest", "runs", "max_runs", "max_steps")
    if idle := sorted(given.keys() & {"delta", *names} - set(request.kind.budget)):
        flags = ", ".join(map(flag_of, request.kind.budget))
        raise InputError(
            f"A {request.analysis} has no {flag_of(idle[0])}. Of its budget, resume can "
            f"change {flags}."
        )
    budget = {name: given[name] for name in names if name in given}
    if "runs" in given:
        budget.setdefault("max_runs", None)
    elif given.keys() & {"delta", "rarest", "max_runs"}:
        budget["runs"] = None  # a fixed number of runs would ignore them
    if "delta" in given:
        request = replace(request, delta=checked.delta_texts(given["delta"]), default_delta=False)
    return replace(request, settings=replace(request.settings, **budget))
