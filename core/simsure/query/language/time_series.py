"""The language of `--expr`: a query's arithmetic on bare names, with `lag` and summaries.

It becomes the same tree as any query. Its own functions are `Apply` nodes: see `history`.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from simsure.query.language import syntax
from simsure.query.language.arithmetic import NAMED
from simsure.query.language.syntax import Apply, Constant, Expr, If, Observe, Window
from simsure.query.language.tokens import Fault
from simsure.query.language.validation import check_nesting
from simsure_bridges.errors import suggest


class Form(NamedTuple):
    """How a function is called."""

    example: str
    series: int = 1  # its first arguments; a plain number may follow
    number: float | None = None  # that number's default
    steps: int = 1  # the fewest that it can be computed on


SUMMARIES = {
    **{name: Form(f"{name}(x)") for name in ("mean", "lowest", "highest", "sum", "final")},
    "sd": Form("sd(x)", steps=2),
    "autocorr": Form("autocorr(x, 1)", number=1.0),
    "corr": Form("corr(x, y)", series=2, steps=2),
    "first": Form("first(x > 1)"),
}
FORMS = {
    **SUMMARIES,
    "lag": Form("lag(x) or lag(x, 4)", number=1.0),
    "cycle": Form("cycle(x, 1600)", number=1600.0, steps=3),
}
MOST_LAG = 1_000_000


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
    if each.denominator is not None or not is_call(each.operator.body, "first"):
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
        lags = (n for n in syntax.walk(node) if isinstance(n, Apply) and n.function == "lag")
        raise Fault(
            next(lags, node).at,
            f"At step {first_step} this looks at step {first_step - back}, before the run begins. "
            f"Begin --steps at {back}.",
        )
    return node


def reach(node: Expr) -> int:
    """How many steps the node looks back. A summary has its own steps."""
    if isinstance(node, Apply) and node.function in SUMMARIES:
        return 0
    below = max(map(reach, syntax.children(node)), default=0)
    return below + int(number(node)) if is_call(node, "lag") else below


def is_call(node: Expr, function: str) -> bool:
    return isinstance(node, Apply) and node.function == function


def number(call: Expr) -> float:
    """The plain number that ends a call of lag, autocorr or cycle."""
    last = syntax.children(call)[-1]
    assert isinstance(last, Constant)
    return float(last.value)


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
        case Apply(function, arguments):
            return Apply(function, tuple(_resolved(n, window) for n in arguments), node.at)
        case syntax.Call():
            return _function(node, window)
    return node


def _function(call: syntax.Call, window: Window | None) -> Apply:
    name, at = call.operator, call.at
    if call.step:
        raise Fault(at, "An expression takes no step. Look back with lag(x), or write a query.")
    if name not in FORMS:
        raise Fault(at, f"There is no function {name}. {suggest(name, [*FORMS, *NAMED])}")
    form = FORMS[name]
    series, rest = call.arguments[: form.series], call.arguments[form.series :]
    if len(series) < form.series or len(rest) > (0 if form.number is None else 1):
        raise Fault(at, f"{name} is written as in {form.example}.")
    arguments = tuple(_resolved(each, window) for each in series)
    if form.number is not None:
        arguments += (_plain_number(name, rest[0]) if rest else Constant(form.number, at),)
    node = Apply(name, arguments, at)
    if name == "lag":
        return node
    if window is None:
        raise Fault(at, f"{name} works on a window of steps. Use `transient --window FROM:TO`.")
    least = max(map(reach, arguments)) + form.steps
    if name == "autocorr":
        least += int(number(node))
    if window[1] - window[0] + 1 < least:
        raise Fault(at, f"This needs a window of at least {least:,} steps. Widen --window.")
    return node


def _plain_number(function: str, node: Expr) -> Constant:
    value = node.value if isinstance(node, Constant) and isinstance(node.value, float) else 0.0
    if function == "cycle":
        if value <= 0:
            raise Fault(node.at, "The smoothing is a number above 0, such as 1600 for quarters.")
    elif not (value.is_integer() and 1 <= value <= MOST_LAG):
        raise Fault(node.at, f"A lag is a whole number of steps from 1 to {MOST_LAG:,}.")
    return Constant(value, node.at)


def _unsummarised(node: Expr) -> Expr | None:
    if isinstance(node, Apply) and node.function in SUMMARIES:
        return None
    if isinstance(node, Observe) or is_call(node, "lag") or is_call(node, "cycle"):
        return node
    return next(filter(None, map(_unsummarised, syntax.children(node))), None)
