"""A toy simulator, and the meaning of a query written down as plainly as possible.

Queries here are nested tuples, so the parser is under test too: it only ever sees `spell(tree)`.
"""

import math
import random
from collections import Counter
from operator import add, eq, ge, gt, le, lt, mul, ne, neg, not_, sub, truediv

import numpy as np

from simsure.query.evaluation.evaluator import Evaluator
from simsure.query.plan import make_plan
from simsure_bridges.contract.driver import Driver
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import ModelError
from simsure_bridges.simulator import Simulator, not_finite
from simsure_bridges.tour import STEPS, Toured


class Walk(Simulator):
    """A random walk with a clock of its own. "rate" has no value while "n" is 0."""

    def __init__(self, lifetime=None):
        self.lifetime = lifetime
        self.can_finish = lifetime is not None
        self.calls = Counter()  # from outside: those within bulk loops do not count
        self.in_bulk = False

    def reset(self, seed):
        self.random = random.Random(seed)
        self.t, self.x, self.n, self.time = 0, 0.25, 0, 0.0
        self.asked = []

    def next(self):
        self.calls["next"] += not self.in_bulk
        self.t += 1
        self.x += self.random.gauss(0, 1)
        self.n = self.random.randrange(3)
        self.time += self.random.choice([0.0, 0.5, 1.0, 1.7])

    def eval(self, observation):
        self.calls["eval"] += not self.in_bulk
        self.asked.append((self.t, observation))
        if observation == "rate":
            return self.x / self.n if self.n else math.nan
        if observation in ("x", "n", "time"):
            return float(getattr(self, observation))
        return self.x * (float(observation) + 2)

    def finished(self):
        return self.can_finish and self.t >= self.lifetime

    def record(self, *arguments):
        return self._bulk(super().record, arguments)

    def advance_until(self, *arguments):
        return self._bulk(super().advance_until, arguments)

    def _bulk(self, loop, arguments, counted=True):
        self.calls[loop.__name__] += counted
        self.in_bulk = True
        try:
            return loop(*arguments)
        finally:
            self.in_bulk = False


class TouringWalk(Walk):
    """With the loop over whole runs, as plainly as its description allows."""

    def tour(self, tour, seeds, out, seconds):
        self.calls["tour"] += 1
        for run, seed in enumerate(seeds.tolist()):
            self.reset(seed)
            self.steps, self.seen = 0, {}
            try:
                out[run] = self._bulk(self._cells, [tour], counted=False)
            except ModelError as error:
                return Toured(run, error)
        return Toured(len(seeds))

    def _cells(self, tour):
        cells = []
        for low, high, column in zip(tour.lows, tour.highs, tour.columns, strict=True):
            while not low <= self._observe(tour, 0 if tour.waits else STEPS) <= high:
                if self.steps >= tour.limit or (self.finished() and tour.waits):
                    return cells + [math.nan] * (len(tour.columns) - len(cells))
                if not self.finished():
                    self.next()
                self.steps, self.seen = self.steps + 1, {}
            cells.append(self._observe(tour, column))
        return cells

    def _observe(self, tour, column):
        if column < 0:
            return self.steps if column == STEPS else self.finished()
        if column not in self.seen:
            self.seen[column] = self.eval(tour.names[column])
        if not math.isfinite(self.seen[column]):
            raise self.failure(not_finite(self.seen[column]), self.steps, tour.names[column])
        return self.seen[column]


class OneByOne(Evaluator):
    def values(self, seed, wanted, limit):
        ((values, (self.steps,)),) = self.rows([seed], wanted, limit)
        return values[0]

    def rows(self, seeds, wanted, limit):
        return list(self.runs(np.array(seeds), wanted, limit, math.inf))


def evaluator(text, simulator=None, aliases=None):
    driver = Driver(simulator or Walk(), ModelSpec("test", "", aliases=aliases or {}))
    return OneByOne(make_plan(text), driver)


