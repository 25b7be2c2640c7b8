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
    """A random walk with a clock of its own.

    While "n" is 0, "rate" is missing, "steep" is infinite and "ratio" raises.
    """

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
        if observation in ("rate", "steep") and not self.n:
            return math.nan if observation == "rate" else math.inf
        if observation in ("rate", "steep", "ratio"):
            return self.x / self.n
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
            try:
                self.seen[column] = self.eval(tour.names[column])
            except ZeroDivisionError as error:
                raise self.failure(error, self.steps, tour.names[column]) from None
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


class Missing(NoValue):
    """The only kind that --missing skip leaves out."""


class OutOfSteps(Exception):
    pass


class Reference:
    """One property on a run of its own. From left to right, the first trouble ends it."""

    def __init__(self, operators, simulator, aliases, seed, max_steps, skip=False):
        self.skip = skip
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
            value = self.ask(part)
            if not math.isfinite(value):
                raise Missing if math.isnan(value) else NoValue
            total = value if total is None else total + value
        return total

    def ask(self, name):
        built_in = {"steps": self.steps, "completed": self.simulator.finished()}
        try:
            return float(built_in[name]) if name in built_in else self.simulator.eval(name)
        except ZeroDivisionError:
            raise NoValue from None

    def result(self, tree, bound):
        """None if it is left out."""
        try:
            return finite(self.value(tree, bound))
        except OutOfSteps:
            return math.nan
        except Missing:
            if self.skip:
                return None
            raise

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
        try:
            return float({**BINARY, **FUNCTIONS, "obs": self.observe}[kind](*arguments))
        except ZeroDivisionError:
            raise Missing from None
        except ValueError:
            raise Missing if all(map(math.isfinite, arguments)) else NoValue from None
        except OverflowError:
            if not all(map(math.isfinite, arguments)):
                raise NoValue from None
            is_odd_power = len(arguments) == 2 and arguments[0] < 0 and arguments[1] % 2 == 1
            return -math.inf if is_odd_power else math.inf


def finite(value):
    if not math.isfinite(value):
        raise NoValue
    return value


def sd(values):
    mean = finite(sum(value - min(values) for value in values)) / len(values)
    deviations = [value - min(values) - mean for value in values]
    if len(values) < 2:
        raise Missing
    return math.sqrt(sum(each * each for each in deviations) / (len(values) - 1))


SUMMARIES = {"sum": sum, "lowest": min, "highest": max, "sd": sd}
SUMMARIES["mean"] = lambda values: sum(values) / len(values)


def reach(tree):
    if not isinstance(tree, tuple) or tree[0] in (*SUMMARIES, "final", "first"):
        return 0
    return max(map(reach, tree[1:])) + (int(tree[2]) if tree[0] == "lag" else 0)


class Series(Reference):
    """An expression, which may look at other steps. Each look makes the run anew."""

    def __init__(self, aliases, seed, step, skip, window=None, earliest=0):
        super().__init__({}, Walk(), aliases, seed, None, skip)
        self.seed, self.now, self.window, self.earliest = seed, step, window, earliest

    def ask(self, name):
        self.simulator.reset(self.seed)
        self.steps = 0
        while self.steps < max(self.now, self.earliest):
            self.step()
        return super().ask(name)

    def at(self, step, evaluate, tree):
        now, self.now = self.now, step
        try:
            return evaluate(tree, {})
        finally:
            self.now = now

    def value(self, tree, bound):
        kind = tree[0] if isinstance(tree, tuple) else None
        if kind == "lag":
            return self.at(self.now - int(tree[2]), self.value, tree[1])
        if kind not in (*SUMMARIES, "final", "first"):
            return super().value(tree, bound)
        first, last = self.window
        steps = [last] if kind == "final" else range(first + reach(tree[1]), last + 1)
        found = {step: self.at(step, self.result, tree[1]) for step in steps}
        there = {step: value for step, value in found.items() if value is not None}
        values = [*there.values()] if kind != "first" else [s for s in there if there[s]]
        if not values:
            raise Missing
        return finite(float(SUMMARIES.get(kind, min)(values)))


def in_parts(values):
    """A row as --missing skip lays it out."""
    return np.ravel([(0.0, 0.0, 0.0) if value is None else (value, 1.0, 1.0) for value in values])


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
    spellings = [kind, f"Math.{kind}"] if kind in FUNCTIONS else [kind]
    name = random.choice(["s.eval", "s.rval"] if kind == "obs" else spellings)
    return f"{name}({', '.join(parts)})"
