"""The language of `--expr`: a query's arithmetic on bare names, with `lag` and window functions.

It becomes the same tree as any query, in which its own functions are `Apply` nodes.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from typing import NamedTuple, TypeGuard

from simsure.query.language import syntax
from simsure.query.language.arithmetic import NAMED, SKIP_IT, Undefined
from simsure.query.language.syntax import Apply, Constant, Expr, If, Observe, Window
from simsure.query.language.tokens import Fault
from simsure.query.language.validation import check_nesting
from simsure_bridges.errors import suggest

MOST_LAG = 1_000_000


class Number(NamedTuple):
    """A plain number that may follow a function's series."""

    default: float
    allowed: Callable[[float], bool]
    rule: str  # what is said of any other


class Function(NamedTuple):
    """How a function of series is called. `evaluation/window_functions.py` computes it."""

    example: str
    series: int = 1  # its first arguments
    numbers: tuple[Number, ...] = ()  # the others
    summary: bool = True  # whether it gives one number for a run, and not one for each step
    steps: Callable[..., float] = lambda *numbers: 1  # the fewest that it can be computed on
    undefined: Undefined | None = None  # why it may have no value, though its series have


_LAG = Number(
    1.0,
    lambda lag: lag.is_integer() and 1 <= lag <= MOST_LAG,
    f"A lag is a whole number of steps from 1 to {MOST_LAG:,}.",
)
_SMOOTHING = Number(
    1600.0, lambda it: it > 0, "The smoothing is a number above 0, such as 1600 for quarters."
)

FUNCTIONS = {
    **{name: Function(f"{name}(x)") for name in ("mean", "lowest", "highest", "sum", "final")},
    "sd": Function("sd(x)", steps=lambda: 2),
    "autocorr": Function(
        "autocorr(x, 1)",
        numbers=(_LAG,),
        steps=lambda lag: lag + 1,
        undefined=Undefined("the series in autocorr(…) is constant", SKIP_IT),
    ),
    "corr": Function(
        "corr(x, y)",
        series=2,
        steps=lambda: 2,
        undefined=Undefined("a series in corr(…) is constant", SKIP_IT),
    ),
    "first": Function(
        "first(x > 1)",
        undefined=Undefined(
            "the condition of first(…) never holds in the window",
            "With --missing skip you get the mean where it does, and the mean capped at the "
            "window's end.",
        ),
    ),
    "lag": Function("lag(x) or lag(x, 4)", numbers=(_LAG,), summary=False),
    "cycle": Function("cycle(x, 1600)", numbers=(_SMOOTHING,), summary=False, steps=lambda _: 3),
}
SUMMARIES = [name for name, function in FUNCTIONS.items() if function.summary]


def resolve_query(query: syntax.Query) -> syntax.Query:
    """A query that says `use expressions;` or `use window(…);`, with each E[…] read so."""
    window, commands = query.reading.window, []
    for command in query.commands:
        transient = command.kind == syntax.TRANSIENT
        if window and not transient:
            raise Fault(command.at, f"{command.kind} chooses its own steps, so it has no window.")
        resolved = []
        for each in command.expectations:
            if transient and (each.points is None) == (window is None):
                raise Fault(command.at, "Expressions need either a range of steps or a window.")
            if transient and not all(at.is_integer() for at in each.points or ()):
                raise Fault(command.at, "The steps of expressions are whole numbers.")
            first_step = int(each.points[0]) if transient and each.points else None
            resolved.append(each.changed(partial(_operator, window, first_step)))
            if window and query.reading.skip:
                resolved += _capped(resolved[-1], window[1])
        commands.append(replace(command, expectations=tuple(resolved)))
    return replace(query, commands=tuple(commands))


def _operator(
    window: Window | None, first_step: int | None, it: syntax.Operator
) -> syntax.Operator:
    return replace(it, body=resolve(it.body, window, first_step))


def _capped(each: syntax.Expectation, end: int) -> list[syntax.Expectation]:
    """The mean of first(…) where it is defined leaves out the slowest runs. This one does not."""
    if each.denominator is not None or not _is_call(each.operator.body, "first"):
        return []
    at_the_end = Apply("==", (Observe(Constant("steps")), Constant(float(end))))
    body = Apply("first", (If(at_the_end, Constant(1.0), syntax.children(each.operator.body)[0]),))
    name = f"{each.label}, capped at {end}"
    return [replace(each, operator=replace(each.operator, body=body), name=name, added=True)]


