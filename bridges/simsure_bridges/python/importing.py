"""Import a model afresh, and afterwards leave the process as it was: it may be the user's own."""

import sys
from collections.abc import Sequence
from contextlib import ExitStack
from importlib import import_module, invalidate_caches, machinery
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType

from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError
from simsure_bridges.python.patching import replace, replace_module
from simsure_bridges.python.source.locating import installed, locate, model_files, place
from simsure_bridges.python.source.parsing import parse


class _Loader(machinery.SourceFileLoader):
    """Reads the source every time: cached bytecode misses an edit within the same second."""

    def get_code(self, fullname: str) -> CodeType:
        return compile(parse(Path(self.path)), self.path, "exec", dont_inherit=True)


class _Finder:
    """Gives the model's own modules to `_Loader`, and remembers them."""

    def __init__(self, files: dict[str, Path]) -> None:
        self.files = {name: file for name, file in files.items() if not installed(file)}
        self.loaded: set[str] = set()

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> machinery.ModuleSpec | None:
        file = self.files.get(name)
        if file is None or file.suffix != ".py" or name in sys.builtin_module_names:
            return None
        self.loaded.add(name.partition(".")[0] if _is_new(name.partition(".")[0]) else name)
        return spec_from_file_location(name, file, loader=_Loader(name, str(file)))


def _is_new(name: str) -> bool:
    module = sys.modules.get(name)
    return module is None or getattr(module, "__file__", None) is None


def prepare_imports(spec: ModelSpec, cleanup: ExitStack) -> None:
    """Give the model the import path that it expects, until `cleanup` closes."""
    is_file = Path(spec.target).is_absolute()
    added = place(Path(spec.target))[1] if is_file else []
    added += [folder for folder in spec.options.get("path", ()) if folder not in sys.path]
    invalidate_caches()
    finder = _Finder(model_files(spec))
    # What the user imported earlier may be older than the file.
    stale = [name for name, file in finder.files.items() if is_file and _replaces(file, name)]
    hidden = {name: sys.modules.pop(name) for name in stale}
    sys.path[:0] = added
    sys.meta_path.insert(0, finder)

    @cleanup.callback
    def restore() -> None:
        sys.meta_path.remove(finder)
        for folder in set(added) & set(sys.path):
            sys.path.remove(folder)
        inside = tuple(f"{name}." for name in finder.loaded)
        for name in [n for n in sys.modules if n in finder.loaded or n.startswith(inside)]:
            del sys.modules[name]
        sys.modules.update(hidden)


def _replaces(file: Path, name: str) -> bool:
    loaded = getattr(sys.modules.get(name), "__file__", None)
    return loaded is not None and Path(loaded) == file


def import_model(spec: ModelSpec) -> ModuleType:
    """The module that holds the model. Call it after `prepare_imports`."""
    if not Path(spec.target).is_absolute():
        if spec.target not in sys.modules and not locate(spec.target, ()):
            raise InputError(
                f'There is no Python module "{spec.target}" in {sys.executable} or in '
                f"{spec.directory}. Install it, or name the model's file."
            )
        return import_module(spec.target)
    file = Path(spec.target)
    name = place(file)[0]
    if name in sys.modules or "." in file.stem or file.suffix != ".py" or installed(file):
        # A model may well be called queue.py or model.v2.py.
        package, dot, _ = name[: -len(file.stem)].rpartition(".")
        return run_as(f"{package}{dot}_model_", file)
    with ExitStack() as stack:
        replace(stack, sys, "argv", [str(file)])
        return import_module(name)


def run_as(name: str, file: Path, arguments: Sequence[str] = ()) -> ModuleType:
    """Run the file as the module `name`, which it is only for that time."""
    found = spec_from_file_location(name, file, loader=_Loader(name, str(file)))
    assert found and found.loader
    module = module_from_spec(found)
    with ExitStack() as stack:
        replace_module(stack, name, module)
        replace(stack, sys, "argv", [str(file), *arguments])
        found.loader.exec_module(module)
    return module
