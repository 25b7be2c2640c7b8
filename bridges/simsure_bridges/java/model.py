"""A Java object as a simulator. helper/Loops.java is its other half."""

from collections.abc import Callable
from typing import Any

import jpype
import numpy as np

from simsure_bridges.contract.arrays import Floats, Integers
from simsure_bridges.contract.parameters import plain_text
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError, SimsureError, suggest
from simsure_bridges.java import classpath, failures, jvm
from simsure_bridges.java.build import Program
from simsure_bridges.simulator import Simulator, not_finite
from simsure_bridges.tour import Tour, Toured


def open_model(spec: ModelSpec, program: Program) -> Simulator:
    loader = jvm.loader(program, spec.jvm_flags)
    state = spec.options.get("multivesta", {})
    try:
        models = jpype.JClass("simsure.Models", loader=loader)
        found = models.find(program.name)
        if found is None:
            names = list(classpath.class_names(program.classpath))
            moved = [name for name in names if name.endswith(f".{program.name.split('.')[-1]}")]
            hint = f"Did you mean {moved[0]}?" if moved else suggest(program.name, names)
            raise InputError(
                f"The class {program.name} is not on the class path. {hint} "
                "Other jars go in --classpath."
            )

        def build(parameters: dict[str, Any]) -> Any:
            return models.open(found, pairs(parameters), pairs(state))

        return JavaSimulator(build(spec.parameters), build)
    except jpype.JException as error:
        raise failures.explain(error) from None


def pairs(values: dict[str, Any]) -> list[str]:
    """Names and values in turn: an array is quicker to hand to Java than a map."""
    return [plain_text(item) for pair in values.items() if pair[1] is not None for item in pair]


class JavaSimulator(Simulator):
    def __init__(self, loops: Any, build: Callable[[dict[str, Any]], Any] | None = None) -> None:
        self._build = build
        self._attach(loops)

    def vary_parameters(self, parameters: dict[str, Any]) -> bool:
        if self._build is None:
            return False
        try:
            self._loops.close()
            self._attach(self._build(parameters))
        except jpype.JException as error:
            raise failures.explain(error) from None
        return True

    def _attach(self, loops: Any) -> None:
        self._loops = loops
        self._record = loops.record
        self._asked: tuple[str, ...] | None = None
        self._texts: dict[str, Any] = {}
        self._toured: tuple[Tour | None, Any] = None, None  # the last one, and Java's copy of it
        self.tour, self.add_up, self._add_powers = self._runs, self._sums, self._powers
        self._share(1024, 4096)
        self.can_finish = bool(loops.canFinish())
        names = loops.observations()
        self.observations = None if names is None else [str(name) for name in names]

    def reset(self, seed: int) -> None:
        self._loops.reset(seed)

    def next(self) -> None:
        self._loops.next()

    def eval(self, observation: str) -> float:
        return float(self._loops.eval(self._text(observation)))

    def finished(self) -> bool:
        return bool(self._loops.finished())

    def guess_observations(self) -> list[str]:
        return [str(name) for name in self._loops.guessObservations()]

    def generators(self, count: int, seed: int | None = None) -> dict[str, bytes]:
        found = self._loops.generators(count, -1 if seed is None else seed)
        return {str(name): bytes(found[name]) for name in found}

    def stir(self) -> None:
        self._loops.stir()

    def close(self) -> None:
        try:
            self._loops.close()
        except jpype.JException as error:
            raise self.explain(error) from None

    def explain(self, error: BaseException, observation: str | None = None) -> SimsureError:
        if isinstance(error, jpype.JException):
            error = failures.explain(error, observation)
        return super().explain(error, observation)

    def record(self, gaps: Integers, observations: tuple[str, ...], out: Floats) -> int:
        self._ask(observations)
        try:
            self._hand_over(gaps, out)
            taken = int(self._record(len(gaps)))
        except jpype.JException as error:
            raise self._failure_in_loop(error) from None
        out.reshape(-1)[:] = self._values[: out.size]
        return taken

    def advance_until(
        self, observation: str, low: float, high: float, limit: int
    ) -> tuple[int, float]:
        try:
            taken = self._loops.advanceUntil(self._text(observation), low, high, limit)
        except jpype.JException as error:
            raise self._failure_in_loop(error) from None
        return int(taken), float(self._values[0])

    def _runs(self, tour: Tour, seeds: Integers, out: Floats, seconds: float) -> Toured:
        if self._toured[0] is not tour:
            arrays = (jpype.JArray.of(array) for array in (tour.lows, tour.highs, tour.columns))
            copy = self._loops.tour(list(tour.names), tour.waits, tour.limit, *arrays)
            self._toured = tour, copy
        copy, failure = self._toured[1], None
        try:
            self._hand_over(seeds, out)
            if not copy.run(len(seeds), min(seconds, 1e9)):
                failure = self._failure_in_loop(not_finite(float(copy.notFinite)))
        except jpype.JException as error:
            failure = self._failure_in_loop(error)
        out.reshape(-1)[:] = self._values[: out.size]
        return Toured(int(copy.runs), failure)

    def _sums(self, steps: int, observations: tuple[str, ...], sums: Floats) -> None:
        self._ask(observations)
        try:
            self._make_room(0, sums.size)
            self._values[: sums.size] = sums.reshape(-1)
            if not self._loops.addUp(steps, len(sums)):
                raise self._failure_in_loop(not_finite(float(self._values[0])))
        except jpype.JException as error:
            raise self._failure_in_loop(error) from None
        sums.reshape(-1)[:] = self._values[: sums.size]

    def _powers(self, rows: Floats, table: Floats) -> None:
        size = table.size + rows.size
        self._make_room(0, size)
        shared = np.concatenate([table, rows], out=self._values[:size].reshape(-1, rows.shape[1]))
        self._loops.addPowers(*rows.shape)
        table[:] = shared[: len(table)]

    def _ask(self, observations: tuple[str, ...]) -> None:
        if observations != self._asked:
            self._loops.ask(list(observations))
            self._asked = observations

    def _hand_over(self, numbers: Integers, out: Floats) -> None:
        self._make_room(len(numbers), out.size)
        self._numbers[: len(numbers)] = numbers

    def _make_room(self, numbers: int, values: int) -> None:
        rooms = len(self._numbers), len(self._values)
        if numbers > rooms[0] or values > rooms[1]:
            self._share(max(2 * numbers, rooms[0]), max(2 * values, rooms[1]))

    def _share(self, numbers: int, values: int) -> None:
        """Memory that both sides keep: copying into it is cheaper than wrapping each array."""
        loops = self._loops
        self._numbers: Integers = np.frombuffer(loops.shareNumbers(numbers), np.int64)
        self._values: Floats = np.frombuffer(loops.shareValues(values), np.float64)

    def _text(self, observation: str) -> Any:
        if observation not in self._texts:
            self._texts[observation] = jpype.JString(observation).intern()
        return self._texts[observation]

    def _failure_in_loop(self, error: BaseException) -> SimsureError:
        asked = self._loops.failedObservation
        return self.failure(error, int(self._loops.taken), None if asked is None else str(asked))
