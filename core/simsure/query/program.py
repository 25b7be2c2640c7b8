"""A plan's compiled operators, and the limits within which they run."""

from collections.abc import Callable, Generator
from inspect import CO_GENERATOR
from typing import Any

from simsure.query.arithmetic import FUNCTIONS, Undefined, apply, finite, reason
from simsure.query.compiler import compile_plan
from simsure.query.plan import Plan
from simsure_bridges.driver import Driver
from simsure_bridges.errors import InputError

MAX_CALLS = 1_000_000  # by one property in one state
MAX_DEPTH = 200  # of calls that are part of a calculation

Reader = Callable[[str | float], float]
Thread = Generator[None, None, None]

_ENDLESS = (
    f"it made {MAX_CALLS:,} calls without stepping the model. "
    "Put # before a recursive call that should wait for the next step."
)
_TOO_DEEP = (
    f"its calls are nested {MAX_DEPTH} deep without stepping the model. Let the recursion end, "
    "or carry the result in an argument: write f(n - 1, sum + x) for x + f(n - 1)."
)


class Program:
    """Evaluates properties on the states that `read` observes."""

    def __init__(self, plan: Plan, driver: Driver, read: Reader) -> None:
        self.plan = plan
        self.driver = driver
        self.depth = self.calls = 0
        names: dict[str, Any] = {"__builtins__": {}, "FUNCTIONS": FUNCTIONS, "apply": apply}
        names |= {"read": read, "settle": self._settle}
        exec(compile_plan(plan), names)
        functions = names["expectations"]
        self.starts = [(functions[each.expression], *each.arguments) for each in plan.properties]

    def thread(self, index: int, values: dict[int, float], ended: list[int]) -> Thread:
        """Resume it once in each state. It sets values[index] and joins `ended` when it knows."""
        driver = self.driver
        call: Any = self.starts[index]
        step = calls = 0
        try:
            if not call[0].__code__.co_flags & CO_GENERATOR:
                call = self._settle(*call)
            while type(call) is tuple:
                call = yield from call[0](*call[1:])
                calls, step = (calls + 1 if step == driver.steps else 0), driver.steps
                if calls > MAX_CALLS:
                    raise Undefined(_ENDLESS)
            values[index] = finite(call)
        except ArithmeticError as error:
            raise self._undefined(index, error) from None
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
        elif self.depth == MAX_DEPTH:
            raise Undefined(_TOO_DEEP)
        self.depth += 1
        try:
            while type(call) is tuple:
                self.calls += 1
                if self.calls > MAX_CALLS:
                    raise Undefined(_ENDLESS)
                call = call[0](*call[1:])
        finally:
            self.depth -= 1
        return float(call)
