"""What a query's operators and functions compute. Every faster way must agree to the last bit."""

import math
import operator
from collections.abc import Callable
from functools import reduce

SKIP_IT = "For the mean where it is defined, add --missing skip."
_GUARD = "Guard it with if … then … else … fi."


class NoValue(ArithmeticError):
    """The query has no value here, and --missing skip does not help."""

    def __init__(self, cause: str, fix: str) -> None:
        super().__init__(f"{cause}. {fix}")
        self.cause = cause


class Undefined(NoValue):
    """As for log(0) or a division by zero. It counts as a missing value."""


def _checked(name: str, function: Callable[..., float]) -> Callable[..., float]:
    def checked(*arguments: float) -> float:
        try:
            return float(function(*arguments))
        except (ValueError, OverflowError):
            shown = name.format(*(f"{finite(argument):g}" for argument in arguments))
            raise Undefined(f"{shown} is undefined", f"{_GUARD} {SKIP_IT}") from None

    return checked


def _exp(x: float) -> float:
    """It overflows to infinity, as a product does, so that 1 / (1 + exp(800)) is 0."""
    try:
        return math.exp(x)
    except OverflowError:
        return math.inf


def _pow(base: float, exponent: float) -> float:
    try:
        return math.pow(base, exponent)
    except OverflowError:
        return -math.inf if base < 0 and exponent % 2 else math.inf


COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}

CHECKED = {
    "%": _checked("{} % {}", math.fmod),  # the sign of the dividend, as in Java
    "sqrt": _checked("sqrt({})", math.sqrt),
    "log": _checked("log({})", math.log),
    "exp": _checked("exp({})", _exp),
    "pow": _checked("pow({}, {})", _pow),
    "floor": _checked("floor({})", math.floor),
    "ceil": _checked("ceil({})", math.ceil),
}

FUNCTIONS: dict[str, Callable[..., float]] = {
    **COMPARISONS,
    **CHECKED,
    "+": operator.add,
    "*": operator.mul,
    "/": operator.truediv,
    "negate": operator.neg,
    "abs": abs,
    "min": min,
    "max": max,
    "last": lambda _, last: last,  # keeps the arguments of an inlined call evaluated
}

# The functions that a query calls by name, and how many arguments each takes (None: two or more).
NAMED = {
    **dict.fromkeys(("abs", "sqrt", "log", "exp", "floor", "ceil"), 1),
    "pow": 2,
    "min": None,
    "max": None,
}


def apply(function: str, *arguments: float) -> float:
    if len(arguments) == 1:
        return FUNCTIONS[function](arguments[0])
    return float(reduce(FUNCTIONS[function], arguments))


def finite(value: float) -> float:
    if math.isfinite(value):
        return value
    raise overflow(value)


def overflow(value: float) -> NoValue:
    return NoValue(f"its arithmetic overflowed to {value}", "Rescale it.")


def explained(error: ArithmeticError) -> NoValue:
    """Division is left to Python, for speed, and so raises Python's own error."""
    if isinstance(error, NoValue):
        return error
    return Undefined("it divides by zero", f"{_GUARD} {SKIP_IT}")
