"""A plan's operators as Python source.

Nothing of the query's text becomes code: operators and parameters are numbered, and strings are
written as literals. An operator that steps is a generator that yields for each step. A call that
ends an operator is returned as (function, *arguments), so that recursion needs no stack.
"""

from collections.abc import Mapping
from types import CodeType

from simsure.query import flow
from simsure.query.arithmetic import COMPARISONS
from simsure.query.plan import Plan
from simsure.query.syntax import Apply, Call, Constant, Expr, If, Observe, Operator, Variable, calls

_INFIX = ("+", "*", "/")
_SHORT = 4  # Python's compiler recurses on each term of a chain, so longer ones go to `apply`


def compile_plan(plan: Plan) -> CodeType:
    """Code that needs `read`, `settle`, `apply` and `FUNCTIONS`, and defines `expectations`."""
    functions = {name: f"op{index}" for index, name in enumerate(plan.operators)}
    stepping = flow.stepping(plan.operators)
    leaves = {name for name, each in plan.operators.items() if not calls(each.body)}
    lines = []
    for name, operator in plan.operators.items():
        writer = _Writer(operator, functions[name], functions, stepping, leaves)
        lines += writer.function(generator=name in stepping)
    entries = [f"e{index}" for index in range(plan.expressions)]
    for entry, operator in zip(entries, plan.expectations, strict=True):
        writer = _Writer(operator, entry, functions, stepping, leaves)
        lines += writer.function(generator=bool(flow.stepping_calls(operator.body, stepping)))
    lines.append(f"expectations = [{', '.join(entries)}]")
    return compile("\n".join(lines), "<query>", "exec")


class _Writer:
    """Writes one operator."""

    def __init__(
        self,
        operator: Operator,
        name: str,
        functions: Mapping[str, str],
        stepping: set[str],
        leaves: set[str],
    ) -> None:
        self.body = operator.body
        self.name = name
        self.variables = {each: f"v{index}" for index, each in enumerate(operator.parameters)}
        self.functions = functions
        self.stepping = stepping
        self.leaves = leaves  # operators that call no other

    def function(self, generator: bool) -> list[str]:
        body = self._statements(self.body, generator)
        if generator:  # the last yield is never reached, but makes it a generator in any case
            body = ["while True:", *_indented(body), "yield"]
        return [f"def {self.name}({', '.join(self.variables.values())}):", *_indented(body)]

    def _statements(self, node: Expr, generator: bool) -> list[str]:
        if isinstance(node, If):
            test = self._test(node.condition)
            then = self._statements(node.then, generator)
            otherwise = self._statements(node.otherwise, generator)
            if len(then) > len(otherwise):  # Python allows only 100 levels of indentation
                test, then, otherwise = f"not {test}", otherwise, then
            return [f"if {test}:", *_indented(then), *otherwise]
        if not isinstance(node, Call):
            return [f"return {self._value(node)}"]
        function = self.functions[node.operator]
        arguments = [self._value(each) for each in node.arguments]
        if node.step and function == self.name:
            pairs = zip(self.variables.values(), arguments, strict=True)
            changed = {variable: value for variable, value in pairs if variable != value}
            assignment = [f"{', '.join(changed)} = {', '.join(changed.values())}"] * bool(changed)
            return [*assignment, "yield", "continue"]
        call = f"({', '.join([function, *arguments])},)"
        # A generator hands on only to generators, and a plain function only to plain functions.
        ending = "settle(*call)" if generator and node.operator not in self.stepping else "call"
        return [f"call = {call}", *["yield"] * node.step, f"return {ending}"]

    def _test(self, node: Expr) -> str:
        """Source whose truth is the node's."""
        match node:
            case If(condition, then, otherwise):
                return (
                    f"({self._test(then)} if {self._test(condition)} else {self._test(otherwise)})"
                )
            case Apply(function, (left, right)) if function in COMPARISONS:
                return f"({self._value(left)} {function} {self._value(right)})"
        return self._value(node)

    def _value(self, node: Expr) -> str:
        """Source for the node's float or string, which binds as tightly as a name."""
        match node:
            case Constant(value):
                return ascii(value)
            case Variable(name):
                return self.variables[name]
            case Observe(name):
                return f"read({self._value(name)})"
            case If(condition, then, otherwise):
                test = self._test(condition)
                return f"({self._value(then)} if {test} else {self._value(otherwise)})"
        arguments = [self._value(each) for each in node.arguments]
        listed = ", ".join(arguments)
        if isinstance(node, Call):
            function = self.functions[node.operator]
            direct = node.operator in self.leaves
            return f"{function}({listed})" if direct else f"settle({function}, {listed})"
        if node.function in COMPARISONS:
            return f"(1.0 if {f' {node.function} '.join(arguments)} else 0.0)"
        if node.function == "negate":
            return f"(-{listed})"
        if node.function in _INFIX and len(arguments) <= _SHORT:
            return f"({f' {node.function} '.join(arguments)})"
        if len(arguments) <= 2:
            return f"FUNCTIONS[{node.function!r}]({listed})"
        return f"apply({node.function!r}, {listed})"


def _indented(lines: list[str]) -> list[str]:
    return [f" {line}" for line in lines]
