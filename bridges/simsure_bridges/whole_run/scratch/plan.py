"""What a scratch folder holds: copies, and a placeholder for each file or folder not copied yet.

Copies are not links, since a run would write through a link into the user's own file.
"""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simsure_bridges.files.owners import SIGNATURE

KEPT = "simsure-originals"
# A model that gathers all tables below its folder must not find ours.
_NEVER = re.compile(rf"__pycache__|simsure-results|{KEPT}|simsure-{SIGNATURE}-\w+")
_SYSTEM = re.compile(r"/(dev|proc|sys|usr|etc|var|bin|sbin|lib\w*)$|/(dev/fd|proc|sys)/")
_SIGNS_OF_SELDOM_READ = ("pyvenv.cfg", "conda-meta", "journal.sqlite")


@dataclass
class Room:
    """What may still be copied."""

    files: float = math.inf
    bytes: float = math.inf


class Plan:
    """Its keys are paths in the scratch folder, and its values those of the originals."""

    def __init__(self) -> None:
        self.folders: dict[str, str] = {}
        self.files: dict[str, str] = {}
        self.placeholders: dict[str, str] = {}
        self.inside: dict[str, set[str]] = {}  # the paths in each folder

    def add_folder(self, copy: str, origin: str) -> None:
        """The folder, with a placeholder for each of its entries. An earlier origin comes first."""
        self.placeholders.pop(copy, None)
        self.folders.setdefault(copy, origin)
        self.inside.setdefault(os.path.dirname(copy), set()).add(copy)
        inside = self.inside.setdefault(copy, set())
        for name in names_in(origin):
            if (path := os.path.join(copy, name)) not in inside:
                inside.add(path)
                self.placeholders[path] = os.path.join(origin, name)

    def fill(self, placeholder: str, room: Room) -> bool:
        """Plan to copy a file or a whole folder in its place, if there is room for it."""
        files, folders, size = {}, {}, 0
        waiting = [(placeholder, self.placeholders[placeholder])]
        while waiting and room.files >= len(waiting) and size <= room.bytes:
            copy, origin = waiting.pop()
            room.files -= 1  # even if it does not fit in the end, which bounds the search
            if not os.path.isdir(origin):
                files[copy] = origin
                size += _size(origin)
            elif copy == placeholder or not (is_seldom_read(origin) or _leads_up(origin)):
                folders[copy] = origin
                waiting += [(copy + os.sep + n, origin + os.sep + n) for n in names_in(origin)]
        if waiting or size > room.bytes:
            return False
        room.bytes -= size
        for copy, origin in folders.items():
            self.add_folder(copy, origin)
        for copy, origin in files.items():
            if self.placeholders.pop(copy, None) and _is_readable(origin):
                self.files[copy] = origin
        return True

    def fill_all(self, placeholders: Iterable[str], room: Room) -> None:
        """As many as fit: files before folders, and none that is seldom read."""
        origins = {path: self.placeholders[path] for path in placeholders}
        for path in sorted(origins, key=lambda path: (os.path.isdir(origins[path]), path)):
            if not is_seldom_read(origins[path]):
                self.fill(path, room)

    def placeholders_in(self, folder: str) -> list[str]:
        return sorted(self.inside[folder] & self.placeholders.keys())


def listed_files(options: Mapping[str, Any]) -> list[Path]:
    """The files that the option `files` names, and the visible ones in its folders."""
    paths = [Path(name) for name in options.get("files", ())]
    for path in paths:
        inner = (path / name for name in names_in(str(path)) if name[0] != ".")
        paths += [each for each in inner if not is_seldom_read(str(each))]
    return [path for path in paths if path.is_file()]


def names_in(folder: str) -> list[str]:
    try:
        return sorted(name for name in os.listdir(folder) if not _NEVER.fullmatch(name))
    except OSError:
        return []


def is_seldom_read(path: str) -> bool:
    """A hidden folder such as .git, an environment, simsure's own results, or the system's."""
    name = os.path.basename(path)
    if not os.path.isdir(path):
        return False
    if _SYSTEM.match(os.path.realpath(path)):
        return True
    signs = (os.path.join(path, sign) for sign in _SIGNS_OF_SELDOM_READ)
    return name[:1] == "." or name == "node_modules" or any(map(os.path.exists, signs))


def stamp(path: str) -> tuple[int, int] | None:
    """What any writing changes. None if there is no such file."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns


def _size(path: str) -> int:
    return (stamp(path) or (0,))[0]


def _is_readable(path: str) -> bool:
    return os.path.isfile(path) and os.access(path, os.R_OK)


def _leads_up(path: str) -> bool:
    """A link to a folder above itself has no end."""
    here = Path(os.path.realpath(os.path.dirname(path)), "inside")
    return os.path.islink(path) and Path(os.path.realpath(path)) in here.parents
