"""A Mesa model as it is: built anew for each run, and observed through its reporters."""

import copyreg
import numbers
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import accumulate
from operator import attrgetter
from typing import Any

from simsure_bridges.python.constructor import construct
from simsure_bridges.python.frameworks.mesa_builder import MesaBuilder
from simsure_bridges.python.frameworks.mesa_collection import own_code
from simsure_bridges.python.frameworks.mesa_reporters import Reporters
from simsure_bridges.python.inspection.called_code import attributes
from simsure_bridges.python.seeds.global_generators import GLOBAL_OFFSET, Seeder
from simsure_bridges.python.stepped.loops import PythonSimulator
from simsure_bridges.python.stepped.unknown_observations import answered

_CELL_SPACES = ("mesa.discrete_space", "mesa.experimental.cell_space")
_BOOKKEEPING = ("steps", "running", "time", "seed", "current_id", "agent_id_counter")


class MesaSimulator(PythonSimulator):
    can_finish = True

    def __init__(
        self,
        model: type,
        parameters: Mapping[str, Any],
        seed_globals: Seeder,
        cleanup: ExitStack,
        lean: bool,
    ) -> None:
        self.seed_globals = seed_globals
        self.model: Any = None
        self._picklers = set(copyreg.dispatch_table)
        self._builder = MesaBuilder(model, parameters, cleanup)
        cleanup.callback(self._forget)
        construct(self._first_model, parameters)
        self._reporters = Reporters(self.model, lean)
        self.step = self._step
        self._steps = 0
        self._observed_steps: set[int] | None = None  # None: any may be
        stepping = (code for code in own_code(self.model) if code.co_name != "__init__")
        self._may_stop = "running" in attributes(stepping)

    def take(self, parameters: Mapping[str, Any]) -> bool:
        self._parameters = self._builder.arguments(parameters)
        return True

    def reset(self, seed: int) -> None:
        self._build(seed)
        self._reporters.attach(self.model)
        self._steps = 0

    def finished(self) -> bool:
        return not getattr(self.model, "running", True)

    def key(self, observation: str) -> Callable[[], Any]:
        if observation in self._reporters.names:
            return partial(self._reporters.read, observation)
        return partial(attrgetter(observation), self.model)

    def observe(self, key: Callable[[], Any]) -> Any:
        return key()

    def fill(self, gaps: list[int], observations: Sequence[str], out: memoryview) -> int:
        if not self._may_stop:  # or any step may be the last, which is observed from then on
            self._observed_steps = set(accumulate(gaps, initial=self._steps))
        try:
            return super().fill(gaps, observations, out)
        finally:
            self._observed_steps = None

    def watch(self, observations: Sequence[str] | None) -> None:
        for name in observations or ():
            if self._lacks(name):
                raise self.no_observation(name)
        self._reporters.watch(observations)

    def notes(self) -> list[str]:
        return self._reporters.notes()

    def refuses(self, name: str, error: BaseException) -> bool:
        return self._lacks(name)

    def guess_observations(self) -> list[str]:
        data = vars(self.model).items()
        plain = [n for n, v in data if isinstance(v, numbers.Real) and not n.startswith("_")]
        plain = [name for name in plain if name not in _BOOKKEEPING]
        return answered(self, list(dict.fromkeys([*self._reporters.names, *plain])))

    def _first_model(self, given: Mapping[str, Any]) -> None:
        self._parameters = self._builder.arguments(given)
        seed_names = self._builder.seed_names
        if len(seed_names) > 1:
            try:
                self._build(1)
                self._own_step()
            except Exception:  # it takes one or the other, or wants a generator as `rng`
                del seed_names[1:]
        self._build(1)

    def _build(self, seed: int) -> None:
        self._forget()
        self.seed_globals(seed + GLOBAL_OFFSET)
        self.model, self._own_step = self._builder.build(seed, self._parameters)

    def _step(self) -> None:
        self._steps += 1
        observed = self._observed_steps is None or self._steps in self._observed_steps
        self._reporters.during(self._own_step, observed)

    def _lacks(self, name: str) -> bool:
        # An attribute may first appear during the run.
        top = name.partition(".")[0]
        known = name in self._reporters.names or top in dir(self.model)
        return not known and top not in attributes(own_code(self.model))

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
