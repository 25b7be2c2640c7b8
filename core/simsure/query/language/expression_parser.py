"""The parser of expressions.

It is written by hand because the analysis and every worker parse: importing lark and building its
tables costs each 0.13 s, which takes a trivial analysis past one second from start to result.
"""

import math
from dataclasses import replace
from itertools import groupby, pairwise

from simsure.query.language.arithmetic import COMPARISONS, NAMED
from simsure.query.language.syntax import (
    MAX_NESTING,
    Apply,
    Call,
    Constant,
    Expr,
    If,
    Observe,
    Variable,
)
from simsure.query.language.tokens import Fault, Token, unquote

_LEVELS = (("||",), ("&&",), ("==", "!="), ("<", "<=", ">", ">="), ("+", "-"), ("*", "/", "%"))
_PRECEDENCE = {symbol: level for level, symbols in enumerate(_LEVELS) for symbol in symbols}
_CLOSING = {"(": ")", "{": "}"}
_TRUTH = {"true": 1.0, "false": 0.0}
OBSERVERS = ("s.eval", "s.rval")
RESERVED = ("next", *_TRUTH)
TOO_DEEP = f"This is nested more than {MAX_NESTING} deep. Move a part into an operator of its own."
BETWEEN_MEANS = "A property is E[…] or E[…] / E[…]. Do any other arithmetic inside the brackets."

# What a token that comes too early most likely means.
_ADVICE = {
    "#": "An expression stands before this #. Remove it, or make it an argument of the call.",
    "=": "To compare, write ==. If a new definition starts on this line, end the last with ;.",
    "and": "Write && for “and”.",
    "or": "Write || for “or”.",
}


class Parser:
    """A position in the tokens, and the expressions that can be read from it."""

    def __init__(self, tokens: list[Token], whole: str = "query") -> None:
        self.tokens = tokens
        self.whole = whole
        self.position = 0
        self.depth = 0
        # The query's own operators hide functions of the same name, wherever they are defined.
        starts = [tokens[0], *(b for a, b in pairwise(tokens) if a.kind == ";")]
        self.defined = {token.text for token in starts} if whole == "query" else set()

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[min(self.position + ahead, len(self.tokens) - 1)]

    def accept(self, *kinds: str) -> Token | None:
        token = self.tokens[self.position]
        if token.kind not in kinds:
            return None
        self.position += 1
        return token

    def expect(self, kind: str, wanted: str) -> Token:
        if token := self.accept(kind):
            return token
        raise self.unexpected(wanted)

    def unexpected(self, wanted: str) -> Fault:
        token = self.peek()
        found = f"the {self.whole} ends" if token.kind == "end" else f"found {_short(token.text)}"
        return Fault(
            token.at, f"Expected {wanted}, but {found}. {_ADVICE.get(token.text, '')}".strip()
        )

    def expression(self, lowest: int = 0) -> Expr:
        """An expression whose operators bind at least as tightly as level `lowest`."""
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise Fault(self.peek().at, TOO_DEEP)
        node = self._operand()
        while (level := _PRECEDENCE.get(self.peek().kind, -1)) >= lowest:
            rest = []
            while symbol := self.accept(*_LEVELS[level]):
                rest.append((symbol, self.expression(level + 1)))
            node = _combine(node, rest)
        self.depth -= 1
        return node

    def listed(self, closing: str) -> tuple[Expr, ...]:
        """Expressions between commas, up to the closing bracket."""
        items = []
        if not self.accept(closing):
            items.append(self.expression())
            while self.accept(","):
                items.append(self.expression())
            self.expect(closing, f"a comma or {closing}")
        return tuple(items)

    def _operand(self) -> Expr:
        token = self.accept("number", "string", "name", "if", *"({-+!#")
        if token is None:
            raise self.unexpected("a number, a name, s.eval(…) or if")
        at = token.at
        match token.kind:
            case "number":
                if math.isinf(value := float(token.text)):
                    raise Fault(at, "This number is too large. The largest is about 1.8e308.")
                return Constant(value, at)
            case "string":
                return Constant(unquote(token), at)
            case "name" if self.accept("("):
                return self._call(token, self.listed(")"))
            case "name" if token.text == "E" and self.peek().kind == "[":
                raise Fault(at, BETWEEN_MEANS)
            case "name" if token.text in _TRUTH:
                return Constant(_TRUTH[token.text], at)
            case "name":
                return Variable(token.text, at)
            case "if":
                condition = self.expression()
                self.expect("then", "then after the condition")
                then = self.expression()
                self.expect("else", "else (every if needs one)")
                otherwise = self.expression()
                self.expect("fi", "fi (every if ends with its own)")
                return If(condition, then, otherwise, at)
            case "(" | "{":
                inner = self.expression()
                self.expect(_CLOSING[token.kind], f"{_CLOSING[token.kind]} to close {token.kind}")
                return inner
        operand = self.expression(len(_LEVELS))
        if token.kind == "#":
            return _stepping((operand,), at)
        if token.kind == "!":
            return Apply("==", (operand, Constant(0.0, at)), at)
        return _negated(operand, at) if token.kind == "-" else operand

    def _call(self, token: Token, arguments: tuple[Expr, ...]) -> Expr:
        name, at = token.text, token.at
        if name == "next":
            return _stepping(arguments, at)
        if name in OBSERVERS:
            if len(arguments) != 1:
                raise Fault(at, f'{name} takes one observation, as in {name}("price").')
            return Observe(arguments[0], at)
        function = name.removeprefix("Math.")
        if name in self.defined or function not in NAMED:
            return Call(name, arguments, False, at)
        count = NAMED[function]
        if len(arguments) != count if count else len(arguments) < 2:
            takes = {1: "one argument", 2: "two arguments", None: "two or more arguments"}[count]
            summary = {"min": "lowest", "max": "highest"}.get(function)
            hint = f" Over the steps of a --window, it is {summary}(x)." if summary else ""
            raise Fault(at, f"{name} takes {takes}, not {len(arguments)}.{hint}")
        return Apply(function, arguments, at)


