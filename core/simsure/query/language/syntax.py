"""The syntax tree of a query. `at` is a node's offset in the text, for errors."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

MAX_CHARACTERS = 2**20
MAX_EXPANDED = 20 * 2**20  # characters, with each E[…] written out at each point of its range
MAX_NAME = 200
MAX_NESTING = 100
MAX_PARAMETERS = 250
MAX_PROPERTIES = 100_000
MAX_CALLS = 1_000_000  # in a row without a step
MAX_DEPTH = 200  # of calls that are part of a calculation
MAX_WINDOW = 1_000_000  # steps

TRANSIENT = "transient"
STEADY = ("warmup", "autoBM", "autoRD", "manualBM", "manualRD")


@dataclass(frozen=True, slots=True)
class Constant:
    value: float | str
    at: int = field(default=0, compare=False)


@dataclass(frozen=True, slots=True)
class Variable:
    name: str
    at: int = field(default=0, compare=False)


@dataclass(frozen=True, slots=True)
class Observe:
    """`s.eval(name)`."""

    name: Expr
    at: int = field(default=0, compare=False)


@dataclass(frozen=True, slots=True)
class Apply:
    """A function of `arithmetic.FUNCTIONS`. More than two arguments are folded from the left."""

    function: str
    arguments: tuple[Expr, ...]
    at: int = field(default=0, compare=False)


@dataclass(frozen=True, slots=True)
class If:
    """The only node that may leave a child unevaluated; `&&` and `||` are written with it."""

    condition: Expr
    then: Expr
    otherwise: Expr
    at: int = field(default=0, compare=False)


@dataclass(frozen=True, slots=True)
class Call:
    """A call of an operator. With `step`, the model steps between its arguments and its body."""

    operator: str
    arguments: tuple[Expr, ...]
    step: bool = False
    at: int = field(default=0, compare=False)


Expr = Constant | Variable | Observe | Apply | If | Call


@dataclass(frozen=True)
class Operator:
    name: str
    parameters: tuple[str, ...]
    body: Expr
    at: int


@dataclass(frozen=True)
class Expectation:
    """One `E[…]`: an operator named by its label, with its range's variable as the parameter."""

    operator: Operator
    points: tuple[float, ...] | None
    name: str = ""  # if the query gives one
    denominator: Operator | None = None  # of E[…] / E[…]
    added: bool = False  # by simsure, after the one that was written

    @property
    def label(self) -> str:
        if self.denominator is None:
            return self.name or self.operator.name
        return self.name or f"E[{self.operator.name}] / E[{self.denominator.name}]"

    def changed(self, change: Callable[[Operator], Operator]) -> Expectation:
        """With its numerator and denominator both changed so."""
        below = None if self.denominator is None else change(self.denominator)
        return replace(self, operator=change(self.operator), denominator=below)

    @property
    def count(self) -> int:
        """How many properties it stands for."""
        return 1 if self.points is None else len(self.points)


@dataclass(frozen=True)
class Command:
    kind: str  # TRANSIENT or one of STEADY
    expectations: tuple[Expectation, ...]
    at: int


Window = tuple[int, int]  # the first step and the last


@dataclass(frozen=True)
class Reading:
    """What a query's `use` statements say."""

    expressions: bool = False  # each E[…] is in the language of `time_series`
    window: Window | None = None
    skip: bool = False  # missing values are left out


@dataclass(frozen=True)
class Query:
    operators: dict[str, Operator]
    commands: tuple[Command, ...]
    reading: Reading = Reading()


def terms(expectations: Sequence[Expectation]) -> list[Expectation]:
    """Each by itself: first the numerators, and then the denominators that there are."""
    above = [replace(each, denominator=None) for each in expectations]
    below = [Expectation(e.denominator, e.points, e.name) for e in expectations if e.denominator]
    return above + below


def children(node: Expr) -> tuple[Expr, ...]:
    if isinstance(node, Apply | Call):
        return node.arguments
    if isinstance(node, If):
        return node.condition, node.then, node.otherwise
    return (node.name,) if isinstance(node, Observe) else ()


def walk(node: Expr) -> Iterator[Expr]:
    """The node and all below it, in the order written."""
    stack = [node]
    while stack:
        yield (node := stack.pop())
        stack += reversed(children(node))


def branches(node: Expr) -> list[Expr]:
    """The expressions of which one gives the node its value: the ends of its conditionals."""
    return branches(node.then) + branches(node.otherwise) if isinstance(node, If) else [node]


def calls(node: Expr) -> list[Call]:
    return [below for below in walk(node) if isinstance(below, Call)]


def plain(number: float) -> int | float:
    """The number as users write it: 3, not 3.0."""
    return int(number) if number.is_integer() and abs(number) < 1e16 else number


def observation_name(value: float | str) -> str:
    """What the model is asked for: `s.eval(0)` asks for "0"."""
    return value if isinstance(value, str) else str(plain(value))
