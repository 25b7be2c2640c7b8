"""The files of a scratch folder on the disk: making them, and seeing what a run did to them."""

from __future__ import annotations

import os
import shutil
import stat
from collections.abc import Iterator
from contextlib import suppress

from simsure_bridges.whole_run.scratch.events import Events
from simsure_bridges.whole_run.scratch.plan import Plan, stamp

_NEVER_READ = 10**18  # a time of last access, in 2001. Even `relatime` replaces so old a one.


class Tree:
    """A placeholder is a link that leads nowhere, by way of one more link, the relay.

    The system notes when a link is followed. So one look at the relay tells whether a run has
    looked for anything that is not there yet.
    """

    def __init__(self, plan: Plan, root: str) -> None:
        self._plan = plan
        self._relay = os.path.join(os.path.dirname(root), "relay")
        self._events = Events()
        self._stamps: dict[str, tuple[int, int] | None] = {}  # of the copies as they were made
        self._compiled: set[str] = set()  # the __pycache__ folders, where Numba keeps its work
        self.stale = {root}  # the paths that may not be as planned
        self.has_placeholders = self._notes_following()
        self.sees_reading = self._events.active or self._notes_reading()

    def mend(self, keep_compiled: bool) -> None:
        """Undo whatever runs did, and make what was added to the plan."""
        if self._events.active:  # a child of the run may have written since
            self.look()
        for path in sorted(self.stale):
            self._mend(path)
        while self._compiled and not keep_compiled:
            _remove(self._compiled.pop())
        self.stale = set()
        self._events.take()

    def look(self) -> set[str]:
        """Find what has become `stale`, and give the copies that were read before any change."""
        read, changed, opened = self._events.take() or (*self._scan(), set())
        # To write to a file that is mapped into memory gives no event.
        changed.update(path for path in opened & self._stamps.keys() if not self.is_intact(path))
        for path in changed:
            self._stamps.pop(path, None)
        self.stale |= changed
        return read & self._plan.files.keys()

    def followed(self) -> list[str]:
        """The placeholders that were looked for."""
        if not self.has_placeholders or not _was_used(self._relay):
            return []
        _mark_unused(self._relay)
        return [path for path in self._plan.placeholders if _was_used(path)]

    def is_intact(self, copy: str) -> bool:
        return copy in self._stamps and self._stamps[copy] == stamp(copy)

    def close(self) -> None:
        self._events.close()

    def _mend(self, path: str) -> None:
        plan = self._plan
        if path in plan.folders:
            if os.path.islink(path) or not os.path.isdir(path):
                _remove(path)
                os.mkdir(path)
            self._events.watch(path)
            for inner in plan.inside[path].union(_entries(path)):
                self._mend(inner)
        elif path in plan.files:
            if not self.is_intact(path):
                _remove(path)
                with suppress(FileNotFoundError):  # the original may be gone by now
                    self._copy(plan.files[path], path)
        elif os.path.basename(path) == "__pycache__":
            self._compiled.add(path)
        else:
            _remove(path)
            if path in plan.placeholders and self.has_placeholders:
                os.symlink(self._relay, path)
                _mark_unused(path)

    def _copy(self, origin: str, copy: str) -> None:
        status = os.stat(origin)
        shutil.copyfile(origin, copy)
        os.utime(copy, ns=(_NEVER_READ, status.st_mtime_ns))
        os.chmod(copy, stat.S_IMODE(status.st_mode))
        self._stamps[copy] = stamp(copy)

    def _scan(self) -> tuple[set[str], set[str]]:
        """As `Events.take`, from each file's times."""
        plan, read, changed = self._plan, set(), set()
        for folder in plan.folders:
            if os.path.islink(folder) or not os.path.isdir(folder):
                changed.add(folder)
                continue
            there = set(_entries(folder))
            changed |= there ^ plan.inside[folder]
            for path in there - plan.folders.keys():
                status = os.lstat(path)
                if path in plan.placeholders and stat.S_ISLNK(status.st_mode):
                    continue
                intact = self._stamps.get(path) == (status.st_size, status.st_mtime_ns)
                if not intact:
                    changed.add(path)
                was_read = status.st_atime_ns != _NEVER_READ
                if was_read and (intact or status.st_atime_ns <= status.st_mtime_ns):
                    read.add(path)
        return read, changed

    def _notes_following(self) -> bool:
        try:
            os.symlink(os.path.join(self._relay + "-", "nowhere"), self._relay)
            _mark_unused(self._relay)
            os.path.exists(self._relay)
            noted = _was_used(self._relay)
            _mark_unused(self._relay)
        except (OSError, NotImplementedError):
            return False
        return noted

    def _notes_reading(self) -> bool:
        trial = self._relay + "-trial"
        with open(trial, "w") as file:
            file.write("x")
        os.utime(trial, ns=(_NEVER_READ, _NEVER_READ))
        with open(trial) as file:
            file.read()
        return _was_used(trial)


def _entries(folder: str) -> Iterator[str]:
    return (folder + os.sep + name for name in os.listdir(folder))


def _mark_unused(link: str) -> None:
    os.utime(link, ns=(_NEVER_READ, _NEVER_READ), follow_symlinks=False)


def _was_used(path: str) -> bool:
    return not os.path.lexists(path) or os.lstat(path).st_atime_ns != _NEVER_READ


def _remove(path: str) -> None:
    if not os.path.islink(path) and os.path.isdir(path):  # in this order, no link is followed
        shutil.rmtree(path)
    elif os.path.lexists(path):
        if os.name == "nt":  # which does not remove a read-only file
            os.chmod(path, stat.S_IWRITE)
        os.unlink(path)
