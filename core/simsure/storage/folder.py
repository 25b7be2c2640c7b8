"""Choosing a result folder, without ever losing what is in it unasked."""

import contextlib
import itertools
import re
import shutil
import time
from collections.abc import Collection
from pathlib import Path

from simsure.storage import journal, lease, repair
from simsure_bridges.errors import InputError

DEFAULT = Path("simsure-results")
_OURS = (
    *(journal.NAME, f"{journal.NAME}-journal", "result.json", "report.html"),
    *(repair.REQUEST, repair.DAMAGED),
    *("estimates.csv", "comparisons.csv", "figures", "logs"),
    *("indices.csv", "noise.csv", "responses.csv", "candidates.csv"),
)
FIGURES = (
    "means",
    "levels",
    "effort",
    "sweep",
    "batch-means",
    "mean-path",
    "fan",
    "run-means",
    "comparison",
    "differences",
    *("indices", "responses", "indices-by-step", "region", "p-values", "fit"),
)
FIGURE_KINDS = ("png", "pdf")
_ASIDE = ".replaced"


def claim(out: Path | None, name: str, overwrite: bool = False) -> Path:
    """`out` made ready to write, or else a new folder under simsure-results/."""
    folder = reserve(out, name, overwrite)
    keep(folder)
    return folder


def reserve(out: Path | None, name: str, overwrite: bool = False) -> Path:
    """As `claim`, but an earlier result is only set aside, until `keep` or `undo`."""
    try:
        if out is None:
            return _fresh(name)
        out.mkdir(parents=True, exist_ok=True)
        if journal.in_use(out):
            raise lease.busy(out)
        if not all(map(_is_leftover, out.iterdir())):
            _set_aside(out, overwrite)
    except OSError as error:
        cause = "a file is in the way" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"Cannot write to {out or DEFAULT}: {cause}. Use another --out.") from None
    return out


def keep(folder: Path) -> None:
    shutil.rmtree(folder / _ASIDE, ignore_errors=True)


def replaces(folder: Path) -> bool:
    return (folder / _ASIDE).is_dir()


def undo(folder: Path) -> None:
    """Leave things as they were before `reserve`."""
    for path in (folder / name for name in _OURS):
        if path.is_dir():
            shutil.rmtree(path)
        path.unlink(missing_ok=True)
    if replaces(folder):
        for path in (folder / _ASIDE).iterdir():
            path.rename(folder / path.name)
    for path in (folder / _ASIDE, folder, *([DEFAULT] if folder.parent == DEFAULT else [])):
        with contextlib.suppress(OSError):  # unless it holds something else
            path.rmdir()


def remove_report(folder: Path, spare: Collection[Path] = ()) -> None:
    """Only figures of ours go: users keep their own in that folder too."""
    figures = (folder / "figures" / f"{name}.{kind}" for name in FIGURES for kind in FIGURE_KINDS)
    for path in {folder / "report.html", *figures}.difference(spare):
        with contextlib.suppress(OSError):
            path.unlink()


def _fresh(name: str) -> Path:
    DEFAULT.mkdir(exist_ok=True)
    stem = time.strftime("%Y%m%d-%H%M%S-") + re.sub(r"[^\w.]+", "-", name).strip("-")[:60]
    for number in itertools.count(1):
        folder = DEFAULT / (stem if number == 1 else f"{stem}-{number}")
        with contextlib.suppress(FileExistsError):
            folder.mkdir()
            break
    return folder


def _is_leftover(path: Path) -> bool:
    """Of an analysis that ended before it could store anything."""
    if path.name in (journal.NAME, f"{journal.NAME}-journal"):
        return not path.stat().st_size
    return bool(lease.MARKER.fullmatch(path.name))


def _set_aside(folder: Path, overwrite: bool) -> None:
    if not any((folder / name).exists() for name in (journal.NAME, "result.json")):
        raise InputError(f"{folder} holds other files. Give --out a new or an empty folder.")
    if not overwrite:
        raise InputError(
            f"{folder} holds a result already. Give --out another folder, continue that "
            "analysis with `simsure resume`, or replace it with --overwrite."
        )
    keep(folder)
    (folder / _ASIDE).mkdir()
    for name in _OURS:
        if (folder / name).exists():
            (folder / name).rename(folder / _ASIDE / name)
