"""A run can still reach the user's own folder by an absolute path. This sees that it did."""

from __future__ import annotations

import glob
import os
import shutil
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from simsure_bridges.whole_run.scratch.plan import KEPT, is_seldom_read, names_in, stamp


class Originals:
    """The entries of some of the user's folders, as they are when this is made."""

    def __init__(self, folders: Iterable[str]) -> None:
        self._folders = set(folders)
        self._before = self._stamps()

    def changed(self) -> list[str]:
        """What is new, gone or different by now, unless some other program is writing it."""
        before, now = self._before, self._stamps()
        paths = [path for path in before.keys() | now.keys() if before.get(path) != now.get(path)]
        paths = [path for path in paths if not (is_seldom_read(path) or path.endswith(".ipynb"))]
        in_use = _open_elsewhere() if paths else set()
        return sorted(path for path in paths if os.path.realpath(path) not in in_use)

    def _stamps(self) -> dict[str, object]:
        paths = (folder + os.sep + name for folder in self._folders for name in names_in(folder))
        return {path: os.path.isdir(path) or stamp(path) for path in paths}


def keep(copies: dict[str, str], home: Path, began: float) -> Path | None:
    """Save these copies, by their names, in a folder that all workers of an analysis share.

    Gives that folder if there is one. What was written after the analysis `began` is no original.
    """
    folder = home / KEPT / time.strftime("%Y-%m-%d-%H%M%S", time.localtime(began))
    for name, copy in copies.items():
        place = folder.joinpath(*(part for part in Path(name).parts if part != os.pardir))
        with suppress(OSError):
            if os.stat(copy).st_mtime < began and not place.exists():
                place.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(copy, place)
    return folder if folder.exists() else None


def _open_elsewhere() -> set[str]:
    """In other processes, or as this one's output, as in `simsure … > log`. Only Linux tells."""
    paths = set()
    for link in glob.glob("/proc/[0-9]*/fd/*"):
        with suppress(OSError):
            if not link.startswith(f"/proc/{os.getpid()}/") or link.endswith(("/1", "/2")):
                paths.add(os.readlink(link))
    return paths
