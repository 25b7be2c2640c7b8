"""Build a Mesa model for one run, with its parameters and seed, in any release from 0.8 on."""

import inspect
import re
import sys
from collections.abc import Mapping
from contextlib import ExitStack
from copy import deepcopy
from importlib import import_module
from typing import Any

from simsure_bridges.errors import InputError
from simsure_bridges.python.constructor import keywords, matched
from simsure_bridges.python.frameworks import mesa_scenarios

_SEEDS = ("seed", "rng", "random_seed")
# A constructor's second and third seed differ from its first, or generators would draw alike.
_MASKS = (0, 0x2545F491, 0x5851F42D)


class MesaBuilder:
    def __init__(self, kind: Any, given: Mapping[str, Any], cleanup: ExitStack) -> None:
        mesa = sys.modules["mesa"]
        self._release = tuple(map(int, re.findall(r"\d+", mesa.__version__)[:3]))
        self._kind, self._base = kind, mesa.Model
        self._taken = _constructor_keywords(kind)
        self._ours = [name for name in _SEEDS if name != "random_seed" or name not in given]
        self.seed_names = [name for name in self._ours if name in self._taken]
        has_events = (2, 3) <= self._release < (4,)
        self._wants_events = has_events and "simulator" in self._taken and "simulator" not in given
        if self._wants_events:
            self._ours.append("simulator")
        self._scenario: Any = None  # the default, which each run copies
        self._run_scenario: Any = None
        self._seed = 1
        self._seed_by_default(cleanup)

    def arguments(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The parameters, if the constructor or its scenario takes them."""
        taken, ours, name = self._taken, self._ours, self._kind.__name__
        takes_one = "scenario" in taken and "scenario" not in given and self._release >= (3, 5)
        if takes_one and self._scenario is None:
            self._scenario = self._default_scenario(given)
        if self._scenario is not None:
            taken, ours = {**mesa_scenarios.fields(self._scenario), **taken}, [*ours, "scenario"]
        return matched(name, taken, given, ours)

    def build(self, seed: int, parameters: Mapping[str, Any]) -> tuple[Any, Any]:
        """The model, and the function that takes its step."""
        self._seed, named = seed, deepcopy(dict(parameters))
        if self._scenario is not None:
            fields = mesa_scenarios.fields(self._scenario)
            changes = {n: v for n, v in named.items() if n in fields or n not in self._taken}
            self._run_scenario = mesa_scenarios.for_run(self._scenario, seed, changes)
            named = {name: value for name, value in named.items() if name in self._taken}
            named["scenario"] = self._run_scenario
        named.update({name: seed ^ _MASKS[n] for n, name in enumerate(self.seed_names)})
        if self._wants_events:
            continuous = "DEVS" in str(self._taken["simulator"].annotation)
            events = import_module("mesa.experimental.devs")
            named["simulator"] = events.DEVSimulator() if continuous else events.ABMSimulator()
        if self._kind.__new__ is self._base.__new__ and "__new__" in vars(self._base):
            model = self._kind.__new__(self._kind, seed=seed)  # where Mesa seeds, before 3.0
            model.__init__(**named)
        else:
            model = self._kind(**named)
        if self._release >= (3,) and not hasattr(model, "random"):
            raise InputError(f"{self._kind.__name__}.__init__ must call super().__init__().")
        clock = named["simulator"] if self._wants_events else getattr(model, "simulator", None)
        if self._wants_events or type(clock).__name__ == "ABMSimulator":
            return model, lambda: clock.run_for(1)  # type: ignore[union-attr]
        return model, model.step

    def _default_scenario(self, given: Mapping[str, Any]) -> Any:
        parameter = self._taken["scenario"]
        if parameter.default is not None:
            return mesa_scenarios.declared_scenario(self._kind, parameter)
        # The constructor makes its own, so only a model can show it.
        own = {name: value for name, value in given.items() if name in self._taken}
        model, _ = self.build(1, matched(self._kind.__name__, self._taken, own, self._ours))
        return model.scenario

    def _seed_by_default(self, cleanup: ExitStack) -> None:
        """Many models take no seed, or do not pass it on: give it to Mesa for them."""
        original = self._base.__init__
        signature = inspect.signature(original)
        keyword = next((name for name in ("rng", "seed") if name in signature.parameters), None)

        def seeded(model: Any, *placed: Any, **named: Any) -> None:
            if type(model) is not self._kind:
                original(model, *placed, **named)
                return
            bound = signature.bind_partial(model, *placed, **named).arguments
            scenario = named.get("scenario")
            if isinstance(scenario, mesa_scenarios.scenario_class()):
                if scenario is not self._run_scenario:
                    named["scenario"] = mesa_scenarios.for_run(scenario, self._seed, {})
                named = {name: value for name, value in named.items() if name not in _SEEDS}
            elif keyword and bound.get("seed") is None and bound.get("rng") is None:
                placed = placed if keyword == "rng" else ()  # in 0.8, the seed is all it takes
                named[keyword] = self._seed
            original(model, *placed, **named)
            if (3,) <= self._release < (3, 1, 3) and named.get("seed") is not None:
                model.reset_rng(self._seed)  # these releases leave it unseeded

        self._base.__init__ = seeded
        cleanup.callback(setattr, self._base, "__init__", original)


def _constructor_keywords(kind: Any) -> dict[str, inspect.Parameter]:
    """Those of `__init__`: the class's own signature may be that of an old Mesa's `__new__`."""
    return dict(list((keywords(kind.__init__) or {}).items())[1:])
