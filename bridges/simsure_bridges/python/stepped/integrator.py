"""A MultiVeStA integrator script, unchanged: it runs with a stand-in for py4j."""

from __future__ import annotations

import ast
import re
from contextlib import ExitStack
from pathlib import Path
from types import ModuleType
from typing import Any

from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError, ModelError
from simsure_bridges.python.importing import run_as
from simsure_bridges.python.patching import replace_module
from simsure_bridges.python.seeds.global_generators import Seeder
from simsure_bridges.python.source.parsing import parse
from simsure_bridges.python.stepped.loops import PythonSimulator

TIME = "getTime()"
_PORTS = ("25333", "25334")  # the script reads two; nothing listens on them


def is_integrator(spec: ModelSpec) -> bool:
    if spec.name or not Path(spec.target).is_absolute():
        return False
    nodes = ast.walk(parse(Path(spec.target)))
    return "multivesta" in spec.options or any(
        isinstance(node, ast.Attribute) and node.attr == "playWithState" for node in nodes
    )


class IntegratorSimulator(PythonSimulator):
    # What MultiVeStA answers without asking rval.
    aliases = {"time": (TIME,), "0": (TIME,), "1": ("steps",), "2": ("completed",)}  # noqa: RUF012

    def __init__(self, spec: ModelSpec, seed_globals: Seeder, cleanup: ExitStack) -> None:
        script = Path(spec.target)
        if spec.parameters:
            raise InputError(
                f"{script.name} builds its model itself and takes no parameters. Change "
                f"{', '.join(spec.parameters)} in the script, or write a model class."
            )
        self.wrapper = wrapper = _wrapper(script, cleanup)
        self.whole = spec.options.get("multivesta", {}).get("whole_simulation", False)
        advance = "performWholeSimulation" if self.whole else "performOneStepOfSimulation"
        for method in ("setSimulatorForNewSimulation", advance, "rval"):
            if not callable(getattr(wrapper, method, None)):
                raise InputError(f"The wrapper in {script.name} lacks the method {method}.")
        self.model = getattr(wrapper, "model", wrapper)
        self.seed_globals = seed_globals
        self.step = self._run_whole if self.whole else wrapper.performOneStepOfSimulation
        self.entry_points = [wrapper.setSimulatorForNewSimulation, self.step, wrapper.rval]
        self.can_finish = self.whole or hasattr(wrapper, "getIsSimulationFinished")
        self.ended = False

    def reset(self, seed: int) -> None:
        self.ended = False
        self.seed_globals(seed)
        self.wrapper.setSimulatorForNewSimulation(seed)

    def finished(self) -> bool:
        if self.whole or not self.can_finish:
            return self.ended
        return bool(self.wrapper.getIsSimulationFinished())

    def key(self, observation: str) -> str | int:
        return int(observation) if re.fullmatch("0|-?[1-9][0-9]*", observation) else observation

    def observe(self, key: str | int) -> Any:
        if key != TIME:
            return self.wrapper.rval(key)
        time = self.wrapper.getTime()
        if time is None:
            raise ModelError(
                'getTime returned None, so "time" and 0 have no value. Make it return the '
                'simulated time, or ask for "steps".'
            )
        return time

    def _run_whole(self) -> None:
        self.wrapper.performWholeSimulation()
        self.ended = True


class _HandedOver(BaseException):
    """Ends the script where it would go on to serve MultiVeStA."""


class _Gateway:
    """Stands for any object of py4j, and accepts whatever is done with it."""

    def __init__(self, *arguments: object, **named: object) -> None:
        pass

    def __getattr__(self, name: str) -> _Gateway:
        if name.startswith("__"):
            raise AttributeError(name)
        return self

    def __call__(self, *arguments: object, **named: object) -> _Gateway:
        return self

    def playWithState(self, wrapper: object) -> None:
        raise _HandedOver(wrapper)


def _wrapper(script: Path, cleanup: ExitStack) -> Any:
    gateway, package = ModuleType("py4j.java_gateway"), ModuleType("py4j")
    names = ("JavaGateway", "GatewayParameters", "CallbackServerParameters", "java_import")
    vars(gateway).update(dict.fromkeys(names, _Gateway))
    vars(package).update(java_gateway=gateway, __path__=[])
    for module in (package, gateway):
        replace_module(cleanup, module.__name__, module)
    try:
        run_as("__main__", script, _PORTS)
    except _HandedOver as handed:
        return handed.args[0]
    raise InputError(
        f"{script.name} ended without calling gateway.entry_point.playWithState(wrapper), "
        "so it is no integrator script."
    )
