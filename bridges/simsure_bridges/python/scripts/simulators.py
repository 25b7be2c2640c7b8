"""Python functions and scripts as whole-run models."""

import base64
import inspect
import sys
from abc import abstractmethod
from collections.abc import Mapping
from contextlib import ExitStack
from copy import deepcopy
from importlib import import_module
from multiprocessing import spawn
from pathlib import Path
from types import ModuleType
from typing import Any

from simsure_bridges.contract.nesting import loading
from simsure_bridges.contract.sequences import restore
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError, ModelError
from simsure_bridges.python.constructor import arguments, defaults_of
from simsure_bridges.python.faults import own_traceback, translate_opening
from simsure_bridges.python.patching import hide_plots, may_plot, replace, replace_module
from simsure_bridges.python.pickling import unpickle
from simsure_bridges.python.scripts import variables
from simsure_bridges.python.scripts.children import preparation
from simsure_bridges.python.scripts.own_modules import OwnModules
from simsure_bridges.python.scripts.series import PythonSeries
from simsure_bridges.python.seeds.global_generators import Seeder
from simsure_bridges.python.seeds.mixing import Mixing
from simsure_bridges.python.source.locating import folder, import_root, module_name, own_files
from simsure_bridges.whole_run.nested_parameters import over_defaults
from simsure_bridges.whole_run.own_seeds import MODULUS, offset
from simsure_bridges.whole_run.parameters import ScriptParameters, Setting, state_arguments
from simsure_bridges.whole_run.replay import SEED_NAMES
from simsure_bridges.whole_run.scratch import Scratch, listed_files


class WholePython(PythonSeries):
    cleanup: ExitStack

    def __init__(self, spec: ModelSpec, seed_globals: Seeder, cleanup: ExitStack) -> None:
        super().__init__(spec)
        self._spec, self._seed_globals = spec, seed_globals
        self._is_file = Path(spec.target).is_absolute()
        self._module, own = module_name(spec), own_files(spec)
        self._file, home = own.get(self._module), folder(spec)
        texts = [base64.b64decode(spec.pickled), *(file.read_bytes() for file in own.values())]
        text = b"\n".join(texts).decode(errors="replace") + repr(spec.parameters)
        roots = {home, *(import_root(name, file) for name, file in own.items())}
        imported_from = [Path(entry) for entry in sys.path if Path(entry) in roots]
        needed = [*own.values(), *listed_files(spec.options)]
        self.scratch = Scratch(home, text, needed, spec.directory, spec.options, imported_from)
        cleanup.callback(self.scratch.close)
        self._modules = OwnModules(own, [home, *imported_from], self.scratch)
        self._plots = may_plot(text)

    @abstractmethod
    def _run(self, seed: int, parameters: dict[str, Any]) -> Mapping[Any, Any]: ...

    def produce(self, seed: int, parameters: dict[str, Any]) -> None:
        self._variables = {}
        mixing = Mixing(seed, self.options.get("keep_seeds", ()), self._reading)
        with ExitStack() as stack:
            if self._plots:
                hide_plots(stack)
            path = self._modules.places.get(self._module, self._spec.target)
            replace(stack, sys, "argv", [str(path)])
            for_children = preparation(self._modules, mixing, self._script)
            replace(stack, spawn, "get_preparation_data", for_children)
            for context in (self.scratch.entered(), self._modules.importable(), mixing.applied()):
                stack.enter_context(context)
            try:
                with loading(self._spec.target or self._spec.name):
                    self._variables = self._run(seed, parameters)
            except SystemExit as error:
                reason = f"it called sys.exit({error.code!r})."
                raise ModelError(reason, detail=own_traceback(error)) from None
            except Exception as error:
                raise translate_opening(error) from None

    def close(self) -> None:
        self.cleanup.close()

    def _new_module(self, name: str, stack: ExitStack) -> ModuleType:
        """An empty module for the model's file, which may well be called queue.py."""
        assert self._file
        module = ModuleType(name)
        module.__file__ = str(self._modules.places[self._module])
        module.__package__ = self._module.rpartition(".")[0] if "." not in self._file.stem else ""
        replace_module(stack, name, module)
        return module


