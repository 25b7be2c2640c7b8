"""Generated queries give the reference's values to the last bit, whichever way they are run."""

import math
import os
from functools import cache, partial
from random import Random

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from tests.query.reference import (
    BINARY,
    SUMMARIES,
    NoValue,
    Reference,
    Series,
    TouringWalk,
    Walk,
    evaluator,
    in_parts,
    reach,
    spell,
)

from simsure.query.evaluation import means
from simsure.query.question import skipping
from simsure_bridges.errors import InputError, SimsureError

generated = settings(
    max_examples=int(os.environ.get("QUERY_EXAMPLES", "150")),
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
STEPS = ("obs", "steps")
A, B, K = ("var", "a"), ("var", "b"), ("var", "k")
NAMES = ["x", "n", "time", "steps", "completed", "sum", 0.0, 1.0]
COMPARISONS = ["==", "!=", "<", "<=", ">", ">="]
ALIASES = [
    {"sum": ["x", "n"]},
    {"sum": ["x", "time", "x"], "time": ["steps"], "0": ["completed"]},
    {"sum": ["steps", "n"], "steps": ["time"], "x": ["x", "1"]},
]
# Operators that do not step: one ignores an argument, one recurses, one guards an observation.
SHARED = {
    "first": (["a", "b"], A),
    "scaled": (["a", "b"], ("*", ("obs", "x"), ("-", A, B))),
    "rate": (["a", "b"], ("if", ("obs", "n"), ("obs", "rate"), A)),
    "total": (
        ["a"],
        ("if", ("<", A, 0.0), 0.0, ("+", ("obs", A), ("call", "total", ("-", A, 1.0)))),
    ),
}
one_of = st.sampled_from
numbers = one_of([0.0, 1.0, 2.0, 3.0, 7.0, 0.5, -1.0, -2.5])


@cache
def expressions(*variables):
    leaves = st.tuples(st.just("obs"), one_of(NAMES)) | numbers | one_of(variables)

    def extend(inner):
        return st.one_of(
            st.tuples(
                one_of([*BINARY, "+", "-", "*", "&&", "||", "min", "max", "pow"]), inner, inner
            ),
            st.tuples(one_of(["!", "neg", "abs", "floor", "ceil", "exp", "log"]), inner),
            st.tuples(one_of(["sqrt", "log"]), inner.map(lambda x: ("+", ("abs", x), 0.5))),
            st.tuples(st.just("if"), inner, inner, inner),
            st.tuples(st.just("call"), one_of(["first", "scaled", "rate"]), inner, inner),
            st.just(("call", "total", 2.0)),
        )

    return st.recursive(leaves, extend, max_leaves=5)


@st.composite
def waits(draw, name, clocked):
    """The shapes that the bulk loops serve, and their near misses."""
    watched = STEPS if clocked else ("obs", draw(one_of(NAMES)))
    bound = draw(one_of([A, A, ("*", A, 2.0), 0.0, 1.0]))
    comparison = draw(one_of(["==", ">=", ">"] if clocked else COMPARISONS))
    test = (comparison, watched, bound)
    result, again = draw(expressions(A, B)), ("#", name, A, B)
    if not clocked:
        test = draw(one_of([test, test, (comparison, bound, watched), ("!", test), watched]))
        again = draw(one_of([again, again, again, ("#", name, B, A)]))
        result = draw(one_of([result, result, ("#", "free", A, B)]))
        if draw(st.booleans()):
            return "if", test, again, result
    return "if", test, result, again


@st.composite
def free_bodies(draw):
    inner = expressions(A, B)
    onward = ("#", draw(one_of(["free", "free", "f", "first"])), draw(inner), draw(inner))
    other = draw(inner | one_of([("call", "g", A, B), ("#", "free", A, ("+", B, 1.0))]))
    return "if", (">=", STEPS, A), draw(inner), ("if", draw(inner), onward, other)


def definitions(operators, random):
    return "".join(
        f"{name}({', '.join(parameters)}) = {spell(body, random)};\n"
        for name, (parameters, body) in operators.items()
    )


@st.composite
def thresholds(draw, name):
    """Waits that lie on one line of stops."""
    test = draw(one_of(COMPARISONS)), ("obs", draw(one_of(["x", "time", "n"]))), A
    return "if", test, draw(expressions(A, B)), ("#", name, A, B)


@pytest.mark.parametrize(
    ("shape", "walk"),
    [(shape, Walk) for shape in ("grid", "mixed")]
    + [(shape, TouringWalk) for shape in ("grid", "mixed", "thresholds")],
)
@generated
@given(st.data(), st.randoms(use_true_random=True), one_of(ALIASES), one_of([4, 11, 1000]))
def test_transient_values(shape, walk, data, random, aliases, lifetime):
    skip = random.random() < 0.3
    clocked = shape == "grid"
    operators = {**SHARED, "free": (["a", "b"], data.draw(free_bodies()))}
    operators |= {name: (["a", "b"], data.draw(waits(name, clocked))) for name in "fg"}
    start = st.tuples(
        st.just("call"), one_of(["f", "g"] + ["free"] * (not clocked)), st.just(K), numbers
    )
    trees = data.draw(st.lists(start | start | expressions(K), min_size=1, max_size=3))
    if shape == "thresholds":
        operators["f"] = ["a", "b"], data.draw(thresholds("f"))
        trees = [("call", "f", K, data.draw(numbers)) for _ in trees]
    points = sorted(data.draw(st.sets(one_of([0.0, 1.0, 2.0, 3.0, 6.0, 14.0, 2.5]), min_size=1)))
    listed = ", ".join(f"E[{spell(tree, random)}]" for tree in trees)
    text = f"{definitions(operators, random)}eval parametric({listed}, k, {points});"
    properties = [(tree, {"k": point}) for tree in trees for point in points]
    model = walk(lifetime)
    text = skipping(text) if skip else text
    it, wanted = evaluator(text, model, aliases), np.ones(len(properties), bool)
    for seed in range(4):
        limit = random.choice([0, 5, 30, 30, 30])
        runs = [Reference(operators, Walk(lifetime), aliases, seed, limit, skip) for _ in wanted]
        chosen, columns = np.flatnonzero(wanted), wanted.repeat(3 if skip else 1)
        try:
            results = [runs[i].result(*properties[i]) for i in chosen]
            expected = in_parts(results) if skip else np.array(results)
        except NoValue:
            # A wait for a step that no run has is refused before any run.
            with pytest.raises(SimsureError, match=f"seed {seed}, step|a step that no run has"):
                it.values(seed, columns, limit)
        else:
            try:
                assert it.values(seed, columns, limit).tobytes() == expected.tobytes(), text
            except InputError as error:
                assert "a step that no run has" in str(error) and np.isnan(expected).any(), text
                return
            if None not in results:  # a bulk loop goes on reading after a missing value
                needed = {asked for i in chosen for asked in runs[i].simulator.asked}
                assert set(model.asked) == needed, text
                alive = [asked for asked in model.asked if asked[0] < lifetime]
                assert len(alive) == len(set(alive)), text
            if not np.isnan(expected).any():
                assert it.steps == max(runs[i].steps for i in chosen), text
        if len(chosen) > 1:
            wanted[random.sample(list(chosen), len(chosen) // 2)] = False


def mean_by_lanes(numbers):
    lanes = [0.0] * means.LANES
    for step, number in enumerate(numbers):
        lanes[step % means.LANES] += number
    total = lanes[0]
    for lane in lanes[1:]:
        total += lane
    if not math.isfinite(total):
        raise NoValue
    return total / len(numbers)


@generated
@given(
    st.lists(expressions(1.0), min_size=1, max_size=3),
    st.randoms(use_true_random=True),
    one_of(ALIASES),
    one_of([None, 70]),
    one_of([64, 2**16]),
)
def test_steady_state_means(trees, random, aliases, lifetime, chunk):
    listed = ", ".join(f"E[{spell(tree, random)}]" for tree in trees)
    text = f"{definitions(SHARED, random)}eval autoBM({listed});"
    it = evaluator(text, Walk(lifetime), aliases)
    it.driver.reset(1)
    run = Reference(SHARED, Walk(lifetime), aliases, 1, None)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(means, "CHUNK", chunk)
        for length in (3, 150, 1):
            try:
                rows = [run.step() or [run.result(t, {}) for t in trees] for _ in range(length)]
                expected = np.array([mean_by_lanes(column) for column in zip(*rows, strict=True)])
            except NoValue:
                with pytest.raises(SimsureError, match="seed 1, step"):
                    it.mean(length)
                return
            assert it.mean(length).tobytes() == expected.tobytes(), text
            assert it.driver.steps == run.steps


# The rest is about trouble. Plain seeds make these cases, at less cost than Hypothesis.
TROUBLED = range(int(os.environ.get("QUERY_EXAMPLES", "150")))
N = ("obs", "n")
FAILING = [("obs", name) for name in ("rate", "steep", "ratio", "pair")]  # where "n" is 0
PAIR = {"pair": ["rate", "ratio"]}


def trouble(chance, depth=3, lags=False, summaries=False):
    """A tree that is often missing, undefined, too large or failing, in a branch taken or not."""

    def below():
        return trouble(chance, depth - 1, lags, summaries)

    if depth <= 0:
        return chance.choice([N, N, N, ("obs", "x"), ("obs", "x"), STEPS, FAILING[0], 0.0, 2.0])
    forms = [
        lambda: (chance.choice([*BINARY, "/", "&&", "||", "min", "max", "pow"]), below(), below()),
        lambda: (chance.choice(["log", "sqrt", "floor", "exp", "neg", "!"]), below()),
        lambda: ("if", below(), below(), below()),
        lambda: ("if", N, chance.choice(FAILING), below()),
        lambda: ("+", ("/", below(), N), chance.choice(FAILING)),
        lambda: ("%", ("%", below(), N), chance.choice(FAILING)),
        lambda: ("/", 1.0, ("+", 1.0, ("exp", ("*", 400.0, below())))),
        lambda: ("*", below(), 1e308),
        lambda: trouble(chance, 0),
    ]
    forms += [lambda: ("lag", below(), 1.0)] * lags
    forms += [lambda: summary(chance, depth - 1)] * summaries
    return chance.choice(forms)()


def summary(chance, depth):
    kind = chance.choice([*SUMMARIES, "final", "first"])
    return kind, ("+", trouble(chance, depth, True, True), ("*", 0.0, STEPS))


def outcome(function, *arguments):
    try:
        return function(*arguments)
    except NoValue:
        return None


def agree(expected, found, text, seed, exact):
    """`expected` is None if the run must fail."""
    if expected is None:
        with pytest.raises(SimsureError, match=f"seed {seed}, step"):
            pytest.fail(f"{text} gave {found()}")
    else:
        assert found().tolist() == pytest.approx(list(expected), 0 if exact else 1e-9, 0), text


def row(runs, trees, skip):
    values = [run.result(tree, {}) for run, tree in zip(runs, trees, strict=True)]
    return in_parts(values) if skip else np.array(values)


def at_steps(chance, way):
    """A query, and each of its properties' tree and step."""
    if way == "window":
        others = [1.0, summary(chance, 1)][: chance.choice([1, 2])]
        trees = [(chance.choice("+/"), summary(chance, 2), other) for other in others]
        listed = ", ".join(f"E[{spell(tree, chance)}]" for tree in trees)
        return f"use window(1, 5); eval autoIR({listed});", [(tree, 5) for tree in trees]
    tree = ("+", trouble(chance, lags=way == "expression"), ("*", 0.0, STEPS))
    steps = [3 + reach(tree), 6 + reach(tree)]
    text = f"use expressions; eval autoIR(E[{spell(tree, chance)}], t, {steps});"
    if way != "expression":
        now = 's.eval("steps")' if way == "query" else 's.eval("steps") * 1'  # not seen as a wait
        text = f"f(t) = if {now} == t then {spell(tree, chance)} else #f(t) fi;"
        text += f"eval autoIR(E[f(t)], t, {steps});"
    return text, [(tree, step) for step in steps]


@pytest.mark.parametrize("skip", [False, True], ids=["error", "skip"])
@pytest.mark.parametrize("way", ["query", "compiled", "expression", "window"])
def test_trouble_at_steps_has_one_meaning(way, skip):
    kinds = set()
    for chance in map(Random, TROUBLED):
        text, properties = at_steps(chance, way)
        trees, steps = zip(*properties, strict=True)
        it = evaluator(skipping(text) if skip else text, chance.choice([Walk, TouringWalk])(), PAIR)
        seeds, rows = chance.sample(range(1000), 3), []
        for seed in seeds:
            runs = [Series(PAIR, seed, step, skip, (1, 5)) for step in steps]
            rows.append(outcome(row, runs, trees, skip))
            if rows[-1] is None:
                break

        def found(it=it, seeds=seeds):
            made = it.rows(seeds, np.ones(it.whole.width, bool), 100)
            return np.vstack([values for values, _ in made]).ravel()

        expected = None if rows[-1] is None else np.ravel(rows)
        agree(expected, found, text, seed, exact=way in ("query", "compiled"))
        kinds.add("fails" if expected is None else skip and not expected[2::3].all())
    assert kinds == {"fails", False, skip}


@pytest.mark.parametrize("skip", [False, True], ids=["error", "skip"])
@pytest.mark.parametrize("way", ["query", "expression"])
def test_trouble_in_a_steady_state_has_one_meaning(way, skip):
    def mean(tree, seed, steps):
        rows = [row([Series(PAIR, seed, step, skip, earliest=1)], [tree], skip) for step in steps]
        return [mean_by_lanes(column) for column in np.transpose(rows).tolist()]

    for seed in TROUBLED:
        chance = Random(seed)
        tree = ("+", trouble(chance, lags=way == "expression"), ("*", 0.0, STEPS))
        use = "use expressions;" if way == "expression" else ""
        text = f"{use} eval autoBM(E[{spell(tree, chance)}]);"
        it = evaluator(skipping(text) if skip else text, Walk(), PAIR)
        it.driver.reset(seed)
        it.skip(start := chance.choice([0, 4]))
        for steps in (range(start + 1, start + 3), range(start + 3, start + 6)):
            expected = outcome(mean, tree, seed, steps)
            agree(expected, partial(it.mean, len(steps)), text, seed, exact=way == "query")
            if expected is None:
                break
