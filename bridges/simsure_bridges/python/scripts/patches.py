"""What is replaced while a user's script runs, until the stack closes."""

import sys
from contextlib import ExitStack, suppress
from importlib import import_module


def may_plot(code: str) -> bool:
    return any(name in code for name in ("matplotlib", "pylab", "seaborn", ".plot"))


def replace(stack: ExitStack, owner: object, name: str, value: object) -> None:
    stack.callback(setattr, owner, name, getattr(owner, name))
    setattr(owner, name, value)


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
