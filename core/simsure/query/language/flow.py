"""What can be known of a query without running it: what steps, and where values can go."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import TypeVar

from simsure.query.language import syntax

Key = TypeVar("Key", bound=Hashable)
Operators = Mapping[str, syntax.Operator]


def stepping(operators: Operators) -> set[str]:
    """The operators that may step the model, themselves or through others."""
    callers, direct = defaultdict(list), []
    for name, operator in operators.items():
        for call in syntax.calls(operator.body):
            callers[call.operator].append(name)
            if call.step:
                direct.append(name)
    return set(_reach(direct, callers))


def stepping_calls(node: syntax.Expr, stepping: set[str]) -> list[syntax.Call]:
    return [call for call in syntax.calls(node) if call.step or call.operator in stepping]


def used(
    operators: Operators, expectations: Iterable[syntax.Expectation]
) -> dict[str, syntax.Operator]:
    """The operators that these may call."""
    callees = {
        name: [c.operator for c in syntax.calls(each.body)] for name, each in operators.items()
    }
    first = (call.operator for each in expectations for call in syntax.calls(each.operator.body))
    return {name: operators[name] for name in _reach(first, callees)}


def misused_string(
    operators: Operators, expectations: Sequence[syntax.Expectation]
) -> syntax.Constant | None:
    """The first string that can reach a place where a number is needed."""
    reaching = _reaching("number", operators, expectations)
    strings = [
        n for n, _ in reaching if isinstance(n, syntax.Constant) and isinstance(n.value, str)
    ]
    return min(strings, key=lambda node: node.at, default=None)


def observations(
    operators: Operators, expectations: Sequence[syntax.Expectation]
) -> tuple[str, ...] | None:
    """Every observation that may be asked for, or None if some name is computed."""
    names: list[str] = []
    for node, points in sorted(_reaching("name", operators, expectations), key=lambda n: n[0].at):
        if isinstance(node, syntax.Constant):
            names.append(syntax.observation_name(node.value))
        elif points:
            names += map(syntax.observation_name, points)
        else:
            return None
    return tuple(dict.fromkeys(names))


def _reaching(
    use: str, operators: Operators, expectations: Sequence[syntax.Expectation]
) -> Iterator[tuple[syntax.Expr, tuple[float, ...] | None]]:
    """The expressions whose value may end up as a "number" or a "name", with a variable's range."""
    origins: dict[Hashable, list[tuple[syntax.Expr, tuple[float, ...] | None]]] = defaultdict(list)
    feeders: dict[Hashable, list[Hashable]] = defaultdict(list)
    bodies = [(each, None) for each in operators.values()]
    for operator, points in [*bodies, *((each.operator, each.points) for each in expectations)]:
        for place, expression in _places(operator.body, operators):
            for node in syntax.branches(expression):
                if not isinstance(node, syntax.Variable):
                    origins[place].append((node, None))
                elif points:
                    origins[place].append((node, points))
                else:
                    feeders[place].append((operator.name, node.name))
    for place in _reach([use], feeders):
        yield from origins[place]


def _places(body: syntax.Expr, operators: Operators) -> Iterator[tuple[Hashable, syntax.Expr]]:
    """Each expression with what it becomes: a number, a name, or an operator's parameter."""
    yield "number", body
    for node in syntax.walk(body):
        if isinstance(node, syntax.Apply):
            yield from (("number", argument) for argument in node.arguments)
        elif isinstance(node, syntax.If):
            yield "number", node.condition
        elif isinstance(node, syntax.Observe):
            yield "name", node.name
        elif isinstance(node, syntax.Call):
            parameters = operators[node.operator].parameters
            for parameter, argument in zip(parameters, node.arguments, strict=True):
                yield (node.operator, parameter), argument


def _reach(first: Iterable[Key], edges: Mapping[Key, Sequence[Key]]) -> list[Key]:
    found = list(dict.fromkeys(first))
    seen = set(found)
    for key in found:  # grows as it goes
        for following in edges.get(key, ()):
            if following not in seen:
                seen.add(following)
                found.append(following)
    return found
