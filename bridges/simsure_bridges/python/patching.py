"""Changes to the process while a model's code runs. Each is undone: it may be the user's own."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


def replace(stack: ExitStack, owner: object, name: str, value: object) -> None:
    stack.callback(setattr, owner, name, getattr(owner, name))
    setattr(owner, name, value)


def replace_module(stack: ExitStack, name: str, module: ModuleType) -> None:
    if name in sys.modules:
        stack.callback(sys.modules.__setitem__, name, sys.modules[name])
    else:
        stack.callback(sys.modules.pop, name, None)
    sys.modules[name] = module


def may_plot(code: str) -> bool:
    return any(name in code for name in ("matplotlib", "pylab", "seaborn", ".plot"))


def hide_plots(stack: ExitStack) -> None:
    """No window opens, and the run's figures are closed with it."""
    with suppress(ImportError):
        library = import_module("matplotlib")
        if "matplotlib.pyplot" not in sys.modules:
            library.use("Agg")
        pyplot = import_module("matplotlib.pyplot")
        for owner, name in ((library, "use"), (pyplot, "show"), (pyplot, "pause")):
            replace(stack, owner, name, lambda *_, **__: None)
        before = set(pyplot.get_fignums())
        stack.callback(lambda: list(map(pyplot.close, set(pyplot.get_fignums()) - before)))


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
    """Each action gets the module of its name: now if that is there, or else when it comes.

    Importing a library ourselves would take seconds.
    """
    for name, action in actions.items():
        if module := sys.modules.get(name):
            action(module)
    finder = _Finder(actions)
    sys.meta_path.insert(0, finder)
    try:
        yield
    finally:
        sys.meta_path.remove(finder)
