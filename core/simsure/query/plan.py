"""From the text of a query to the properties that one analysis estimates."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from simsure.query.language import flow
from simsure.query.language.arithmetic import NoValue, Undefined
from simsure.query.language.query_parser import KINDS, parse
from simsure.query.language.shapes import Shape, shapes
from simsure.query.language.syntax import (
    MAX_CHARACTERS,
    TRANSIENT,
    Expectation,
    Operator,
    Query,
    Reading,
    plain,
    terms,
)
from simsure.query.language.time_series import resolve_query
from simsure.query.language.tokens import Fault, line_of
from simsure.query.language.validation import check
from simsure_bridges.contract.arrays import Floats, Mask
from simsure_bridges.errors import InputError

PARTS = 3  # of a property that is a ratio or may be missing: see `evaluation/parts.py`


@dataclass(frozen=True, slots=True)
class Property:
    """One expected value: an `E[…]` at one point of its range."""

    label: str
    at: int | float | None
    expression: int  # which E[…] of the plan
    written: int  # which E[…] of the query it is, or was added for

    @property
    def arguments(self) -> tuple[float, ...]:
        return () if self.at is None else (float(self.at),)


@dataclass(frozen=True)
class Plan:
    """The properties of all commands of one kind, which share their runs."""

    command: str
    properties: tuple[Property, ...]
    observations: tuple[str, ...] | None  # all that may be asked for, unless a name is computed
    expectations: tuple[Expectation, ...]
    operators: dict[str, Operator]
    reading: Reading

    @property
    def expressions(self) -> int:
        """How many were written."""
        return sum(not each.added for each in self.expectations)

    @cached_property
    def ratios(self) -> Mask:
        """The properties that have a denominator."""
        written = np.array([each.denominator is not None for each in self.expectations])
        return np.repeat(written, [each.count for each in self.expectations])

    @cached_property
    def in_parts(self) -> bool:
        return self.reading.skip or bool(self.ratios.any())

    @property
    def width(self) -> int:
        """The columns of a row."""
        return len(self.properties) * (PARTS if self.in_parts else 1)

    @cached_property
    def terms(self) -> "Plan":
        """Its numerators and then its denominators, each as a property."""
        if not self.ratios.any():
            return self
        apart = terms(self.expectations)
        return replace(self, properties=_properties(apart), expectations=tuple(apart))

    @property
    def own_observations(self) -> list[str]:
        """Those that the model is known to be asked for: all but the count of steps."""
        return [name for name in self.observations or () if name != "steps"]

    @property
    def variable(self) -> str | None:
        return next((name for each in self.expectations for name in each.operator.parameters), None)

    @cached_property
    def shapes(self) -> list[Shape]:
        if not self.reading.expressions:
            return shapes(self.expectations, self.operators)
        window, found = self.reading.window, []
        for it in self.properties:
            step = window[1] if window else it.at or 0
            found.append(Shape("steps", step, step, self.expectations[it.expression].operator.body))
        return found

    def horizon(self, wanted: Mask | None = None) -> int | None:
        """The last step that these properties, or all, need. None if that depends on the run."""
        last = (self.last_steps if wanted is None else self.last_steps[wanted]).max(initial=0)
        return int(last) if last < np.inf else None

    @cached_property
    def last_steps(self) -> Floats:
        """For each property; infinite where it depends on the run."""
        steps, count = np.full(len(self.terms.properties), np.inf), len(self.properties)
        for index, shape in enumerate(self.terms.shapes):
            fixed = shape.result is not None and shape.watched in (None, "steps")
            if fixed and (step := shape.first_step()) is not None:
                steps[index] = step
        own, below = steps[:count], steps[count:]
        own[self.ratios] = np.maximum(own[self.ratios], below)
        return own

    def name(self, index: int) -> str:
        """A property as errors name it."""
        it = self.properties[index]
        each = self.expectations[it.expression]
        text = each.operator.name
        if self.reading.expressions:
            return f"The expression {_shown(text if it.label == text else f'{it.label} = {text}')}"
        point = "".join(f" for {variable} = {it.at}" for variable in each.operator.parameters)
        return f"E[ {_shown(text)} ]{point}"

    def no_value(self, index: int, why: NoValue, seed: int | None, step: int) -> InputError:
        """The error for a property that has no value in some run."""
        where = f"{self.name(index)} has no value (seed {seed}, step {step})"
        error = InputError(f"{where}: {why}")
        if isinstance(why, Undefined):
            error.missing = f"{where}: {why.cause}."
        return error


def make_plan(text: str, command: str | None = None, source: str = "query") -> Plan:
    """The plan for the text's commands of one kind. `source` names the text in errors."""
    if len(text) > MAX_CHARACTERS:
        raise InputError(
            f"{source} has {len(text):,} characters; the most is {MAX_CHARACTERS:,}. "
            "Write repeated properties as a range, or split the analysis."
        )
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    try:
        query = parse(text)
        if query.reading.expressions:
            query = resolve_query(query)
        check(query)
    except Fault as fault:
        raise fault.located(text, source) from None
    kind = _choose(query, command, text, source)
    chosen = [each for c in query.commands if c.kind == kind for each in c.expectations]
    operators = flow.used(query.operators, terms(chosen))
    return Plan(
        kind,
        _properties(chosen),
        flow.observations(operators, terms(chosen)),
        tuple(chosen),
        operators,
        query.reading,
    )


def _shown(text: str) -> str:
    shown = "".join(c if c.isprintable() else "?" for c in text[:200])
    return f"{shown}…" if len(text) > 200 else shown


def _properties(expectations: list[Expectation]) -> tuple[Property, ...]:
    found, written = [], -1
    for index, each in enumerate(expectations):
        written += 0 if each.added else 1
        label, points = each.label, [None] if each.points is None else map(plain, each.points)
        found += [Property(label, at, index, written) for at in points]
    return tuple(found)


def _choose(query: Query, command: str | None, text: str, source: str) -> str:
    first = {each.kind: each.at for each in reversed(query.commands)}
    if not first:
        raise InputError(f'{source} asks for nothing. Add a command: eval E[ s.eval("price") ];')
    kinds = sorted(first, key=first.__getitem__)
    listed = ", ".join(f"{kind} (line {line_of(text, first[kind])})" for kind in kinds)
    if command is None:
        if len(kinds) == 1:
            return kinds[0]
        raise InputError(
            f"{source} has commands for different analyses: {listed}. Choose one with --only KIND "
            f"(only= in Python), as in --only {kinds[-1]}."
        )
    spellings = {name.lower(): kind for name, kind in {**KINDS, TRANSIENT: TRANSIENT}.items()}
    if (kind := spellings.get(command.lower(), "")) not in first:
        raise InputError(f"{source} has no {command} command. Choose from: {listed}.")
    return kind