def _stepping(operands: tuple[Expr, ...], at: int) -> Call:
    if len(operands) == 1 and isinstance(call := operands[0], Call) and not call.step:
        return replace(call, step=True, at=at)
    fix = "as in #Op(x) or next(Op(x)). Define an operator for what is to follow the step."
    raise Fault(at, f"A step leads to one call of an operator, {fix}")


def _negated(node: Expr, at: int) -> Expr:
    if isinstance(node, Constant) and isinstance(node.value, float):
        return Constant(-node.value, at)
    return Apply("negate", (node,), at)


def _combine(first: Expr, rest: list[tuple[Token, Expr]]) -> Expr:
    """A chain of one level's operators, kept shallow: generated queries sum thousands of terms."""
    symbol = rest[0][0]
    if symbol.kind in ("&&", "||"):
        return _logical(symbol, [first, *(operand for _, operand in rest)])
    if symbol.kind in COMPARISONS and len(rest) > 1:
        raise Fault(rest[1][0].at, "Comparisons do not chain. Write a < b && b < c.")
    if symbol.kind in ("+", "-"):  # a − b and a + (−b) are the same number
        terms = (_negated(term, sign.at) if sign.kind == "-" else term for sign, term in rest)
        return Apply("+", (first, *terms), symbol.at)
    for kind, run in groupby(rest, lambda pair: pair[0].kind):
        first = Apply(kind, (first, *(operand for _, operand in run)), symbol.at)
    return first


def _logical(symbol: Token, operands: list[Expr]) -> Expr:
    at, middle = symbol.at, len(operands) // 2
    if len(operands) == 1:
        if isinstance(node := operands[0], Apply) and node.function in COMPARISONS:
            return node
        return Apply("!=", (node, Constant(0.0, at)), at)
    left, right = _logical(symbol, operands[:middle]), _logical(symbol, operands[middle:])
    if symbol.kind == "&&":
        return If(left, right, Constant(0.0, at), at)
    return If(left, Constant(1.0, at), right, at)


def _short(text: str) -> str:
    shown = "".join(c if c.isprintable() else "?" for c in text[:40])
    return f"“{shown}{'…' if len(text) > 40 else ''}”"
