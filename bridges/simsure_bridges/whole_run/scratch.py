"""A private folder for runs, with copies of the model's files.

They are not links, since a run would write through a link into the user's own file.
"""

import os
import re
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from simsure_bridges.errors import InputError, ModelError
from simsure_bridges.files.owners import temporary_prefix
from simsure_bridges.reading import Reading

LEVELS = 3  # of the model's path, kept so that "../data" leads somewhere
_WORD = re.compile(r"[^\W_]+")
_LOOKS_UP = re.compile(r"""__file__|["'\s]\.\.["'/\\]""")
_SKIPPED = ("__pycache__", "node_modules", "simsure-results")
_SIGNS_TO_SKIP = ("pyvenv.cfg", "journal.sqlite")


@dataclass
class _Room:
    files: float
    bytes: float


class Scratch:
    """Holds what is `needed`, what the model's `text` mentions, and its other small neighbours.

    What it mentions is also looked for in `also`, the folder where the user is.
    """

    def __init__(self, home: Path, text: str, needed: Iterable[Path], also: str = "") -> None:
        self._temporary = tempfile.TemporaryDirectory(prefix=temporary_prefix())
        self.outside = Path(self._temporary.name).resolve()  # for the bridge's own files
        self._root = self.outside / "run"
        self._base = [home, *home.parents][: LEVELS + 1][-1]
        self.folder = self._root / home.relative_to(self._base)
        self._origins: dict[str, Path] = {}  # of each copy
        self._stamps: dict[str, tuple[int, int]] = {}
        self._folders = {str(self.folder)}
        self._left_out: list[str] = []
        for path in needed:
            if copy := self.copy_of(path):
                self._add(path, copy, _Room(float("inf"), float("inf")))
        self._add_neighbours(home, text, also)
        holders = (Path(name).parents for name in [*self._origins, *self._folders])
        self._folders |= {str(f) for each in holders for f in each if self.outside in f.parents}

    def copy_of(self, path: Path) -> Path | None:
        """Where this file's copy belongs, if it is near enough to the model."""
        return self._root / path.relative_to(self._base) if self._base in path.parents else None

    def run(self, produce: Callable[[], None], reading: Reading) -> None:
        self.restore()
        try:
            produce()
        except ModelError as error:
            error.detail += self.advice(error.reason + error.detail)
            raise

    def restore(self) -> None:
        """Undo whatever the run before did to the folder."""
        intact: set[str] = set()
        try:
            for entry in self._entries(str(self._root)) if self._root.exists() else ():
                if entry.path in self._folders or self._is_intact(entry):
                    intact.add(entry.path)
                elif entry.is_dir(follow_symlinks=False):
                    shutil.rmtree(entry.path)
                else:
                    os.unlink(entry.path)
            for folder in self._folders - intact - {str(self._root)}:
                os.makedirs(folder, exist_ok=True)
            os.makedirs(self._root, exist_ok=True)
            for copy in self._origins.keys() - intact:
                with suppress(FileNotFoundError):  # a neighbour may be gone by now
                    shutil.copyfile(self._origins[copy], copy)  # Wine 8 cannot run copy2
                    shutil.copystat(self._origins[copy], copy)
                    self._stamps[copy] = _stamp(os.stat(copy))
        except OSError as error:
            raise InputError(
                f"The run's scratch folder cannot be made ready: {error}. Free some disk space, "
                "or set TMPDIR to another folder."
            ) from None

    def written(self) -> list[Path]:
        """The files that the latest run made or changed."""
        files = [path for path in sorted(self._root.rglob("*")) if path.is_file()]
        return [path for path in files if self._stamps.get(str(path)) != _stamp(path.stat())]

    @contextmanager
    def entered(self) -> Iterator[None]:
        before = os.getcwd()
        os.chdir(self.folder)
        try:
            yield
        finally:
            os.chdir(before)

    def advice(self, failure: str) -> str:
        """What to add to a failure that may come from a file that was not copied."""
        if not re.search(r"no such file|not found|cannot open|could not open", failure, re.I):
            return ""
        large = f" Too large to copy unasked: {', '.join(self._left_out[:10])}."
        return (
            "\nA run works in a scratch folder. If it misses a file there, list that under "
            f'[options] in a model.toml, as in files = ["data"].{large if self._left_out else ""}'
        )

    def close(self) -> None:
        with suppress(OSError):
            self._temporary.cleanup()

    def _add_neighbours(self, home: Path, text: str, also: str) -> None:
        words = set(_WORD.findall(text))
        places = [(home, self.folder)]
        if also and Path(also) != home:
            places.append((Path(also), self.folder))
        if _LOOKS_UP.search(text):
            places += [(up, copy) for up in list(home.parents)[:2] if (copy := self.copy_of(up))]
        mentioned, others = _Room(2000, 256e6), _Room(200, 20e6)
        for folder, copy in places:
            for path in _listed(folder):
                is_mentioned = words.issuperset(_WORD.findall(path.stem))
                if copy / path.name in (self.folder, *self.folder.parents):
                    continue
                if folder != home and not is_mentioned:
                    continue
                fits = self._add(path, copy / path.name, mentioned if is_mentioned else others)
                if not fits and folder == home:
                    self._left_out.append(path.name)
                    if is_mentioned and path.is_dir():
                        self._folders.add(str(copy / path.name))  # it may be for output

    def _add(self, origin: Path, copy: Path, room: _Room) -> bool:
        """Plan to copy a file or a whole folder, if there is room for it."""
        files, folders, size, waiting = {}, [], 0, [(origin, copy)]
        while waiting:
            path, target = waiting.pop()
            if os.path.isdir(path) and str(target) not in self._origins:
                folders.append(str(target))
                waiting += [(inner, target / inner.name) for inner in _listed(path)]
            elif os.path.isfile(path) and os.access(path, os.R_OK):
                files[str(target)] = path
                size += path.stat().st_size
            if len(files) + len(folders) + len(waiting) > room.files or size > room.bytes:
                return False
        room.files -= len(files) + len(folders)
        room.bytes -= size
        for name in files.keys() - self._folders:
            self._origins.setdefault(name, files[name])
        self._folders.update(folders)
        return True

    def _entries(self, folder: str) -> Iterator[os.DirEntry[str]]:
        for entry in list(os.scandir(folder)):
            yield entry
            if entry.path in self._folders and entry.is_dir(follow_symlinks=False):
                yield from self._entries(entry.path)

    def _is_intact(self, entry: os.DirEntry[str]) -> bool:
        return self._stamps.get(entry.path) == _stamp(entry.stat(follow_symlinks=False))


def listed_files(options: dict[str, list[str]]) -> list[Path]:
    """The files that the option `files` names, those in its folders included."""
    paths = [Path(name) for name in options.get("files", ())]
    for path in paths:
        paths += _listed(path)
    return [path for path in paths if path.is_file()]


def _listed(folder: Path) -> list[Path]:
    try:
        names = sorted(os.listdir(folder))
    except OSError:
        return []
    paths = [folder / name for name in names if name[0] != "." and name not in _SKIPPED]
    return [p for p in paths if not any(os.path.exists(p / sign) for sign in _SIGNS_TO_SKIP)]


def _stamp(status: os.stat_result) -> tuple[int, int]:
    return status.st_size, status.st_mtime_ns
