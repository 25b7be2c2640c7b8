"""Which properties only wait for a step or a threshold, and so can run in a bridge's bulk loops.

A property's constants are put into its operator, and calls that do not step are inlined. If what
remains is `if observation ⋚ bound then … else #itself`, nothing happens until that test holds.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from simsure.query.language import flow, syntax
from simsure.query.language.arithmetic import apply, finite

_OPPOSITE = {"==": "!=", "!=": "==", "<": ">=", ">=": "<", ">": "<=", "<=": ">"}
_MIRRORED = {"==": "==", "!=": "!=", "<": ">", ">": "<", "<=": ">=", ">=": "<="}
_NODES = 5_000_000  # to visit, shared among the properties: inlining can double at every call
_ZERO = syntax.Constant(0.0)
_POINT = syntax.Variable("")  # any point of the range


class Shape(NamedTuple):
    """A property sleeps until low ≤ watched ≤ high, or not at all if nothing is watched."""

    watched: str | None = None
    low: float = -math.inf
    high: float = math.inf
    result: syntax.Expr | None = None  # its value on waking, if that is free of calls and variables
    outside: bool = False  # it waits for `watched` to leave the interval, which is then one point

    def first_step(self) -> int | None:
        """When it wakes if it watches the step count, or None for never."""
        if self.outside:
            return int(self.low == 0)
        step = math.ceil(min(max(self.low, 0), 2.0**62))  # past any limit, and fits int64
        return step if step <= self.high else None


class _Wait(NamedTuple):
    """Sleep until `watched test bound` holds."""

    watched: str
    test: str
    bound: syntax.Expr
    result: syntax.Expr | None

    def shape(self, point: float) -> Shape:
        bound = float(self.bound.value) if isinstance(self.bound, syntax.Constant) else point
        if self.test in ("==", "!="):
            return Shape(self.watched, bound, bound, self.result, outside=self.test == "!=")
        end = math.inf if ">" in self.test else -math.inf
        first = bound if "=" in self.test else math.nextafter(bound, end)
        return Shape(self.watched, min(first, end), max(first, end), self.result)


def shapes(expectations: Sequence[syntax.Expectation], operators: flow.Operators) -> list[Shape]:
    """The shape of each expectation at each of its points."""
    inliner, count = _Inliner(operators), sum(each.count for each in expectations)
    found = []
    for each in expectations:
        points = each.points or (0.0,)
        # A range usually moves only the bound, and then one inlining serves all its points.
        common = inliner.reduce(each.operator, _POINT, len(expectations))
        if not isinstance(common, _Wait) or common.result is None:
            common = None
        for point in points:
            form = common or inliner.reduce(each.operator, syntax.Constant(point), count)
            found.append(form.shape(point) if isinstance(form, _Wait) else Shape(result=form))
    return found


class _TooHard(Exception):
    pass


class _Inliner:
    def __init__(self, operators: flow.Operators) -> None:
        self.operators = operators
        self.stepping = flow.stepping(operators)
        self.budget = 0

    def reduce(
        self, expectation: syntax.Operator, point: syntax.Expr, among: int
    ) -> _Wait | syntax.Expr | None:
        """A wait, or a closed expression on the first state, or None for anything else."""
        self.budget, again = min(_NODES // 100, _NODES // among), None
        try:
            node = self._body(expectation, (point,) * len(expectation.parameters), 0)
            while (
                isinstance(node, syntax.Call) and not node.step and all(map(_known, node.arguments))
            ):
                again = syntax.Call(node.operator, node.arguments, True)
                node = self._body(self.operators[node.operator], node.arguments, 0)
        except (_TooHard, ArithmeticError):  # the general path evaluates it, or says why it cannot
            return None
        if isinstance(node, syntax.If) and node.otherwise == again:
            return _wait(node.condition, True, node.then)
        if isinstance(node, syntax.If) and node.then == again:
            return _wait(node.condition, False, node.otherwise)
        return _closed(node)

    def _body(
        self, operator: syntax.Operator, arguments: tuple[syntax.Expr, ...], depth: int
    ) -> syntax.Expr:
        bound = dict(zip(operator.parameters, arguments, strict=True))
        return self._inline(operator.body, bound, depth)

    def _inline(
        self, node: syntax.Expr, bound: Mapping[str, syntax.Expr], depth: int
    ) -> syntax.Expr:
        self.budget, depth = self.budget - 1, depth + 1
        if self.budget < 0 or depth > syntax.MAX_NESTING:
            raise _TooHard
        if isinstance(node, syntax.Constant) or node is _POINT:
            return node
        if isinstance(
            node, syntax.Variable
        ):  # visited again, so that copies count against the limits
            return self._inline(bound[node.name], {}, depth - 1)
        if isinstance(node, syntax.Observe):
            name = self._inline(node.name, bound, depth)
            if isinstance(name, syntax.Constant) and not isinstance(name.value, str):
                name = syntax.Constant(syntax.observation_name(name.value))
            return syntax.Observe(name)
        if isinstance(node, syntax.If):
            condition = self._inline(node.condition, bound, depth)
            if isinstance(condition, syntax.Constant):
                return self._inline(node.then if condition.value else node.otherwise, bound, depth)
            then = self._inline(node.then, bound, depth)
            return syntax.If(condition, then, self._inline(node.otherwise, bound, depth))
        arguments = tuple([self._inline(each, bound, depth) for each in node.arguments])
        if isinstance(node, syntax.Apply):
            numbers = [float(each.value) for each in arguments if isinstance(each, syntax.Constant)]
            if len(numbers) < len(arguments):
                return syntax.Apply(node.function, arguments)
            return syntax.Constant(finite(apply(node.function, *numbers)))
        if node.step or node.operator in self.stepping:
            return syntax.Call(node.operator, arguments, node.step)
        body = self._body(self.operators[node.operator], arguments, depth)
        computed = [each for each in arguments if not isinstance(each, syntax.Constant)]
        return syntax.Apply("last", (*computed, body)) if computed else body


def _known(node: syntax.Expr) -> bool:
    return isinstance(node, syntax.Constant) or node is _POINT


def _closed(node: syntax.Expr) -> syntax.Expr | None:
    """The node, if it is arithmetic on numbers and on observations whose names are known."""
    names = 0  # strings, less the observations that they name
    for below in syntax.walk(node):
        if isinstance(below, syntax.Call | syntax.Variable):
            return None
        if isinstance(below, syntax.Observe):
            if not isinstance(below.name, syntax.Constant):
                return None
            names -= 1
        elif isinstance(below, syntax.Constant) and isinstance(below.value, str):
            names += 1
    return None if names else node


def _wait(condition: syntax.Expr, until: bool, result: syntax.Expr) -> _Wait | None:
    """The wait until the condition has this truth value, if it bounds one observation."""
    right: syntax.Expr
    test, left, right = "!=", condition, _ZERO
    while isinstance(left, syntax.Apply) and left.function in _OPPOSITE:  # sees through !(a < b)
        if right != _ZERO or test not in ("==", "!="):
            return None
        until ^= test == "=="
        test, (left, right) = left.function, left.arguments
        if _known(left):
            test, left, right = _MIRRORED[test], right, left
    match left:
        case syntax.Observe(syntax.Constant(str(name))) if _known(right):
            return _Wait(name, test if until else _OPPOSITE[test], right, _closed(result))
    return None
