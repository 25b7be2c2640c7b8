"""One analysis from start to end: its folder, journal and workers, and what is left on disk."""

import contextlib
import time
from dataclasses import asdict, replace
from pathlib import Path

from simsure.engine.checks.run_length import run_length
from simsure.engine.recorded import for_recorded
from simsure.engine.request import Execution, Request
from simsure.engine.workers import Workers
from simsure.results.result import Result
from simsure.runtime.processes.process import hash_seed
from simsure.runtime.processes.waiting import on_interrupt
from simsure.storage import folder as folders
from simsure.storage.files import write
from simsure.storage.journal import Journal, Ousted
from simsure_bridges.errors import InputError, Interrupted, SimsureError
from simsure_bridges.finding.model_options import dated

Failure = SimsureError | Interrupted


def begin(request: Request, execution: Execution, out: Path | bool, overwrite: bool) -> Result:
    """`out` is a folder, True for a new one under simsure-results/, or False for none."""
    if out is False:
        return conduct(request, execution, Journal(None, write=True, new=True))
    name = f"{request.analysis}-{Path(request.spec.target).stem}"
    folder = folders.reserve(None if out is True else out, name, overwrite)
    try:
        journal = Journal(folder, write=True, new=True)
    except SimsureError as error:
        if not isinstance(error, InputError):  # which means that another process has the folder
            folders.undo(folder)
        raise
    try:
        return conduct(request, execution, journal)
    except Ousted:
        raise
    except (SimsureError, KeyboardInterrupt) as error:
        # With nothing to show for it, a mistake must cost neither the name nor an older result.
        if getattr(error, "result", None) is None and not _has_runs(folder):
            folders.undo(folder)
        raise
    finally:
        folders.keep(folder)


def conduct(
    request: Request, execution: Execution, journal: Journal, earlier: Request | None = None
) -> Result:
    """Carry the request out, reusing what an `earlier` one left in the journal.

    A folder's journal ends up closed.
    """
    began, folder = time.monotonic(), journal.folder
    logs = folder / "logs" if folder else None
    with contextlib.ExitStack() as stack:
        stack.callback(journal.close if folder else journal.finish)
        given, request = request.spec, replace(request, spec=dated(request.spec))
        if not request.abilities.makes_runs:
            request = for_recorded(request, execution)
        elif request.lacks_horizon:
            request = request.ending_at(run_length(request))
        workers = stack.enter_context(
            Workers(request.spec, execution, logs, _useful(request), hash_seed(request.seed))
        )
        request = replace(request, spec=replace(given, digests=workers.spec.digests))

        # Only now, so that NumPy loads while the workers start.
        from simsure.engine.stored.samples import folder_reader
        from simsure.engine.sweeps.studies import StudySweep
        from simsure.engine.sweeps.sweep import Sweep

        way = StudySweep if request.kind.study else Sweep
        sweep = way(request, workers, journal, execution.progress, resumed=earlier is not None)
        journal.set_request(asdict(request))
        sweep.run()
        with on_interrupt(lambda: None):  # what is left takes a moment, and keeps the work
            workers.close()
            error = sweep.error()
            in_vain = error is not None and not sweep.progressed and not sweep.discredited
            journal.finish()
            if isinstance(journal.error, Ousted):
                raise journal.error
            if in_vain and earlier is not None:
                journal.set_request(asdict(earlier))
            error = error or journal.error
            if error is not None and in_vain and _dispensable(error, folder, earlier):
                raise error
            result = sweep.result(time.monotonic() - began)
            if folder is not None:
                error = _write(result, folder) or error
        if folder is not None:
            error = error or (_report(result, folder) if execution.report else None)
            result = replace(result, _samples=folder_reader(folder, result, request.id))
    if error is not None:
        error.result = result
        raise error
    return result


def _useful(request: Request) -> int | None:
    """The most workers that can be kept busy. A long run needs just one."""
    kind, points = request.kind, len(request.points)
    long_runs = points if request.long_run else 0
    if not kind.many_runs:
        return long_runs
    runs = request.settings.runs or request.settings.max_runs
    return None if runs is None or kind.study else runs * points + long_runs


def _has_runs(folder: Path) -> bool:
    with contextlib.closing(Journal(folder)) as journal:
        return not journal.is_empty()


def _dispensable(error: Failure, folder: Path | None, earlier: Request | None) -> bool:
    """Whether a result without new runs is better not written."""
    if folder is None:
        return isinstance(error, InputError)
    resumed = earlier is not None and (folder / "result.json").exists()
    return isinstance(error, InputError) or resumed or folders.replaces(folder)


def _write(result: Result, folder: Path) -> Failure | None:
    folders.keep(folder)
    try:
        write(result, folder)
    except SimsureError as error:
        return error
    folders.remove_report(folder)  # it would describe the result before a resume
    return None


def _report(result: Result, folder: Path) -> Failure | None:
    try:
        from simsure.presentation.report import write_report

        write_report(result, folder)
    except SimsureError as error:
        return error
    except KeyboardInterrupt:
        return Interrupted()
    return None
