"""An R model as a simulator. Every call into R is one of the loops in bridge.R."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from simsure_bridges.contract.arrays import Floats, Integers
from simsure_bridges.contract.parameters import Parameters
from simsure_bridges.errors import InputError, suggest
from simsure_bridges.r.embedded import answer, functions, interface, to_r
from simsure_bridges.r.generator import generators
from simsure_bridges.reading import Reading
from simsure_bridges.simulator import Simulator
from simsure_bridges.whole_run.nested_parameters import doubt_dropped

_MAX_SEED = 2**31 - 1
_FORMS = {"numeric": "a number such as 0.5", "logical": "true or false"}


def check_seed(seed: int) -> None:
    if seed > _MAX_SEED:
        raise InputError(f"R takes no seed above {_MAX_SEED}. Choose a smaller one.")


def check_parameters(parameters: Parameters, types: dict[str, str]) -> None:
    """R would take the start of a name for the name, and compare text with numbers."""
    for name, value in parameters.items():
        if name not in types and "..." not in types:
            raise InputError(f'The model has no parameter "{name}". {suggest(name, types)}')
        if isinstance(value, str) and (form := _FORMS.get(types.get(name, ""))):
            raise InputError(f'The parameter {name} must be {form}, not "{value}".')


def doubt_tables(
    function: str, parameters: Parameters, options: Mapping[str, Any], reading: Reading
) -> None:
    for name, value in parameters.items():
        if isinstance(value, dict):
            (paths,) = answer(functions()["default_entries"](function, name))
            doubt_dropped(name, value, entries(list(paths)), options, reading)


def entries(paths: list[str]) -> tuple[tuple[str, ...], ...] | None:
    return None if "" in paths else tuple(tuple(path.split("\x1e")) for path in paths)


class RSimulator(Simulator):
    def __init__(self, path: Path, parameters: Parameters, options: Mapping[str, Any]) -> None:
        os.chdir(path.parent)  # where source() and read.csv() look for neighbouring files
        self._r, self._bridge = interface(), functions()
        names, types = answer(self._bridge["load_file"](str(path)))
        check_parameters(parameters, dict(zip(names, types, strict=True)))
        doubt_tables("model", parameters, options, self._reading)
        merge = options.get("tables") == "merge"
        can_finish, observations = answer(self._bridge["build"](to_r(parameters), merge))
        self.can_finish = bool(can_finish[0])
        self.observations = list(observations) or None
        self._finished = False
        self._reset, self._record = self._bridge["reset_run"], self._bridge["record"]
        self._advance_until = self._bridge["advance_until"]
        # Making an R value costs as much as a call.
        self._no_step, self._one_step = to_r(0), to_r(1)
        self._names: dict[tuple[str, ...], Any] = {}

    def reset(self, seed: int) -> None:
        check_seed(seed)
        self._numbers(self._reset(seed))

    def next(self) -> None:
        self._numbers(self._record(self._one_step, self._strings(())))

    def eval(self, observation: str) -> float:
        return float(self._numbers(self._record(self._no_step, self._strings((observation,))))[0])

    def finished(self) -> bool:
        return self._finished

    def generators(self, count: int, seed: int | None = None) -> dict[str, bytes]:
        return generators(count, seed)

    def record(self, gaps: Integers, observations: tuple[str, ...], out: Floats) -> int:
        r_gaps = self._r.FloatSexpVector.from_memoryview(gaps.astype(np.float64).data)
        numbers = self._numbers(self._record(r_gaps, self._strings(observations)))
        out.reshape(-1)[:] = numbers[:-2]
        return int(numbers[-2])

    def advance_until(
        self, observation: str, low: float, high: float, limit: int
    ) -> tuple[int, float]:
        bounds = float(low), float(high), float(limit)
        value, steps, _ = self._numbers(self._advance_until(self._strings((observation,)), *bounds))
        return int(steps), float(value)

    def _strings(self, names: tuple[str, ...]) -> Any:
        if names not in self._names:
            if len(self._names) > 1000:
                self._names.clear()
            self._names[names] = self._r.StrSexpVector(names)
        return self._names[names]

    def _numbers(self, result: Any) -> Floats:
        # Not rpy2's memoryview(): each call drops a reference to None, until Python 3.11 aborts.
        numbers: Floats = np.array(answer(result))
        self._finished = bool(numbers[-1])
        return numbers
