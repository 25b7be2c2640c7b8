"""The user's modules are run anew for each whole run, so that no state outlives one."""

import ast
import linecache
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from copy import deepcopy
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from simsure_bridges.errors import InputError
from simsure_bridges.python.source.assignments import assignments, replace_assignments
from simsure_bridges.python.source.locating import installed
from simsure_bridges.python.source.parsing import parse
from simsure_bridges.whole_run.parameters import Assignment, Setting, file_name
from simsure_bridges.whole_run.scratch import Scratch


class OwnModules(Loader):
    """Finds and loads them. Whatever they ask, they are in the scratch folder.

    The first of `folders` is the model's.
    """

    def __init__(self, files: Mapping[str, Path], folders: list[Path], scratch: Scratch) -> None:
        self._files, self._folders = files, {*folders, scratch.outside}
        self._copied = {str(each): str(scratch.copy_of(each) or each) for each in folders}
        self.places = {name: scratch.copy_of(file) or file for name, file in files.items()}
        self._trees: dict[str, ast.Module] = {}
        for name, file in files.items():
            with suppress(InputError):  # compiled code, or a fault that importing it will name
                self._trees[name] = parse(file)
                linecache.cache[str(self.places[name])] = linecache.cache[str(file)]
        self._names = {name: file_name(file, folders[0]) for name, file in files.items()}
        self._values: Mapping[Setting, Any] = {}
        self._merge = False
        self._codes: dict[str, CodeType] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_codes": {}}  # code has no pickle

    def assignments(self, script: str) -> list[Assignment]:
        trees = self._trees.items()
        return [it for n, tree in trees for it in assignments(tree, self._names[n], n == script)]

    def assign(self, values: Mapping[Setting, Any], merge: bool = False) -> None:
        if repr(values) != repr(self._values):  # 1, 1.0 and True differ
            self._values, self._merge, self._codes = values, merge, {}
        self._compile()

    def _compile(self) -> None:
        for name in self._trees.keys() - self._codes.keys():
            tree = deepcopy(self._trees[name]) if self._values else self._trees[name]
            replace_assignments(tree, self._names[name], self._values, self._merge)
            self._codes[name] = compile(tree, self.places[name], "exec", dont_inherit=True)

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in self._trees or name in sys.builtin_module_names:
            return None
        place = self.places[name]
        inside = [str(place.parent)] if place.stem == "__init__" else None
        return spec_from_file_location(name, place, loader=self, submodule_search_locations=inside)

    def exec_module(self, module: ModuleType) -> None:
        self.execute(module.__name__, module)

    def execute(self, name: str, module: ModuleType) -> None:
        self._compile()
        exec(self._codes[name], vars(module))

    @contextmanager
    def importable(self) -> Iterator[None]:
        """Afterwards they are forgotten, with any other that was imported from their folder."""
        loaded = [name for name, file in self._files.items() if _file_of(name) == file]
        hidden = {name: sys.modules.pop(name) for name in loaded if name in self._trees}
        before, path, bytecode = set(sys.modules), list(sys.path), sys.dont_write_bytecode
        sys.meta_path.insert(0, self)
        sys.path[:] = [self._copied.get(entry, entry) for entry in path]
        sys.dont_write_bytecode = True
        try:
            yield
        finally:
            sys.meta_path.remove(self)
            for name in sys.modules.keys() - before:
                if self._is_own(name):
                    del sys.modules[name]
            sys.modules.update(hidden)
            # A library may have added its own folders, and will not do so again.
            sys.path[:] = path + [p for p in sys.path if p not in path and installed(Path(p))]
            sys.dont_write_bytecode = bytecode

    def _is_own(self, name: str) -> bool:
        if name in self._trees or any(own.startswith(f"{name}.") for own in self._trees):
            return True
        file = _file_of(name)
        near = not self._folders.isdisjoint(file.parents)
        foreign = installed(file) or Path(sys.base_prefix, "lib") in file.parents
        return near and not foreign and file.suffix == ".py" and not name.startswith("simsure")


def _file_of(module: str) -> Path:
    return Path(getattr(sys.modules.get(module), "__dict__", {}).get("__file__") or "")
