"""The states of a run, visited one by one. The model is asked for each observation once a state."""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from math import isfinite
from operator import add

from simsure.query.evaluation.program import Thread
from simsure.query.language.syntax import observation_name
from simsure_bridges.contract.driver import BUILT_IN, Driver

Guard = tuple[str, float, float]  # an observation, and the interval that ends the stepping

_REMEMBERED = 100_000  # names may be computed, and so be new at every step


class States:
    """Calls the simulator directly, not through the driver: a step may take only a microsecond."""

    def __init__(self, driver: Driver) -> None:
        self.driver = driver
        self.seen: dict[str, float] = {}  # of this state, by the model's own names
        self.read = self._reader()

    def step(
        self, until: int, threads: Iterable[Thread], ended: list[int], guards: Sequence[Guard]
    ) -> None:
        """Step and resume the threads, until that step, a thread's end or a guard's interval."""
        driver, read, forget = self.driver, self.read, self.seen.clear
        simulator = driver.simulator
        advance, can_finish, finished = simulator.next, simulator.can_finish, driver.finished
        for step in range(driver.steps + 1, until + 1):
            frozen = can_finish and finished()
            driver.steps = step
            forget()
            if not frozen:
                try:
                    advance()
                except (Exception, SystemExit) as error:
                    raise driver.explain(error) from None
            elif driver.frozen_after is None:
                driver.frozen_after = step - 1
            for thread in threads:
                next(thread, None)
            if ended:
                return
            if guards:
                for name, low, high in guards:
                    if low <= read(name) <= high:
                        return

    def _reader(self) -> Callable[[str | float], float]:
        driver, seen, evaluate = self.driver, self.seen, self.driver.simulator.eval
        # The model's own name behind each key that stands for just one of its observations.
        direct: dict[str | float, str] = {}

        def read(key: str | float) -> float:
            if (name := direct.get(key)) is None:
                return look_up(key)
            if name in seen:
                return seen[name]
            try:
                value = evaluate(name)
            except (Exception, SystemExit) as error:
                raise driver.explain(error, name) from None
            if isfinite(value):
                seen[name] = value
                return value
            raise driver.not_finite(name, value)

        def look_up(key: str | float) -> float:
            first, *others = parts = driver.parts(observation_name(key))
            if not others and first not in BUILT_IN and len(direct) < _REMEMBERED:
                direct[key] = first
            for part in parts:
                if part not in seen:
                    seen[part] = driver.eval_part(part)
            return reduce(add, [seen[part] for part in others], seen[first])

        return read
