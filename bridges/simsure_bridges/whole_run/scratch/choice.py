"""Which of the user's files are copied, and when.

The model's own folder is copied at the start. Anything else, in the folders above or beyond the
first limit, has a placeholder, and is copied once a run has looked for it. That run is then made
again. Names in the model's code only say what to copy early, and so spare that second run.
"""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Collection, Iterable
from functools import partial
from pathlib import Path

from simsure_bridges.whole_run.scratch.plan import Plan, Room, is_seldom_read

LEVELS = 3  # of the folders above the model's
EARLY = partial(Room, 10_000, 256e6)
LOOKED_FOR = partial(Room, 100_000, 2e9)

_WORD = re.compile(r"[^\W_]+")
_PATH_LIKE = re.compile(r""""[^"\n]*"|'[^'\n]*'|(?<!\S)\S*[/\\]\S*""")
_LOOKS_UP = re.compile(r"""__file__|["'\s]\.\.["'/\\]""")


class Choice:
    """The copy of `base` is at `root`. It holds the model's `folders`, and some above the first."""

    def __init__(self, root: Path, folders: list[Path], code: str) -> None:
        self.plan, self.root = Plan(), root
        home = folders[0]
        folders = [folder for folder in folders if folder.drive == home.drive]
        self.base = Path(os.path.commonpath([[home, *home.parents][: LEVELS + 1][-1], *folders]))
        self._own = [self._reach(folder) + os.sep for folder in folders]
        self._words: set[str] = set()
        self.add_names(code)
        self._looks_up = bool(_LOOKS_UP.search(code))
        self._missed: Counter[str] = Counter()  # how often a run lacked something in each folder

    def add_names(self, code: str) -> None:
        """Note the words in what looks like a path, for `is_named`."""
        self._words.update(_WORD.findall(" ".join(_PATH_LIKE.findall(code))))

    def copy_of(self, path: Path) -> Path | None:
        is_near = self.base in (path, *path.parents)
        return self.root / path.relative_to(self.base) if is_near else None

    def add_needed(self, paths: Iterable[Path]) -> None:
        """Whatever their size."""
        plan = self.plan
        for path in filter(self.copy_of, paths):
            if path != self.base:
                self._reach(path.parent)
            copy = str(self.copy_of(path))
            for each in plan.placeholders_in(copy) if copy in plan.folders else [copy]:
                if each in plan.placeholders:
                    plan.fill(each, Room())

    def add_early(self) -> None:
        plan, room = self.plan, EARLY()
        near = [path for path in plan.placeholders if self._looks_up or self.is_in_own(path)]
        named = sorted(filter(self.is_named, near), key=lambda it: (not self._is_own(it), it))
        for path in named:
            if not is_seldom_read(plan.placeholders[path]):
                plan.fill(path, room)
        plan.fill_all(list(filter(self._is_own, plan.placeholders)), EARLY())

    def add_lacking(self, placeholders: Collection[str]) -> list[str]:
        """Gives the originals of those that are too large. They leave the plan."""
        plan, room = self.plan, LOOKED_FOR()
        too_large = [plan.placeholders.pop(it) for it in placeholders if not plan.fill(it, room)]
        for folder in set(map(os.path.dirname, placeholders)):
            self._missed[folder] += 1
            if self._missed[folder] > 2:  # or a loop over many files would take a run for each
                plan.fill_all(plan.placeholders_in(folder), EARLY())
        return too_large

    def not_copied(self) -> list[str]:
        """The originals in the model's own folders that were too large to copy early."""
        left = (origin for path, origin in self.plan.placeholders.items() if self._is_own(path))
        return [origin for origin in left if not is_seldom_read(origin)]

    def whole_folders(self) -> list[str]:
        """The originals of the folders, but for those above the model's."""
        return [
            origin
            for copy, origin in self.plan.folders.items()
            if self.is_in_own(copy) or not any(own.startswith(copy + os.sep) for own in self._own)
        ]

    def is_named(self, path: str) -> bool:
        return self._words.issuperset(_WORD.findall(Path(path).stem))

    def is_in_own(self, copy: str) -> bool:
        return (copy + os.sep).startswith(tuple(self._own))

    def is_borrowed(self, copy: str, origin: str) -> bool:
        """Whether it lies beside the model's files, but comes from the folder where the user is."""
        return str(self.copy_of(Path(origin))) != copy

    def _is_own(self, placeholder: str) -> bool:
        origin = self.plan.placeholders[placeholder]
        return self.is_in_own(placeholder) and not self.is_borrowed(placeholder, origin)

    def _reach(self, folder: Path) -> str:
        """Plan the folder and those above it, and give its copy's path."""
        copy = str(self.copy_of(folder))
        if copy not in self.plan.folders:
            if folder != self.base:
                self._reach(folder.parent)
            self.plan.add_folder(copy, str(folder))
        return copy
