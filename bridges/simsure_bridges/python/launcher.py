"""A launcher imports a model and builds it. It is run up to that call, to see the arguments."""

from __future__ import annotations

import builtins
import inspect
import io
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from copy import deepcopy
from datetime import date
from functools import wraps
from multiprocessing.process import BaseProcess
from pathlib import Path
from types import FrameType, ModuleType
from typing import Any, NamedTuple

from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError
from simsure_bridges.python.faults import translate
from simsure_bridges.python.frameworks.mesa_scenarios import fields, scenario_class
from simsure_bridges.python.patching import hide_plots, may_plot, replace, replace_module
from simsure_bridges.python.seeds.global_generators import Seeder
from simsure_bridges.python.source.call_sites import Caller, is_seed, varying
from simsure_bridges.python.source.locating import own_files
from simsure_bridges.python.source.parsing import parse
from simsure_bridges.python.stepped.classes import is_agentpy, is_mesa, is_model
from simsure_bridges.reading import INPUTS, Reading
from simsure_bridges.whole_run.scratch import Scratch, listed_files


class Launch(NamedTuple):
    module: ModuleType  # the launcher, as far as it ran
    model: type | None
    arguments: dict[str, Any]
    varying: list[str]  # the arguments that it may also give other values
    obstacle: str  # why the arguments are not known, if so


class _Stop(SystemExit):
    """Passes a launcher's `except Exception`, and ends a thread without a traceback."""


def launch(
    spec: ModelSpec, called: set[str], seed_globals: Seeder, cleanup: ExitStack, reading: Reading
) -> tuple[Launch, list[str]]:
    """Run the file as the main program, in a private copy, until it builds a class `called`.

    With that come the arguments that it draws at random, which a second run shows.
    """
    file, own = Path(spec.target), own_files(spec)
    text = b"\n".join(each.read_bytes() for each in own.values()).decode(errors="replace")
    needed = [*own.values(), *listed_files(spec.options)]
    scratch = Scratch(file.parent, text, needed, spec.directory, spec.options)
    cleanup.callback(scratch.close)  # not before, as an argument may be a path into it
    copy = scratch.copy_of(file) or file
    trials: list[_Trial] = []

    def produce() -> None:
        trials.append(_Trial(own, called))
        with scratch.entered(), ExitStack() as stack:
            if may_plot(text):
                hide_plots(stack)
            trials[-1].run(file, copy, stack)

    loaded = set(sys.modules)
    files, obstacle = Reading(), "it ended without building one"
    try:
        scratch.run(produce, files)
    except Exception as error:
        if not trials:
            raise
        obstacle = f"it failed with {getattr(translate(error), 'reason', error)}".rstrip(".")
    reading.decisions.update((each, None) for each in files.decisions if each.topic == INPUTS)
    reading.doubts.update(files.doubts)
    found = trials[-1].found or Launch(trials[-1].module, None, {}, [], obstacle)
    if not (before := _digests(found, spec)):
        return found, []
    for name in own.keys() - loaded:  # they may draw it, or have been changed by the first run
        sys.modules.pop(name, None)
    seed_globals(spec.options.get("build_seed", 0) + 1)
    with suppress(Exception):
        scratch.run(produce, Reading())
    again = trials[-1].found
    if not again or again.obstacle:
        return found, []
    return again, [n for n, digest in _digests(again, spec).items() if before.get(n) != digest]


def _digests(found: Launch, spec: ModelSpec) -> dict[str, int]:
    """Of the arguments that count. Text or a date that differs is more likely the time of day."""
    digests = {}
    for name, value in found.arguments.items():
        if name not in spec.parameters and not isinstance(value, (str, Path, date)):
            with suppress(Exception):  # not everything has a pickle
                digests[name] = hash(pickle.dumps(value))
    return digests


