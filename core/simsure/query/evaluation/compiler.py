"""A plan's operators as Python source.

Nothing of the query's text becomes code: operators and parameters are numbered, and strings are
written as literals. Recursion needs no stack. The operators that step are the cases of one
generator, which yields for each step and jumps for each call. Any other is a function, and returns
the call that ends it as (function, *arguments).
"""

from collections.abc import Callable
from types import CodeType
from typing import TypeVar

from simsure.query.language import flow, syntax
from simsure.query.language.arithmetic import COMPARISONS
from simsure.query.plan import Plan
from simsure_bridges.contract.driver import Driver

T = TypeVar("T")

_INFIX = ("+", "*", "/")
_HELD = 32
_SHORT = 4  # Python's compiler recurses on each term of a chain, so longer ones are written flat


def compile_plan(plan: Plan, driver: Driver) -> CodeType:
    """Code that defines `follow(case, *arguments)`, and `entries`: each E[…]'s case or function.

    It needs `driver`, `read`, `settle`, `endless`, `fmod` and the named functions of arithmetic.
    """
    return compile("\n".join(_Writer(plan, driver).module()), "<query>", "exec")


class _Writer:
    def __init__(self, plan: Plan, driver: Driver) -> None:
        self.driver = driver
        self.everything = [*plan.operators.values(), *(e.operator for e in plan.expectations)]
        self.first_entry = len(plan.operators)
        self.number = {name: index for index, name in enumerate(plan.operators)}
        stepping = flow.stepping(plan.operators)
        self.steps = [bool(flow.stepping_calls(each.body, stepping)) for each in self.everything]
        self.leaf = [not syntax.calls(each.body) for each in self.everything]
        self.current = 0  # the operator that is being written
        self.variables: dict[str, str] = {}
        self.held: dict[str, str] = {}  # the local of each observation that is read by this point

    def module(self) -> list[str]:
        numbers = range(len(self.everything))
        lines = [line for n in numbers if not self.steps[n] for line in self._function(n)]
        if cases := [n for n in numbers if self.steps[n]]:
            width = max(len(self.everything[n].parameters) for n in cases)
            lines.append(f"def follow(case, {''.join(f'v{i}=0, ' for i in range(width))}calls=0):")
            # The last yield is never reached, but makes it a generator in any case.
            lines += _indented(["while True:", *_indented(self._cases(cases)), "yield"])
        entries = (str(n) if self.steps[n] else f"op{n}" for n in numbers[self.first_entry :])
        return [*lines, f"entries = [{', '.join(entries)}]"]

    def _enter(self, number: int) -> syntax.Operator:
        operator, self.current, self.held = self.everything[number], number, {}
        self.variables = {name: f"v{index}" for index, name in enumerate(operator.parameters)}
        return operator

    def _function(self, number: int) -> list[str]:
        body = self._statements(self._enter(number).body)
        return [f"def op{number}({', '.join(self.variables.values())}):", *_indented(body)]

    def _cases(self, numbers: list[int]) -> list[str]:
        if len(numbers) == 1:
            return self._statements(self._enter(numbers[0]).body)
        lower, upper = numbers[: len(numbers) // 2], numbers[len(numbers) // 2 :]
        return [f"if case < {upper[0]}:", *_indented(self._cases(lower)), *self._cases(upper)]

    def _statements(self, node: syntax.Expr) -> list[str]:
        """Lines that end in return or continue on every path."""
        if isinstance(node, syntax.If):
            test, then, otherwise = self._branches(node, self._statements)
            if len(then) > len(otherwise):  # Python allows only 100 levels of indentation
                test, then, otherwise = f"not {test}", otherwise, then
            return [f"if {test}:", *_indented(then), *otherwise]
        if not isinstance(node, syntax.Call):
            return [f"return {self._value(node)}"]
        callee = self.number[node.operator]
        arguments = [self._value(each) for each in node.arguments]
        if not self.steps[callee]:
            call = f"({', '.join([f'op{callee}', *arguments])},)"
            if not self.steps[self.current]:
                return [f"return {call}"]
            return [f"call = {call}", *["yield"] * node.step, "return settle(*call)"]
        changes = {f"v{i}": value for i, value in enumerate(arguments) if value != f"v{i}"}
        if callee != self.current:
            changes["case"] = str(callee)
        lines = [f"{', '.join(changes)} = {', '.join(changes.values())}"] if changes else []
        if node.step:
            return [*lines, "yield", "calls = 0", "continue"]
        return [*lines, "calls += 1", f"if calls > {syntax.MAX_CALLS}: raise endless()", "continue"]

    def _branches(self, node: syntax.If, write: Callable[[syntax.Expr], T]) -> tuple[str, T, T]:
        """The test and both branches. What one branch reads is not known beyond it."""
        test, held = self._test(node.condition), self.held
        self.held = dict(held)
        then = write(node.then)
        self.held = dict(held)
        otherwise = write(node.otherwise)
        self.held = held
        return test, then, otherwise

    def _observation(self, name: str) -> str:
        if self.driver.parts(name) == ("steps",):
            return "(driver.steps + 0.0)"
        if name in self.held:
            return self.held[name]
        if len(self.held) == _HELD:
            return f"read({name!a})"
        local = self.held[name] = f"o{len(self.held)}"
        return f"({local} := read({name!a}))"

    def _test(self, node: syntax.Expr) -> str:
        """Source whose truth is the node's."""
        match node:
            case syntax.If():
                return "({1} if {0} else {2})".format(*self._branches(node, self._test))
            case syntax.Apply(function, (left, right)) if function in COMPARISONS:
                return f"({self._value(left)} {function} {self._value(right)})"
        return self._value(node)

    def _value(self, node: syntax.Expr) -> str:
        """Source for the node's float or string, which binds as tightly as a name."""
        if isinstance(node, syntax.Constant):
            return ascii(node.value)
        if isinstance(node, syntax.Variable):
            return self.variables[node.name]
        if isinstance(node, syntax.Observe):
            if not isinstance(node.name, syntax.Constant):
                return f"read({self._value(node.name)})"
            return self._observation(syntax.observation_name(node.name.value))
        if isinstance(node, syntax.If):
            return "({1} if {0} else {2})".format(*self._branches(node, self._value))
        arguments = [self._value(each) for each in node.arguments]
        listed = ", ".join(arguments)
        if isinstance(node, syntax.Call):
            callee = self.number[node.operator]
            return f"op{callee}({listed})" if self.leaf[callee] else f"settle(op{callee}, {listed})"
        if node.function in COMPARISONS:
            return f"(1.0 if {f' {node.function} '.join(arguments)} else 0.0)"
        if node.function == "negate":
            return f"(-{listed})"
        if node.function in _INFIX and len(arguments) <= _SHORT:
            return f"({f' {node.function} '.join(arguments)})"
        if node.function.isalpha():
            return f"{node.function}({listed})"
        form = "t := fmod(t, {})" if node.function == "%" else f"t := t {node.function} {{}}"
        return f"(t := {arguments[0]}, {', '.join(map(form.format, arguments[1:]))})[-1]"


def _indented(lines: list[str]) -> list[str]:
    return [f" {line}" for line in lines]
