"""What was read and changed in some folders, from Linux's inotify, at no cost for each file."""

from __future__ import annotations

import ctypes
import os
import struct
import sys
from contextlib import suppress

_OPENED = 0x20
_READ = 0x1 | 0x8 | 0x10  # ACCESS, CLOSE_WRITE, CLOSE_NOWRITE. SQLite opens for writing to read.
# MODIFY, ATTRIB, MOVED_FROM, MOVED_TO, CREATE, DELETE, DELETE_SELF, MOVE_SELF
_CHANGED = 0x2 | 0x4 | 0x40 | 0x80 | 0x100 | 0x200 | 0x400 | 0x800
_OVERFLOW = 0x4000
_HEAD = struct.Struct("iIII")


class Events:
    """Is not `active` on other systems, or where the user's share of watches is used up."""

    def __init__(self) -> None:
        self._folders: dict[int, str] = {}
        self._queue = -1
        if sys.platform == "linux":
            self._library = ctypes.CDLL(None)
            self._queue = self._library.inotify_init1(os.O_NONBLOCK | os.O_CLOEXEC)

    @property
    def active(self) -> bool:
        return self._queue >= 0

    def watch(self, folder: str) -> None:
        if self.active:
            key = self._library.inotify_add_watch(
                self._queue, os.fsencode(folder), _OPENED | _READ | _CHANGED
            )
            self._folders[key] = folder
            if key < 0:
                self.close()

    def take(self) -> tuple[set[str], set[str], set[str]] | None:
        """The paths that were read before any change, changed, and opened. None if not known."""
        if not self.active:
            return None
        data = bytearray()
        with suppress(BlockingIOError):
            while True:
                data += os.read(self._queue, 2**16)
        read: set[str] = set()
        changed: set[str] = set()
        opened: set[str] = set()
        end = 0
        while end < len(data):
            key, mask, _, length = _HEAD.unpack_from(data, end)
            end += _HEAD.size + length
            if mask & _OVERFLOW:
                return None
            name = os.fsdecode(bytes(data[end - length : end]).rstrip(b"\0"))
            path = self._folders[key] + os.sep + name if name else self._folders[key]
            if mask & _CHANGED:
                changed.add(path)
            elif mask & _OPENED:
                opened.add(path)
            elif mask & _READ and path not in changed:
                read.add(path)
        return read, changed, opened

    def close(self) -> None:
        if self.active:
            os.close(self._queue)
            self._queue = -1
