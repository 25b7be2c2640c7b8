"""Acts on a library once the model has imported it. Importing it ourselves would take seconds."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


class _Finder:
    def __init__(self, actions: Mapping[str, Callable[[Any], None]]) -> None:
        self._actions = actions

    def find_spec(self, name: str, *context: Any) -> ModuleSpec | None:
        if name not in self._actions:
            return None
        later = sys.meta_path[sys.meta_path.index(self) + 1 :]
        specs = (each.find_spec(name, *context) for each in later if hasattr(each, "find_spec"))
        spec = next(filter(None, specs), None)
        if spec is None or not hasattr(spec.loader, "path"):  # other loaders serve many modules
            return spec
        loader: Any = spec.loader
        execute = loader.exec_module

        def execute_and_act(module: ModuleType) -> None:
            execute(module)
            if self in sys.meta_path:
                self._actions[name](module)

        loader.exec_module = execute_and_act
        return spec


@contextmanager
def on_import(actions: Mapping[str, Callable[[Any], None]]) -> Iterator[None]:
    """Each action gets the module of its name: now if that is there, or else when it comes."""
    for name, action in actions.items():
        if module := sys.modules.get(name):
            action(module)
    finder = _Finder(actions)
    sys.meta_path.insert(0, finder)
    try:
        yield
    finally:
        sys.meta_path.remove(finder)
