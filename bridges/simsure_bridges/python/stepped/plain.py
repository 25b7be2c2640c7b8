"""A class with reset, next and eval."""

from collections.abc import Iterable, Mapping
from typing import Any

from simsure_bridges.errors import InputError
from simsure_bridges.python.constructor import arguments, construct
from simsure_bridges.python.faults import number
from simsure_bridges.python.seeds.global_generators import Seeder, rewinder
from simsure_bridges.python.stepped.classes import check_methods, check_signatures
from simsure_bridges.python.stepped.loops import PythonSimulator


class PlainSimulator(PythonSimulator):
    def __init__(self, model: type, parameters: Mapping[str, Any], seed_globals: Seeder) -> None:
        check_methods(model)
        self._kind, self.seed_globals, self._rewind = model, seed_globals, rewinder()
        self.take(parameters)
        check_signatures(self.model)

    def take(self, parameters: Mapping[str, Any]) -> bool:
        model = self._kind
        self._rewind()  # a constructor that draws gets the numbers that follow the import
        self.model = built = construct(lambda given: model(**arguments(model, given)), parameters)
        self.observations = _declared(built)
        self.step, self.observe = built.next, built.eval
        self.entry_points = [model.__init__, built.reset, built.next, built.eval]  # type: ignore[misc]
        observe = self.observe

        def evaluate(observation: str) -> float:
            value = observe(observation)
            if type(value) is float:
                return value
            return self.missing(observation) if value is None else number(value)

        # Instance attributes, so that a step costs the model's own call and no more.
        self.next, self.eval = built.next, evaluate  # type: ignore[method-assign]
        if callable(getattr(model, "finished", None)):
            self.can_finish = True
            self.finished = built.finished  # type: ignore[method-assign]
        return True

    def reset(self, seed: int) -> None:
        self.seed_globals(seed)
        self.model.reset(seed)


def _declared(model: object) -> tuple[str, ...] | None:
    names = getattr(model, "observations", None)
    if callable(names):
        names = names()
    if isinstance(names, str):
        raise InputError(f'Write the model\'s observations as a list: observations = ["{names}"].')
    # A model may use the attribute for its own data; only a collection of names declares.
    if isinstance(names, Iterable) and (listed := tuple(names)):
        return listed if all(isinstance(name, str) for name in listed) else None
    return None
