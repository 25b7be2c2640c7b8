"""What a query's operators and functions compute. Every faster way must agree to the last bit."""

import math
import operator
from collections.abc import Callable
from functools import reduce


class Undefined(ArithmeticError):
    """The query has no value here. The text says why and what to change."""


class NoNumber(Undefined):
    """As for log(0). Like a division by zero, it may count as missing."""


MISSING = math.inf  # a term's value where it is missing and may be skipped; all others are finite
SKIP_IT = "For the mean where it is defined, add --missing skip."
_GUARD = "Guard it with if … then … else … fi."


def _checked(name: str, function: Callable[..., float]) -> Callable[..., float]:
    def checked(*arguments: float) -> float:
        try:
            return float(function(*arguments))
        except (ValueError, OverflowError) as error:
            shown = name.format(*(f"{argument:g}" for argument in arguments))
            if isinstance(error, OverflowError):
                raise Undefined(f"{shown} is too large for a number. {_GUARD}") from None
            raise NoNumber(f"{shown} is undefined. {_GUARD} {SKIP_IT}") from None

    return checked


COMPARISONS: dict[str, Callable[[float, float], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}

FUNCTIONS: dict[str, Callable[..., float]] = {
    **COMPARISONS,
    "+": operator.add,
    "*": operator.mul,
    "/": operator.truediv,
    "%": _checked("{} % {}", math.fmod),  # the sign of the dividend, as in Java
    "negate": operator.neg,
    "abs": abs,
    "min": min,
    "max": max,
    "sqrt": _checked("sqrt({})", math.sqrt),
    "log": _checked("log({})", math.log),
    "exp": _checked("exp({})", math.exp),
    "pow": _checked("pow({}, {})", math.pow),
    "floor": _checked("floor({})", math.floor),
    "ceil": _checked("ceil({})", math.ceil),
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
    raise Undefined(f"its arithmetic overflowed to {value}. Rescale it.")


def reason(error: ArithmeticError) -> str:
    if isinstance(error, ZeroDivisionError):
        return f"it divides by zero. {_GUARD} {SKIP_IT}"
    return str(error)
