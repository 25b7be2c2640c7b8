"""An AgentPy model as it is: set up anew for each run, and observed through what it records."""

import numbers
import re
from collections.abc import Mapping, Sequence
from copy import deepcopy
from math import inf
from operator import attrgetter
from typing import Any

from simsure_bridges.errors import InputError, SimsureError
from simsure_bridges.python.constructor import construct
from simsure_bridges.python.inspection.called_code import attributes, reachable, texts
from simsure_bridges.python.seeds.global_generators import GLOBAL_OFFSET, Seeder
from simsure_bridges.python.stepped.loops import PythonSimulator
from simsure_bridges.python.stepped.unknown_observations import answered
from simsure_bridges.whole_run.own_seeds import seed_as_parameter

_ENTRY_POINTS = ("__init__", "setup", "step", "update", "end")


class AgentPySimulator(PythonSimulator):
    can_finish = True

    def __init__(
        self,
        model: Any,
        parameters: Mapping[str, Any],
        seed_globals: Seeder,
        launched: Mapping[str, Any],
    ) -> None:
        if not hasattr(model, "sim_setup"):
            raise InputError("simsure needs AgentPy 0.1 or later. Upgrade it.")
        if "seed" in parameters:
            raise seed_as_parameter("seed")
        self._kind, self.seed_globals = model, seed_globals
        self._defaults, self._is_launched = launched or file_parameters(model), bool(launched)
        self.step = self._step
        try:
            construct(self._first_model, parameters)
        except AttributeError as error:
            raise _missing_parameter(error) or error from None
        codes = reachable(_ENTRY_POINTS, self.model)
        self._mentioned = attributes(codes) | texts(codes)

    def take(self, parameters: Mapping[str, Any]) -> bool:
        self._given = parameters
        return "seed" not in parameters

    def reset(self, seed: int) -> None:
        self.seed_globals(seed + GLOBAL_OFFSET)
        model = self.model = self._kind(deepcopy({**self._defaults, **self._given, "seed": seed}))
        # The analysis chooses a run's length, unless the user has.
        model.sim_setup(steps=self._given.get("steps", inf), seed=seed)
        if not model.running:
            model.end()

    def finished(self) -> bool:
        return not self.model.running

    def observe(self, name: str) -> Any:
        log = self.model.log
        if name in log and log[name][-1] is not None and log["t"][-1] == self.model.t:
            return log[name][-1]
        if name in self.model.reporters:
            return self.model.reporters[name]
        return attrgetter(name)(self.model)

    def watch(self, observations: Sequence[str] | None) -> None:
        for name in observations or ():
            if self._lacks(name):
                raise self.no_observation(name)

    def explain(self, error: BaseException, observation: str | None = None) -> SimsureError:
        absent = isinstance(error, AttributeError) and f"'{observation}'" in str(error)
        if observation and absent and not self._lacks(observation):
            return InputError(
                f'The model has not recorded or reported "{observation}" at step {self.model.t}. '
                "Ask for a step at which it does. For a report of end(), add --set steps=… and ask "
                "for that step."
            )
        return _missing_parameter(error) or super().explain(error, observation)

    def refuses(self, name: str, error: BaseException) -> bool:
        return self._lacks(name)

    def guess_observations(self) -> list[str]:
        model = self.model
        plain = [name for name in model.vars if isinstance(model[name], numbers.Real)]
        names = [name for name in (*model.log, *model.reporters) if name not in ("t", "seed")]
        return answered(self, list(dict.fromkeys([*names, *plain])))

    def notes(self) -> list[str]:
        if not self._is_launched and self._defaults.keys() - self._given.keys() - {"seed", "steps"}:
            return ["Parameters that were not set come from `parameters` in the model's file."]
        return []

    def warnings(self) -> list[str]:
        return [
            f'The model\'s code never mentions the parameter "{name}", so it may have no effect. '
            "Check its spelling."
            for name in self._given
            if name not in self._mentioned and name != "steps"
        ]

    def _first_model(self, given: Mapping[str, Any]) -> None:
        self.take(given)
        self.reset(1)

    def _step(self) -> None:
        self.model.sim_step()
        if not self.model.running:
            self.model.end()

    def _lacks(self, name: str) -> bool:
        known = {*self._mentioned, *self.model.log, *self.model.reporters, *dir(self.model)}
        return name not in known and name.partition(".")[0] not in known


def file_parameters(model: Any) -> dict[str, Any]:
    found = model.setup.__globals__.get("parameters")
    return found if isinstance(found, dict) else {}


def _missing_parameter(error: BaseException) -> InputError | None:
    """AgentPy's parameters are declared nowhere, so a missing one shows only when it is read."""
    trace = error.__traceback__
    while trace and trace.tb_next:
        trace = trace.tb_next
    owner = trace.tb_frame.f_locals.get("self") if trace else None
    if type(owner).__name__ != "AttrDict" or not (names := re.findall(r"\w+", str(error))):
        return None
    return InputError(f"The model needs a value for {names[-1]}. Add --set {names[-1]}=…")
