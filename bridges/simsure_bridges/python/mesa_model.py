"""A Mesa model as it is: built anew for each run, and observed through its reporters."""

from __future__ import annotations

import copyreg
import numbers
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from copy import deepcopy
from functools import partial
from importlib import import_module
from operator import attrgetter
from types import FunctionType
from typing import Any

from simsure_bridges.errors import InputError
from simsure_bridges.python.collecting import lean_collect, own_code
from simsure_bridges.python.constructor import arguments, keywords
from simsure_bridges.python.loops import PythonSimulator
from simsure_bridges.python.reach import attributes
from simsure_bridges.python.unknown import answered

_SEEDS = ("seed", "rng")
_CELL_SPACES = ("mesa.discrete_space", "mesa.experimental.cell_space")
# Mesa seeds `model.random` with the run's seed, and the global one must not repeat its numbers.
_GLOBAL_OFFSET = 2**31


class MesaSimulator(PythonSimulator):
    can_finish = True

    def __init__(
        self,
        model: type,
        parameters: Mapping[str, Any],
        seed_globals: Callable[[int], None],
        cleanup: ExitStack,
        lean: bool,
    ) -> None:
        mesa = sys.modules["mesa"]
        if tuple(map(int, mesa.__version__.split(".")[:2])) < (3, 1):
            raise InputError(
                f"This is Mesa {mesa.__version__}, and simsure needs 3.1.3 or later. Upgrade it, "
                "or give the model the methods reset(seed), next() and eval(observation)."
            )
        self.taken = keywords(model) or {}
        self.wants_events = "simulator" in self.taken and "simulator" not in parameters
        ours = (*_SEEDS, "simulator") if self.wants_events else _SEEDS
        self.parameters = arguments(model, parameters, ours)
        self.kind, self.seed_globals = model, seed_globals
        self.model: Any = None
        self._picklers = set(copyreg.dispatch_table)
        self.collect: Callable[[Any], None] | None = None
        self._seed_by_default(mesa.Model, cleanup)
        cleanup.callback(self._forget)
        self.reset(1)
        self.collect = lean_collect(self.model) if lean else None

    def reset(self, seed: int) -> None:
        self._forget()
        self.seed = seed
        self.seed_globals(seed + _GLOBAL_OFFSET)
        ours: dict[str, Any] = dict.fromkeys(
            [name for name in _SEEDS if name in self.taken][:1], seed
        )
        if self.wants_events:
            continuous = "DEVS" in str(self.taken["simulator"].annotation)
            events = import_module("mesa.experimental.devs")
            ours["simulator"] = events.DEVSimulator() if continuous else events.ABMSimulator()
        model = self.model = self.kind(**deepcopy(self.parameters), **ours)
        if not hasattr(model, "random"):
            raise InputError(f"{self.kind.__name__}.__init__ must call super().__init__().")
        clock = ours.get("simulator") or getattr(model, "simulator", None)
        scheduled = self.wants_events or type(clock).__name__ == "ABMSimulator"
        self.step = partial(clock.run_for, 1) if scheduled else model.step  # type: ignore[union-attr]
        collector = getattr(model, "datacollector", None)
        self.reporters = getattr(collector, "model_reporters", {})
        if self.collect and collector:
            collector.collect = self.collect

    def finished(self) -> bool:
        return not self.model.running

    def key(self, observation: str) -> Callable[[], Any]:
        """A function that computes it now; the collected history may be a step behind."""
        reporter = self.reporters.get(observation, observation)
        if isinstance(reporter, str):
            return partial(attrgetter(reporter), self.model)
        if isinstance(reporter, list):
            return partial(reporter[0], *reporter[1])
        if isinstance(reporter, (FunctionType, partial)):
            return partial(reporter, self.model)
        return reporter  # type: ignore[no-any-return]

    def observe(self, key: Callable[[], Any]) -> Any:
        return key()

    def watch(self, observations: Sequence[str] | None) -> None:
        for name in observations or ():
            if self._lacks(name):
                raise self.no_observation(name)

    def refuses(self, name: str, error: BaseException) -> bool:
        return self._lacks(name)

    def guess_observations(self) -> list[str]:
        data = vars(self.model).items()
        plain = [n for n, v in data if isinstance(v, numbers.Real) and not n.startswith("_")]
        plain = [name for name in plain if name not in ("steps", "running")]
        return answered(self, list(dict.fromkeys([*self.reporters, *plain])))

    def _lacks(self, name: str) -> bool:
        # An attribute may first appear during the run.
        top = name.partition(".")[0]
        known = name in self.reporters or top in dir(self.model)
        return not known and top not in attributes(own_code(self.model))

    def _seed_by_default(self, base: Any, cleanup: ExitStack) -> None:
        """Many models take no seed, or do not pass it on: give it to Mesa for them."""
        original = base.__init__
        keyword = "rng" if "rng" in (keywords(base) or {}) else "seed"

        def seeded(model: Any, *placed: Any, **named: Any) -> None:
            if type(model) is self.kind and all(named.get(name) is None for name in _SEEDS):
                named[keyword] = self.seed
            original(model, *placed, **named)

        base.__init__ = seeded
        cleanup.callback(setattr, base, "__init__", original)

    def _forget(self) -> None:
        """Mesa's global tables would keep the model of every run alive."""
        getattr(sys.modules["mesa"].Agent, "_ids", {}).pop(self.model, None)
        for space in _CELL_SPACES:
            cell = getattr(sys.modules.get(space), "Cell", object)
            for method in vars(cell).values():
                if hasattr(method, "cache_clear"):
                    method.cache_clear()
        for kind in copyreg.dispatch_table.keys() - self._picklers:
            if kind.__name__ == "GridCell":
                del copyreg.dispatch_table[kind]