def resolve(written: Expr, window: Window | None, first_step: int | None) -> Expr:
    """The checked tree of an expression over a window, from a step on, or in the steady state."""
    check_nesting(written)
    node = _resolved(written, window)
    if not any(isinstance(below, Observe) for below in syntax.walk(node)):
        raise Fault(node.at, 'This observes nothing. Put a name such as "0" in quotes.')
    if window and (series := _unsummarised(node)):
        raise Fault(
            series.at,
            "This has a value at each step, but a window gives one number for each run. "
            f"Summarise it with {', '.join(SUMMARIES)}, as in mean(x).",
        )
    if first_step is not None and first_step < (back := reach(node)):
        lags = (below for below in syntax.walk(node) if _is_call(below, "lag"))
        raise Fault(
            next(lags, node).at,
            f"At step {first_step} this looks at step {first_step - back}, before the run begins. "
            f"Begin --steps at {back}.",
        )
    return node


def reach(node: Expr) -> int:
    """How many steps the node looks back. A summary has its own steps."""
    if _is_call(node, *SUMMARIES):
        return 0
    below = max(map(reach, syntax.children(node)), default=0)
    return below + int(arguments(node)[1][0]) if _is_call(node, "lag") else below


def arguments(call: Apply) -> tuple[tuple[Expr, ...], tuple[float, ...]]:
    """The series and the numbers of a call of one of FUNCTIONS."""
    count = FUNCTIONS[call.function].series
    numbers = (each.value for each in call.arguments[count:] if isinstance(each, Constant))
    return call.arguments[:count], tuple(map(float, numbers))


def _is_call(node: Expr, *functions: str) -> TypeGuard[Apply]:
    return isinstance(node, Apply) and node.function in functions


def _resolved(node: Expr, window: Window | None) -> Expr:
    match node:
        case syntax.Variable(name) | Constant(str(name)):
            return Observe(Constant(name, node.at), node.at)
        case Observe(Constant(value)):
            return Observe(Constant(syntax.observation_name(value), node.name.at), node.at)
        case Observe():
            raise Fault(node.name.at, "Name the observation in quotes, or leave out s.eval.")
        case If():
            condition, then, otherwise = (_resolved(n, window) for n in syntax.children(node))
            return If(condition, then, otherwise, node.at)
        case Apply(function, operands):
            return Apply(function, tuple(_resolved(n, window) for n in operands), node.at)
        case syntax.Call():
            return _function(node, window)
    return node


def _function(call: syntax.Call, window: Window | None) -> Apply:
    name, at = call.operator, call.at
    if call.step:
        raise Fault(at, "An expression takes no step. Look back with lag(x), or write a query.")
    if name not in FUNCTIONS:
        raise Fault(at, f"There is no function {name}. {suggest(name, [*FUNCTIONS, *NAMED])}")
    function = FUNCTIONS[name]
    written, rest = call.arguments[: function.series], call.arguments[function.series :]
    if len(written) < function.series or len(rest) > len(function.numbers):
        raise Fault(at, f"{name} is written as in {function.example}.")
    series = [_resolved(each, window) for each in written]
    numbers = [_number(*pair) for pair in zip_longest(function.numbers, rest)]
    if name != "lag":
        if window is None:
            raise Fault(at, f"{name} works on a window of steps. Use `transient --window FROM:TO`.")
        least = max(map(reach, series)) + int(function.steps(*numbers))
        if window[1] - window[0] + 1 < least:
            raise Fault(at, f"This needs a window of at least {least:,} steps. Widen --window.")
    return Apply(name, (*series, *(Constant(number, at) for number in numbers)), at)


def _number(number: Number, written: Expr | None) -> float:
    match written:
        case None:
            return number.default
        case Constant(float(value)) if number.allowed(value):
            return value
    raise Fault(written.at, number.rule)


def _unsummarised(node: Expr) -> Expr | None:
    if _is_call(node, *SUMMARIES):
        return None
    if isinstance(node, Observe) or _is_call(node, *FUNCTIONS):
        return node
    return next(filter(None, map(_unsummarised, syntax.children(node))), None)
