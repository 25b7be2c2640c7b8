"""The runs of a whole-run model in their scratch folder, and what the reading says of files."""

from __future__ import annotations

import filecmp
import os
import re
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from simsure_bridges.errors import InputError, ModelError, first_few
from simsure_bridges.files.contents import digest
from simsure_bridges.files.owners import temporary_prefix
from simsure_bridges.reading import FILES, INPUTS, Reading
from simsure_bridges.shell import pasteable
from simsure_bridges.whole_run.scratch.choice import Choice
from simsure_bridges.whole_run.scratch.originals import Originals, keep
from simsure_bridges.whole_run.scratch.plan import stamp
from simsure_bridges.whole_run.scratch.tree import Tree

_SHOWN = 3  # names in a message
_IN_THE_WAY = re.compile("exists|directory|symbolic link", re.IGNORECASE)
_QUOTED_NAME = re.compile(r"""[/\\'"‘]([^/\\'"‘’\n]+)(?=['"’])""")


class Scratch:
    """`text` is the model's code, and `also` the folder where the user is.

    What is `needed` is copied whatever its size. Runs start in the copy of `home`, or of the option
    `folder`, where they also find what lies in `also`. `others` are more folders of the model's.
    """

    def __init__(
        self,
        home: Path,
        text: str,
        needed: Iterable[Path],
        also: str = "",
        options: Mapping[str, Any] | None = None,
        others: Iterable[Path] = (),
    ) -> None:
        options, needed = options or {}, list(needed)
        start = Path(options.get("folder") or home)
        if start.drive != home.drive:
            raise InputError(f"The folder {start} must be on the same drive as the model.")
        self._temporary = tempfile.TemporaryDirectory(prefix=temporary_prefix())
        self.outside = Path(self._temporary.name).resolve()  # for the bridge's own files
        self._choice = choice = Choice(self.outside / "run", [home, start, *others], text)
        self._plan, self.copy_of = choice.plan, choice.copy_of
        self.folder = choice.root / start.relative_to(choice.base)
        self._also = "" if "folder" in options or not also or Path(also) == home else also
        choice.add_needed([*needed, *map(Path, options.get("files", ()))])
        if self._also:
            self._plan.add_folder(str(self.folder), also)
        choice.add_early()
        self._tree = Tree(self._plan, str(choice.root))
        self.copies_on_demand = self._tree.has_placeholders
        self._home, self._began = home, options.get("began") or time.time()
        self._start = f', and starts in "{self._name(str(start))}"' if "folder" in options else ""
        self._is_first, self._parameters = True, ""
        self._digested: dict[str, object] = {}  # each input, with its original's stamp by then
        self.sources = set(map(str, needed))  # which have digests already, and so are no inputs

    def run(self, produce: Callable[[], None], reading: Reading, parameters: str = "") -> None:
        """Make one run in a folder that is as it was before any."""
        if self._is_first:
            self._state_rule(reading)
        is_alike, self._parameters = parameters == self._parameters, parameters
        if not is_alike:
            self._choice.add_names(parameters)
        while True:
            self._restore(is_alike)
            originals = Originals(self._choice.whole_folders()) if self._is_first else None
            failure: Exception | None = None
            try:
                produce()
            except Exception as error:
                failure = error
            read = self._tree.look()
            if originals and (changed := originals.changed()):
                self._keep_originals(changed, reading)
            if not self._bring_what_lacked(failure, reading):
                break
        self._is_first = False
        self._state_inputs(read, reading)
        if failure is not None:
            raise self._explained(failure)

    def written(self) -> list[Path]:
        """The files that the latest run made or changed."""
        self._tree.look()
        paths = [Path(path) for path in self._tree.stale]
        paths += [inner for path in paths if not path.is_symlink() for inner in path.rglob("*")]
        files = (path for path in sorted(set(paths)) if not path.is_symlink() and path.is_file())
        return [file for file in files if not self._tree.is_intact(str(file))]

    @contextmanager
    def entered(self) -> Iterator[None]:
        before, named = os.getcwd(), os.environ.get("PWD")
        os.chdir(self.folder)
        os.environ["PWD"] = str(self.folder)
        try:
            yield
        finally:
            os.chdir(before)
            os.environ["PWD"] = named or before

    def close(self) -> None:
        self._tree.close()
        with suppress(OSError):
            self._temporary.cleanup()

    def _restore(self, is_alike: bool) -> None:
        try:
            self._tree.mend(keep_compiled=is_alike)  # Numba compiles global values into its code
        except OSError as error:
            raise InputError(
                f"The run's scratch folder cannot be made ready: {error}. Free some disk space, "
                "or set TMPDIR to another folder."
            ) from None

    def _state_rule(self, reading: Reading) -> None:
        rule = f"Each run works in a private copy of the model's folder{self._start}."
        reading.decide(FILES, "", rule)
        if not self._tree.sees_reading:
            reading.decide(FILES, "inputs", "on this system, the files that the code names.")
        if not self._tree.has_placeholders:
            reading.decide(FILES, "other folders", "on this system, only what the code names.")
            self._warn_of_size("The model's folder holds", self._choice.not_copied(), reading)

    def _bring_what_lacked(self, failure: Exception | None, reading: Reading) -> bool:
        """Plan copies of what the run looked for in vain. Gives whether there was any such."""
        lacked = set(self._tree.followed())
        if self._tree.has_placeholders and _IN_THE_WAY.search(str(failure)):
            # To make or remove a folder follows no link, but fails with its name.
            named = set(_QUOTED_NAME.findall(str(failure)))
            lacked |= {path for path in self._plan.placeholders if os.path.basename(path) in named}
        if lacked:
            self._warn_of_size(
                "A run looked for", self._choice.add_lacking(sorted(lacked)), reading
            )
            self._tree.stale.update(map(os.path.dirname, lacked))
        return bool(lacked)

    def _warn_of_size(self, start: str, origins: list[str], reading: Reading) -> None:
        if origins:
            wanted = origins if len(origins) <= _SHOWN else [os.path.commonpath(origins)]
            flags = pasteable(*(word for path in wanted for word in ("--option", f"files={path}")))
            reading.doubt(
                f"{start} {self._names(origins)}, which is too much to copy unasked. The runs are "
                f"made without it. If they need it, add {flags}, or read it by its absolute path."
            )

    def _state_inputs(self, read: set[str], reading: Reading) -> None:
        files, tree = self._plan.files, self._tree
        if not tree.sees_reading:
            read = set() if self._digested else set(filter(self._choice.is_named, files))
        for copy in sorted(read):
            origin = files[copy]
            if origin in self.sources or (copy in self._digested and copy not in tree.stale):
                continue
            if self._digested.get(copy, 0) != (now := stamp(origin)):
                self._digested[copy] = now
                with suppress(InputError):  # the run may have removed both
                    content = digest(Path(copy if tree.is_intact(copy) else origin))
                    reading.decide(INPUTS, self._name(origin), content[:16])
                    self._doubt_the_start(copy, origin, reading)

    def _doubt_the_start(self, copy: str, origin: str, reading: Reading) -> None:
        """By hand, a run starts in the model's folder or in the user's, and sees only that one."""
        if not self._also or self.folder not in Path(copy).parents:
            return
        inner = Path(copy).relative_to(self.folder)
        if self._choice.is_borrowed(copy, origin):
            if self._choice.is_named(inner.parts[0]):
                return
            doubt = "Runs start in the model's folder, but read files from the current one too."
        else:
            twin = Path(self._also, inner)
            if not twin.is_file() or filecmp.cmp(twin, origin, shallow=False):
                return
            doubt = f"Runs read {inner} from the model's folder, and the current one has another."
        here, there = (pasteable("--option", f"folder={it}") for it in (self._also, self._home))
        reading.doubt(f"{doubt} Say where they start: {here} or {there}.")

    def _keep_originals(self, changed: list[str], reading: Reading) -> None:
        lost = set(changed)
        copies = {
            self._name(origin): copy
            for copy, origin in self._plan.files.items()
            if origin in lost and self._tree.is_intact(copy)
        }
        reading.doubt(
            f"Your own files changed during the first run: {self._names(changed)}. "
            "If the model did that, it uses an absolute path, and all its runs share those files. "
            "Use a relative path."
        )
        if kept := keep(copies, self._home, self._began):
            reading.doubt(f"What your changed files held before is kept in {kept}.")

    def _name(self, origin: str) -> str:
        """From the model's folder, which may move."""
        on_our_drive = Path(origin).drive == self._home.drive
        return Path(os.path.relpath(origin, self._home)).as_posix() if on_our_drive else origin

    def _names(self, origins: list[str]) -> str:
        return first_few(list(map(self._name, sorted(origins))), _SHOWN)

    def _explained(self, failure: Exception) -> Exception:
        """With the paths that the user knows."""

        def own(text: str) -> str:
            return text.replace(f"{self._choice.root}{os.sep}", os.path.join(self._choice.base, ""))

        if isinstance(failure, ModelError):
            failure.reason, failure.detail = own(failure.reason), own(failure.detail)
            missing = re.search("no such file|not found|cannot open", str(failure), re.IGNORECASE)
            if missing and not self._tree.has_placeholders:
                failure.detail += (
                    "\nA run works in a copy of the model's folder. If it needs a file from "
                    "another, add --option files=PATH."
                )
        elif isinstance(failure, InputError):
            failure.args = (own(str(failure)),)
        return failure
