"""The faults of a query that parses, found before any model runs."""

from itertools import islice

from simsure.query.language import flow, syntax
from simsure.query.language.arithmetic import NAMED
from simsure.query.language.expression_parser import OBSERVERS, TOO_DEEP
from simsure.query.language.tokens import Fault
from simsure.wording import count
from simsure_bridges.errors import suggest


def check(query: syntax.Query) -> None:
    expectations = [each for c in query.commands for each in syntax.terms(c.expectations)]
    bodies = [*query.operators.values(), *(each.operator for each in expectations)]
    for operator in bodies:
        check_nesting(operator.body)
        _check_names(operator, query.operators)
    stepping = flow.stepping(query.operators)
    for operator in bodies:
        _check_steps(operator, stepping)
    for command in query.commands:
        for each in syntax.terms(command.expectations) if command.kind != syntax.TRANSIENT else ():
            if steps := flow.stepping_calls(each.operator.body, stepping):
                raise Fault(
                    steps[0].at,
                    f"This call steps the model, but {command.kind} averages a property of single "
                    'states and does the stepping itself. Observe directly: E[ s.eval("price") ].',
                )
    if string := flow.misused_string(query.operators, expectations):
        raise Fault(
            string.at,
            "This string is used as a number, but it can only name an observation. "
            "Read its value with s.eval(…).",
        )


def check_nesting(node: syntax.Expr, room: int = syntax.MAX_NESTING) -> None:
    if room == 0:
        raise Fault(node.at, TOO_DEEP)
    for child in syntax.children(node):
        check_nesting(child, room - 1)


def _check_names(operator: syntax.Operator, operators: flow.Operators) -> None:
    known = set(operator.parameters)
    observed = set()
    for node in syntax.walk(operator.body):
        if isinstance(node, syntax.Observe):
            observed.add(node.name.at)
        elif isinstance(node, syntax.Variable) and node.name not in known:
            if node.name in operators:
                hint = f"To call the operator, write {node.name}(…)."
            elif node.at in observed:
                hint = f'To observe it, write "{node.name}" in quotes.'
            elif known:
                hint = suggest(node.name, operator.parameters)
            else:
                hint = "Make it a parameter, or the variable of a range."
            raise Fault(node.at, f"There is no variable {node.name} here. {hint}")
        elif isinstance(node, syntax.Call):
            if node.operator not in operators:
                hint = suggest(node.operator, [*islice(operators, 500), *OBSERVERS, *NAMED])
                raise Fault(node.at, f"The operator {node.operator} is not defined. {hint}")
            parameters = operators[node.operator].parameters
            if len(parameters) != len(node.arguments):
                raise Fault(
                    node.at,
                    f"{node.operator}({', '.join(parameters)}) takes "
                    f"{count(len(parameters), 'argument')}, but is given {len(node.arguments)}.",
                )


def _check_steps(operator: syntax.Operator, stepping: set[str]) -> None:
    """A step is the last thing that an operator does, so a run needs no stack and never rewinds."""
    last = {call.at for call in syntax.branches(operator.body) if isinstance(call, syntax.Call)}
    same = tuple(map(syntax.Variable, operator.parameters))
    for call in flow.stepping_calls(operator.body, stepping):
        if call.at not in last:
            raise Fault(
                call.at,
                "This call steps the model, so it must be a whole branch or body, not a part of a "
                "calculation or condition. Carry values forward in arguments: write "
                "#Op(sum + x) for x + #Op().",
            )
    for call in syntax.calls(operator.body):
        if call == syntax.Call(operator.name, same):
            raise Fault(
                call.at,
                f"{operator.name} calls itself with the same arguments without stepping, which "
                "never ends. Put # before the call.",
            )
