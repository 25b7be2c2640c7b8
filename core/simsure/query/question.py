"""What `--obs` and `--expr` ask: checked as the user wrote it, and then written as a query."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from simsure.query.language import syntax, time_series
from simsure.query.language.expression_parser import Parser
from simsure.query.language.query_parser import expected_value
from simsure.query.language.syntax import Constant, Observe, Window
from simsure.query.language.tokens import Fault, spelled, tokenize
from simsure_bridges.errors import InputError
from simsure_bridges.shell import pasteable

_NAMED = re.compile(r"""\s*((?:[^="'()]|\([^="'()]*\)|(?<=\w)')+?)\s*(?<![<>!])=(?!=)""")
_ARITHMETIC = re.compile(r"[+*/<>=]|\s-|-\s|\w\(.+\)")


class Expression(NamedTuple):
    name: str
    text: str  # as it was typed
    written: str  # as it stands in the query
    places: dict[str, int]  # where each observation first stands in the text


@dataclass(frozen=True)
class Question:
    """Observations and expressions at steps, over a window, or with neither in the steady state."""

    observations: Sequence[str]
    expressions: Sequence[Expression]
    steps: Sequence[int] = ()  # rising
    window: Window | None = None

    @property
    def names(self) -> list[str]:
        return [*self.observations, *(each.name for each in self.expressions)]

    def query(self, command: str = syntax.TRANSIENT) -> str:
        if not self.expressions:
            if command == syntax.TRANSIENT:
                return transient_query(self.observations, self.steps)
            return steady_query(self.observations, command)
        asked = [f"{name} = E[ {name} ]" for name in map(quoted, self.observations)]
        asked += [f"{quoted(each.name)} = {each.written}" for each in self.expressions]
        if self.steps:
            asked.append(f"step, {_step_range(self.steps, len(asked))}")
        use = "window({}, {})".format(*self.window) if self.window else "expressions"
        call = "autoIR" if command == syntax.TRANSIENT else command
        return f"use {use};\neval {call}(\n  " + ",\n  ".join(asked) + "\n);\n"

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Adds to an unknown observation where it was written, or that it needs --expr."""
        try:
            yield
        except InputError as error:
            if error.unknown is not None:
                error.args = (self._about(error.unknown, str(error)),)
            raise

    def _about(self, name: str, message: str) -> str:
        if name in self.observations and _ARITHMETIC.search(name):
            return f'{message}\n--obs takes a name as it is. To calculate, use --expr "y = {name}".'
        if name in self.names[len(self.observations) :]:
            message += " An expression cannot use another by its name: write that one out."
        for each in self.expressions:
            if name in each.places:
                return str(Fault(each.places[name], message).located(each.text, "--expr"))
        return message


def ask(
    observations: Sequence[str],
    texts: Sequence[str],
    steps: Sequence[int] = (),
    window: Window | None = None,
) -> Question:
    if window and observations:
        example = f"average = mean({quoted(observations[0])})"
        raise InputError(
            "--window gives one number for each run, so it takes summaries in place of --obs, "
            f"as in --expr {pasteable(example)}."
        )
    expressions = []
    for text in texts:
        try:
            expressions.append(_read(text, steps[0] if steps else None, window))
        except Fault as fault:
            raise fault.located(text, "--expr") from None
    question = Question(observations, expressions, steps, window)
    for name in question.names[len(observations) :]:
        if question.names.count(name) > 1:
            raise InputError(f'Two properties are named "{name}". Rename one in its --expr.')
    return question


def _read(text: str, first_step: int | None, window: Window | None) -> Expression:
    named = _NAMED.match(text)
    start = named.end() if named else 0
    tokens = tokenize(" " * start + text[start:], expression=True)
    reader = Parser(tokens, whole="expression")
    as_means = reader.peek().text == "E" and reader.peek(1).kind == "["
    if as_means:
        nodes = [each.operator.body for each in syntax.terms([expected_value(reader, 0)])]
    else:
        nodes = [reader.expression()]
    if reader.peek().kind != "end":
        if reader.peek().kind in ("[", "name"):
            raise Fault(reader.peek().at, 'An operator is missing. Or quote a name: "Y[1]", "a b".')
        raise reader.unexpected("an operator or the end")
    places: dict[str, int] = {}
    for node in nodes:
        for below in syntax.walk(time_series.resolve(node, window, first_step)):
            if isinstance(below, Observe) and isinstance(below.name, Constant):
                places.setdefault(str(below.name.value), below.name.at)
    name = named[1].strip() if named else ""
    written = spelled(tokens[:-1]) if as_means else f"E[ {spelled(tokens[:-1])} ]"
    return Expression(name or text[start:].strip(), text, written, places)


def transient_query(observations: Sequence[str], steps: Sequence[int]) -> str:
    """The steps rise, and there is at least one."""
    properties = ", ".join(f"E[ at(step, {quoted(name)}) ]" for name in observations)
    return (
        'at(t, obs) = if s.eval("steps") == t then s.eval(obs) else next(at(t, obs)) fi;\n'
        f"eval autoIR({properties}, step, {_step_range(steps, len(observations))});\n"
    )


def steady_query(observations: Sequence[str], command: str) -> str:
    properties = ", ".join(f"E[ s.eval({quoted(name)}) ]" for name in observations)
    return f"eval {command}({properties});\n"


def skipping(query: str) -> str:
    """The query under --missing skip. Its lines keep their numbers."""
    return f"{query}\n;\nuse skipping;\n"


def _step_range(steps: Sequence[int], curves: int) -> str:
    """The steps as the range of a command with so many E[…]."""
    if curves * len(steps) > syntax.MAX_PROPERTIES:
        raise InputError(
            f"An analysis may have at most {syntax.MAX_PROPERTIES:,} properties "
            "(observations × steps). Take fewer steps, as in --steps 0:1000000:1000."
        )
    gaps = {b - a for a, b in pairwise(steps)}
    return f"{steps[0]}, {gaps.pop()}, {steps[-1]}" if len(gaps) == 1 else str(list(steps))


def quoted(name: str) -> str:
    return f'"{"".join(map(_escaped, name))}"'


def _escaped(character: str) -> str:
    if character in '"\\':
        return f"\\{character}"
    if character.isprintable():
        return character
    units = character.encode("utf-16-be").hex(" ", 2)
    return "".join(f"\\u{unit}" for unit in units.split())
