"""An expression as a formula for arrays, which it shares with all that differ only in leaves.

Steps are given as offsets from the property's own step, so `lag` merely moves its leaves.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

from simsure.query.language import time_series
from simsure.query.language.syntax import Apply, Constant, Expr, If, Observe, Reading

Parts = Callable[[str], tuple[str, ...]]  # what an observation is the sum of

_NOW = range(1)


class Leaf(NamedTuple):
    kind: Literal["number", "steps", "observation"]
    source: int  # its place among the sources
    offsets: range  # the steps at which it is needed


class Operation(NamedTuple):
    function: str  # "if", or of `arithmetic` or `time_series`
    operands: tuple["Leaf | Operation", ...]
    offsets: range
    # For a window function: the steps of its operands, and its plain numbers.
    over: range = _NOW
    numbers: tuple[float, ...] = ()


Formula = Leaf | Operation


class Separated:
    """An expression without calls, taken apart into its formula and the sources of its leaves."""

    def __init__(self, node: Expr, reading: Reading, parts: Parts) -> None:
        self._reading, self._parts = reading, parts
        self.leaves: list[Leaf] = []
        self.sources: list[str | float] = []  # numbers, and names with aliases resolved
        # What is recorded though state by state it might not be read, and so may fail harmlessly.
        self.avoidable: set[str] = set()
        self.formula = self._formula(node, _NOW, guarded=False)
        self.names = [source for source in self.sources if isinstance(source, str)]

    def _formula(self, node: Expr, offsets: range, guarded: bool) -> Formula:
        match node:
            case Constant(value):
                return self._leaf(value, _NOW, guarded)
            case Observe(Constant(str(name))):
                parts = tuple([self._leaf(part, offsets, guarded) for part in self._parts(name)])
                return parts[0] if len(parts) == 1 else Operation("+", parts, offsets)
            case If(condition, then, otherwise):
                test = self._formula(condition, offsets, guarded)
                # A query comes here only if what its branches read is `certain`.
                guarded = self._reading.expressions
                branches = [self._formula(each, offsets, guarded) for each in (then, otherwise)]
                return Operation("if", (test, *branches), offsets)
        assert isinstance(node, Apply)
        if node.function in time_series.FUNCTIONS:
            return self._of_series(node, offsets, guarded)
        operands = tuple([self._formula(each, offsets, guarded) for each in node.arguments])
        return Operation(node.function, operands, offsets)

    def _of_series(self, call: Apply, offsets: range, guarded: bool) -> Formula:
        series, numbers = time_series.arguments(call)
        if call.function == "lag":
            lag = int(numbers[0])
            return self._formula(series[0], range(offsets.start - lag, offsets.stop - lag), guarded)
        assert self._reading.window is not None
        first, last = self._reading.window
        over = range(first + max(map(time_series.reach, series)) - last, 1)
        if call.function == "final":
            over = _NOW
        elif call.function == "first":
            series += (Observe(Constant("steps")),)
        operands = tuple([self._formula(each, over, guarded) for each in series])
        return Operation(call.function, operands, offsets, over, numbers)

    def _leaf(self, source: str | float, offsets: range, guarded: bool) -> Leaf:
        if isinstance(source, str):
            leaf = Leaf("steps" if source == "steps" else "observation", len(self.leaves), offsets)
            # Nothing is read after a value that is skipped.
            if guarded or (self._reading.skip and self.leaves):
                self.avoidable.add(source)
        else:
            leaf = Leaf("number", len(self.leaves), offsets)
        self.leaves.append(leaf)
        self.sources.append(source)
        return leaf


def certain(node: Expr, parts: Parts) -> set[str]:
    """The observations that the node reads whichever way its conditions turn out.

    A query that reads any other goes state by state: it never asks for a branch not taken.
    """
    match node:
        case Observe(Constant(str(name))):
            return set(parts(name))
        case If(condition, then, otherwise):
            return certain(condition, parts) | (certain(then, parts) & certain(otherwise, parts))
        case Apply(_, arguments):
            return set().union(*[certain(each, parts) for each in arguments])
    return set()