class _Trial:
    def __init__(self, own: dict[str, Path], called: set[str]) -> None:
        self._own, self._called = own, set(called)
        self._watched: list[type] = []
        self.module = ModuleType("__main__")
        self.found: Launch | None = None

    def run(self, file: Path, copy: Path, stack: ExitStack) -> None:
        def importing(*arguments: Any, **named: Any) -> Any:
            module = builtins.__import__(*arguments, **named)
            for each in (module, sys.modules.get(arguments[0]), *map(sys.modules.get, self._own)):
                for kind in list(getattr(each, "__dict__", {}).values()):
                    if isinstance(kind, type) and kind.__name__ in self._called:
                        self._watch(kind, stack)
            return module

        def start(_: object) -> None:
            self._stop(Launch(self.module, None, {}, [], "it starts other processes first"))

        stack.callback(self._called.clear)  # the launcher's functions may outlive it
        name = next(iter(self._own))
        vars(self.module).update(
            __file__=str(copy),
            __package__=name.rpartition(".")[0] if "." not in file.stem else "",
            __builtins__={**vars(builtins), "__import__": importing},
        )
        replace_module(stack, "__main__", self.module)
        replace(stack, sys, "argv", [str(copy)])
        replace(stack, sys, "stdin", io.StringIO())
        replace(stack, sys, "dont_write_bytecode", True)
        replace(stack, BaseProcess, "start", start)  # a pool would wait for a stopped child
        try:
            exec(compile(parse(file), file, "exec", dont_inherit=True), vars(self.module))
        except _Stop:
            pass
        except SystemExit as error:
            if error.code and not self.found:
                raise InputError(f"sys.exit({error.code!r})") from None

    def _stop(self, found: Launch) -> None:
        self.found = self.found or found
        raise _Stop

    def _watch(self, kind: Any, stack: ExitStack) -> None:
        if kind in self._watched or not is_model(kind):
            return
        self._watched.append(kind)
        original, inherits = kind.__init__, "__init__" not in vars(kind)

        @wraps(original)
        def seen(model: object, *placed: Any, **named: Any) -> None:
            if type(model) is not kind:
                original(model, *placed, **named)
                return
            self._stop(self._launch(kind, original, sys._getframe(1), placed, named))

        with suppress(TypeError):  # a compiled class cannot be watched
            kind.__init__ = seen
            undo = (
                (delattr, kind, "__init__") if inherits else (setattr, kind, "__init__", original)
            )
            stack.callback(*undo)

    def _launch(
        self,
        kind: type,
        constructor: Callable[..., None],
        frame: FrameType,
        placed: tuple[Any, ...],
        named: dict[str, Any],
    ) -> Launch:
        taken = list(inspect.signature(constructor).parameters.values())[1:]
        names = [each.name for each in taken if each.kind is each.POSITIONAL_OR_KEYWORD]
        if len(placed) > len(names):
            return Launch(self.module, kind, {}, [], "its arguments have no names")
        given = {**dict(zip(names, placed)), **named}  # noqa: B905 (Python 3.8)
        needed = {each.name for each in taken if each.default is each.empty}
        arguments = {n: v for n, v in _opened(kind, given) if _is_kept(kind, n, n in needed)}
        for name, value in arguments.items() if is_mesa(kind) or is_agentpy(kind) else ():
            try:
                deepcopy(value)  # as each run will
            except Exception:
                return Launch(self.module, kind, {}, [], f"{name} cannot be copied for each run")
        is_shown = "ModularVisualization" in frame.f_code.co_filename  # an old Mesa's one model
        several = set() if is_shown else varying(kind.__name__, names, list(self._callers(frame)))
        if not several <= {each.name for each in taken} - {"parameters", "scenario"}:
            several = set(arguments)  # a table of them varies
        unsure = sorted(name for name in several if _is_kept(kind, name, False))
        return Launch(self.module, kind, arguments, unsure, "")

    def _callers(self, frame: FrameType | None) -> Iterator[Caller]:
        """From the constructor's call outwards, while they are in the user's files."""
        while frame and Path(frame.f_code.co_filename) in self._own.values():
            yield Caller(parse(Path(frame.f_code.co_filename)), frame.f_lineno, frame.f_code)
            frame = frame.f_back


def _opened(kind: type, given: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """AgentPy's dictionary and Mesa's scenario hold parameters of their own."""
    for name, value in given.items():
        if is_agentpy(kind):
            yield from value.items() if isinstance(value, dict) else ()
        elif isinstance(value, scenario_class()):
            yield from ((n, getattr(value, n)) for n in fields(value) if hasattr(value, n))
        else:
            yield name, value


def _is_kept(kind: type, name: str, is_needed: bool) -> bool:
    """Each run has a seed of its own, and in Mesa an event simulator."""
    if is_mesa(kind):
        return not is_seed(name) and name != "simulator"
    return is_needed or not is_seed(name)
