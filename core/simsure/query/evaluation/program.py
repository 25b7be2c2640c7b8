"""A plan's compiled operators, and the limits within which they run."""

from collections.abc import Callable, Generator
from typing import Any

from simsure.query.evaluation.compiler import compile_plan
from simsure.query.evaluation.parts import MISSING
from simsure.query.language.arithmetic import FUNCTIONS, NoValue, Undefined, explained, finite
from simsure.query.language.syntax import MAX_CALLS, MAX_DEPTH
from simsure.query.plan import Plan
from simsure_bridges.contract.driver import Driver
from simsure_bridges.simulator import Missing

Reader = Callable[[str | float], float]
Thread = Generator[None, None, None]


class Program:
    """Evaluates properties on the states that `read` observes."""

    def __init__(self, plan: Plan, driver: Driver, read: Reader) -> None:
        self.plan = plan
        self.driver = driver
        self.depth = self.calls = 0
        names: dict[str, Any] = {**FUNCTIONS, "fmod": FUNCTIONS["%"], "endless": _endless}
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
        except (Missing, ArithmeticError) as error:
            values[index] = self._skipped(index, error)
        ended.append(index)

    def values_now(self) -> list[float]:
        """The values of all properties, of which none steps."""
        values: list[float] = []
        for start in self.starts:
            try:
                values.append(finite(self._settle(*start)))
            except (Missing, ArithmeticError) as error:
                values.append(self._skipped(len(values), error))
        return values

    def _skipped(self, index: int, error: Missing | ArithmeticError) -> float:
        """MISSING if the property may be left out for this, and otherwise the analysis's end."""
        why = error if isinstance(error, Missing) else explained(error)
        if self.plan.reading.skip and isinstance(why, Missing | Undefined):
            return MISSING
        if isinstance(why, Missing):
            raise why
        raise self.plan.no_value(index, why, self.driver.seed, self.driver.steps) from None

    def _settle(self, *start: Any) -> float:
        """The value of a call that does not step."""
        call: Any = start
        if self.depth == 0:
            self.calls = 0
        elif self.depth > MAX_DEPTH:
            raise NoValue(
                f"its calls are nested over {MAX_DEPTH} deep without stepping",
                "Let the recursion end, or carry the result in an argument: "
                "f(n - 1, sum + x) for x + f(n - 1).",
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


def _endless() -> NoValue:
    return NoValue(
        f"it made {MAX_CALLS:,} calls without stepping the model",
        "Put # before a recursive call that should wait for the next step.",
    )