class ScriptSimulator(WholePython):
    def __init__(self, spec: ModelSpec, seed_globals: Seeder, cleanup: ExitStack) -> None:
        super().__init__(spec, seed_globals, cleanup)
        self._script = self._module
        script = Path(spec.target)
        self.elsewhere = f"For what a function returns, name it: {script.name}:FUNCTION."
        self._places = self._modules.assignments(self._module)
        self._script_parameters = ScriptParameters(
            script, spec.directory, spec.options, self._reading
        )
        named = {**dict.fromkeys(filter(None, [self.horizon])), **spec.parameters}
        self._script_parameters.state(named, self._places)
        self._assign(spec.parameters)

    def _assign(self, parameters: dict[str, Any]) -> dict[Setting, Any]:
        values = {
            each: parameters[each.key] for each in self._script_parameters.settings(parameters)
        }
        self._modules.assign(values, merge=self.options.get("tables") == "merge")
        return values

    def _run(self, seed: int, parameters: dict[str, Any]) -> Mapping[Any, Any]:
        self._script_parameters.state(parameters, self._places)
        self._state_horizon()
        values = self._assign(parameters)
        self._seed_globals(seed)
        with ExitStack() as stack:
            module = self._new_module("__main__", stack)
            try:
                self._modules.execute(self._module, module)
            except SystemExit as error:
                if error.code not in (None, 0):
                    raise
        for setting, given in values.items():
            if not setting.file and _is_changed(given, getattr(module, setting.name, given)):
                self._script_parameters.state_changed(setting.name)
        return vars(module)


class FunctionSimulator(WholePython):
    _kept: Any = None

    def _run(self, seed: int, parameters: dict[str, Any]) -> Mapping[Any, Any]:
        # What its module draws must not be drawn again in the call.
        self._seed_globals((offset(seed) - 1) % MODULUS)
        with ExitStack() as stack:
            function = self._kept or self._load(stack)
            if self.options.get("load") == "once":
                self._kept = function
            taken = inspect.signature(function).parameters
            if self.horizon is None and "steps" in taken:
                self.horizon = "steps"
                parameters = self.with_horizon()
            seeds = [name for name in SEED_NAMES if name in taken][:1]
            if not hasattr(function, "__name__"):  # a partial function has none for messages
                function.__name__ = self._spec.name
            given = restore(deepcopy(parameters), self._spec.sequences)
            given = over_defaults(given, defaults_of(taken), self.options, self._reading)
            given = arguments(function, given, seeds)
            state_arguments(self._spec.name, self.parameters, taken, self._reading)
            self._state_horizon(defaults_of(taken))
            self._seed_globals(seed)
            result = function(**given, **dict.fromkeys(seeds, seed))
        if result is None:
            raise InputError(
                f"{self._spec.name} returns nothing. Let it end with its series, as in: "
                'return {"gdp": gdp}'
            )
        named = variables.parts(result)
        return {"value": result} if all(type(key) is int for key in named) else named

    def _load(self, stack: ExitStack) -> Any:
        spec = self._spec
        self._modules.assign({})
        if spec.pickled:
            return unpickle(spec.pickled)
        found: Any
        if self._is_file:
            # A spawned child finds its functions by that name, unless a library has it.
            taken = self._module in (*sys.modules, *getattr(sys, "stdlib_module_names", ()))
            odd = taken or not self._module.isidentifier()
            found = self._new_module("_model_" if odd else self._module, stack)
            self._modules.execute(self._module, found)
        else:
            found = import_module(spec.target)
        for part in spec.name.split("."):
            found = getattr(found, part)
        return found


def _is_changed(given: Any, now: Any) -> bool:
    if isinstance(given, dict) and isinstance(now, dict):
        return any(_is_changed(item, now.get(key, item)) for key, item in given.items())
    return isinstance(now, (int, float, str)) and now != given