def values(text, simulator=None, seed=1, max_steps=1000):
    it = evaluator(text, simulator)
    return it.values(seed, np.ones(len(it.plan.properties), bool), max_steps).tolist()


BINARY = {"+": add, "-": sub, "*": mul, "/": truediv, "%": math.fmod}
BINARY |= {"==": eq, "!=": ne, "<": lt, "<=": le, ">": gt, ">=": ge}
FUNCTIONS = {name: getattr(math, name) for name in ["sqrt", "log", "exp", "floor", "ceil", "pow"]}
FUNCTIONS |= {"abs": abs, "min": min, "max": max, "!": not_, "neg": neg}


class NoValue(Exception):
    pass


class OutOfSteps(Exception):
    pass


class Reference:
    """One property on a run of its own."""

    def __init__(self, operators, simulator, aliases, seed, max_steps):
        self.operators, self.simulator, self.aliases = operators, simulator, aliases
        self.steps, self.max_steps = 0, max_steps
        simulator.reset(seed)

    def step(self):
        if self.steps == self.max_steps:
            raise OutOfSteps
        self.steps += 1
        if not self.simulator.finished():
            self.simulator.next()

    def observe(self, name):
        if not isinstance(name, str):
            name = str(int(name) if name == int(name) else name)
        total = None
        for part in self.aliases.get(name, [name]):
            built_in = {"steps": self.steps, "completed": self.simulator.finished()}
            value = float(built_in[part]) if part in built_in else self.simulator.eval(part)
            if not math.isfinite(value):
                raise NoValue
            total = value if total is None else total + value
        return total

    def result(self, tree, bound):
        try:
            value = self.value(tree, bound)
        except OutOfSteps:
            return math.nan
        except (ArithmeticError, ValueError):
            raise NoValue from None
        if not math.isfinite(value):
            raise NoValue
        return value

    def value(self, tree, bound):
        if not isinstance(tree, tuple):
            return tree
        kind, *rest = tree
        if kind == "var":
            return bound[rest[0]]
        if kind == "if":
            return self.value(rest[1] if self.value(rest[0], bound) else rest[2], bound)
        if kind in ("&&", "||"):
            return float((all if kind == "&&" else any)(self.value(r, bound) for r in rest))
        if kind in ("call", "#"):
            parameters, body = self.operators[rest[0]]
            arguments = [self.value(each, bound) for each in rest[1:]]
            if kind == "#":
                self.step()
            return self.value(body, dict(zip(parameters, arguments, strict=True)))
        arguments = [self.value(each, bound) for each in rest]
        return float({**BINARY, **FUNCTIONS, "obs": self.observe}[kind](*arguments))


LEVELS = ["||", "&&", "== !=", "< <= > >=", "+ -", "* / %"]


def spell(tree, random, level=0):
    """The tree as text, in either spelling and with only the brackets that it needs."""
    if not isinstance(tree, tuple):
        return f'"{tree}"' if isinstance(tree, str) else repr(tree)
    kind, *rest = tree
    if kind == "var":
        return rest[0]
    if kind in ("call", "#"):
        call = f"{rest[0]}({', '.join(spell(each, random) for each in rest[1:])})"
        return call if kind == "call" else random.choice([f"#{call}", f"next({call})"])
    if kind in ("!", "neg"):
        return ("!" if kind == "!" else "-") + spell(rest[0], random, len(LEVELS))
    for own, symbols in enumerate(LEVELS):
        if kind in symbols.split():
            left = spell(rest[0], random, own + (own in (2, 3)))  # comparisons do not chain
            text = f"{left} {kind} {spell(rest[1], random, own + 1)}"
            return text if own >= level else random.choice([f"({text})", f"{{{text}}}"])
    parts = [spell(each, random) for each in rest]
    if kind == "if":
        return "if {} then {} else {} fi".format(*parts)
    name = random.choice(["s.eval", "s.rval"] if kind == "obs" else [kind, f"Math.{kind}"])
    return f"{name}({', '.join(parts)})"
