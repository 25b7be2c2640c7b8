"""A plan's compiled operators, and the limits within which they run."""

from collections.abc import Callable, Generator
from typing import Any

from simsure.query.evaluation.compiler import compile_plan
from simsure.query.language.arithmetic import (
    FUNCTIONS,
    MISSING,
    NoNumber,
    Undefined,
    apply,
    finite,
    reason,
)
from simsure.query.language.syntax import MAX_CALLS, MAX_DEPTH
from simsure.query.plan import Plan
from simsure_bridges.contract.driver import Driver
from simsure_bridges.errors import InputError
from simsure_bridges.simulator import Missing

Reader = Callable[[str | float], float]
Thread = Generator[None, None, None]


class Program:
    """Evaluates properties on the states that `read` observes."""

    def __init__(self, plan: Plan, driver: Driver, read: Reader) -> None:
        self.plan = plan
        self.driver = driver
        self.depth = self.calls = 0
        names: dict[str, Any] = {**FUNCTIONS, "apply": apply, "endless": _endless}
        names |= {"driver": driver, "read": read, "settle": self._settle, "__builtins__": {}}
        exec(compile_plan(plan, driver), names)
        self.follow: Any = names.get("follow")
        entries = names["entries"]
        self.starts = [(entries[each.expression], *each.arguments) for each in plan.properties]

    def thread(self, index: int, values: dict[int, float], ended: list[int]) -> Thread:
        """Resume it once in each state. It sets values[index] and joins `ended` when it knows."""
        start = self.starts[index]
        try:
            value = self._settle(*start) if callable(start[0]) else (yield from self.follow(*start))
            values[index] = finite(value)
        except Missing:
            if not self.plan.reading.skip:
                raise
            values[index] = MISSING
        except ArithmeticError as error:
            if not (self.plan.reading.skip and isinstance(error, ZeroDivisionError | NoNumber)):
                raise self._undefined(index, error) from None
            values[index] = MISSING
        ended.append(index)

    def values_now(self) -> list[float]:
        """The values of all properties, of which none steps."""
        values: list[float] = []
        try:
            for start in self.starts:
                values.append(finite(self._settle(*start)))
        except ArithmeticError as error:
            raise self._undefined(len(values), error) from None
        return values

    def _undefined(self, index: int, error: ArithmeticError) -> InputError:
        return self.plan.undefined(index, reason(error), self.driver.seed, self.driver.steps)

    def _settle(self, *start: Any) -> float:
        """The value of a call that does not step."""
        call: Any = start
        if self.depth == 0:
            self.calls = 0
        elif self.depth > MAX_DEPTH:
            raise Undefined(
                f"its calls are nested over {MAX_DEPTH} deep without stepping. Let the recursion "
                "end, or carry the result in an argument: f(n - 1, sum + x) for x + f(n - 1)."
            )
        self.depth += 1
        try:
            while type(call) is tuple:
                self.calls += 1
                if self.calls > MAX_CALLS:
                    raise _endless()
                call = call[0](*call[1:])
        finally:
            self.depth -= 1
        return float(call)


def _endless() -> Undefined:
    return Undefined(
        f"it made {MAX_CALLS:,} calls without stepping the model. "
        "Put # before a recursive call that should wait for the next step."
    )
