"""One analysis from start to end: its folder, journal and workers, and what is left on disk."""

from __future__ import annotations

import contextlib
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from simsure.api import options as checked
from simsure.api.engine import Engine
from simsure.api.options import Execution, Folder
from simsure.api.request import Request, fingerprints
from simsure.results import folder as folders
from simsure.results.journal import Journal
from simsure_bridges.errors import InputError, Interrupted, SimsureError

if TYPE_CHECKING:
    from simsure.results.result import Result


def begin(request: Request, execution: Execution, out: Folder | bool, overwrite: bool) -> Result:
    """`out` is a folder, True for a new one under simsure-results/, or False for none."""
    folder = None
    if out is not False:
        name = f"{request.analysis}-{Path(request.spec.target).stem}"
        path = None if out is True else checked.as_path(out)
        folder = folders.reserve(path, name, overwrite)
    try:
        journal = Journal(folder, write=True, new=True)
    except InputError:
        raise  # another process has taken the folder
    except SimsureError:
        if folder is not None:
            folders.undo(folder)
        raise
    try:
        return conduct(request, execution, journal)
    except (SimsureError, KeyboardInterrupt) as error:
        # With nothing to show for it, a mistake must cost neither the name nor an older result.
        if folder is not None and getattr(error, "result", None) is None and not _has_runs(folder):
            folders.undo(folder)
        raise
    finally:
        if folder is not None:
            folders.keep(folder)


def conduct(
    request: Request, execution: Execution, journal: Journal, notes: tuple[str, ...] = ()
) -> Result:
    """Carry the request out, reusing what the journal has. A folder's journal ends up closed."""
    began, folder = time.monotonic(), journal.folder
    with contextlib.ExitStack() as stack:
        stack.callback(journal.close if folder else journal.finish)
        with Engine(
            request.spec, execution, folder and folder / "logs", _useful(request)
        ) as engine:
            request = replace(request, fingerprints=fingerprints(request.spec))
            journal.set_request(request.to_json())

            from simsure.api.sweep import Sweep

            sweep = Sweep(request, engine, journal, execution.progress)
            sweep.run()
        journal.finish()
        error = sweep.error() or journal.error
        if error is not None and _nothing_to_keep(error, journal):
            raise error
        result = sweep.result(time.monotonic() - began, notes)
        if folder is not None:
            folders.keep(folder)
            try:
                _write(result, folder, report=execution.report and error is None)
            except SimsureError as unwritten:
                error = error or unwritten
            except KeyboardInterrupt:
                error = Interrupted()

            from simsure.api.samples import folder_reader

            result = replace(result, _samples=folder_reader(folder, result, request.id))
    if error is not None:
        error.result = result
        raise error
    return result


def _useful(request: Request) -> int | None:
    """A long run keeps just one worker busy."""
    points = len(checked.points(request.vary))
    if request.analysis == "warmup" or request.method == "bm":
        return points
    most = request.settings.runs or request.settings.max_runs
    return most and (most + (request.analysis == "ergodicity")) * points


def _has_runs(folder: Path) -> bool:
    with contextlib.closing(Journal(folder)) as journal:
        return not journal.is_empty()


def _nothing_to_keep(error: BaseException, journal: Journal) -> bool:
    folder = journal.folder
    dispensable = isinstance(error, InputError) or (folder is not None and folders.replaces(folder))
    return dispensable and journal.is_empty()


def _write(result: Result, folder: Path, report: bool) -> None:
    from simsure.results.files import write

    write(result, folder)
    if report:
        from simsure.results.report import write_report

        write_report(result, folder)
    else:
        folders.remove_report(folder)  # it would describe the result before a resume
