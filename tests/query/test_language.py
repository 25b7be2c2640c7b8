"""What queries mean, on examples whose values are known."""

import math
from pathlib import Path

import numpy as np
import pytest
from tests.processes import peak_memory
from tests.query.reference import Walk, evaluator, values

from simsure.query.plan import make_plan
from simsure_bridges.errors import InputError, ModelError

EXAMPLES = Path(__file__).parents[2] / "examples"
AT = 'at(t, o) = if s.eval("steps") == t then s.eval(o) else #at(t, o) fi;'


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("1 / 2", 0.5),
        ("2 + 3 * 4 - 6 / 3 / 2", 13),
        ("10 - 3 - 2", 5),
        ("-7 % 3", -1),
        ("2 * 7 % 4 * 3", 6),
        ("{1.5e2 + .5} * 2. - -1E-0", 302),
        ("(2 > 1) + (2 >= 2) + (2 != 2) + (1 < 2 == 1)", 3),
        ("(3 && 5) + (0 || 7) + !4 + !0 + true + false", 4),
        ("1 || 0 && 0", 1),
        ("0 && 1 / 0", 0),
        ("if -2 then 1 else 1 / 0 fi", 1),
        ("Math.abs(-2) + min(3, 1, 2) + max(1, 2) + sqrt(9) + pow(2, 3)", 16),
        ("1 / (1 + exp(800)) + max(pow(-10, 401), -2) + min(pow(-10, 400), 5)", 3),
        ("floor(-1.5) + ceil(1.5) + log(exp(2))", 2),
        ("5\u00a0\u2212 2 \u2217 2 ≥ 1", 1),
        ("s.eval(“steps”) + s . rval(0)", 0.5),
        (" + ".join(["s.eval(0)"] * 5000), 2500),
        (" && ".join(["s.eval(0)"] * 5000), 1),
        ("if s.eval(0) then " * 97 + "7" + " else 0 fi" * 97, 7),
        ("abs(s.eval(0) > " * 48 + "0" + ")" * 48, 0),
    ],
    ids=lambda value: str(value)[:40],
)
def test_expressions_both_inlined_and_compiled(expression, value):
    assert values(f"eval E[ {expression} ];") == [value]
    compiled = f"f(x) = x; g() = {expression}; h() = #f(g()); eval E[ h() ];"
    assert values(compiled) == [value]


def test_the_arguments_of_a_step_are_evaluated_before_it():
    query = """sum(n, x) = if n == 0 then x else next(sum(n - 1, x + s.eval("steps"))) fi;
               eval E[ sum(4, 0) ]; eval E[ #sum(4, 0) ];"""
    assert values(query) == [0 + 1 + 2 + 3, 1 + 2 + 3 + 4]


def test_operators_that_do_not_step_may_be_used_in_calculations():
    query = """factorial(n) = if n == 0 then 1 else n * factorial(n - 1) fi;
               count(n, x) = if n == 0 then x else count(n - 1, x + 1) fi;
               max(a, b) = 42;
               eval autoIR(E[ factorial(5) + count(50000, 0) ], E[ max(1, 2) ],
                           E[ factorial(150) ]);"""
    assert values(query) == [50120, 42, pytest.approx(math.factorial(150))]


def test_comments_and_loose_ends():
    query = "/* a\r\n b */ f() = 1; // c\r\n#eval E[ 9 ];\r\neval E[ f() ];; g() = 2;\reval E[g()]"
    assert values(query) == [1, 2]


def test_all_transient_commands_form_one_plan():
    plan = make_plan(f"""{AT} eval E[at( 3,\n\t"x" /* ? */ )];
        eval parametric(E[ at(k, 0) ], E[ at(1, "n") ], k, 1, 2, 4); eval autoIR(E[ 1 ]);""")
    assert [(p.label, p.at, p.expression) for p in plan.properties] == [
        ('at( 3, "x" )', None, 0),
        *[("at(k, 0)", 1, 1), ("at(k, 0)", 3, 1), ('at(1, "n")', 1, 2), ('at(1, "n")', 3, 2)],
        ("1", None, 3),
    ]
    assert (plan.command, plan.expressions, plan.variable) == ("transient", 4, "k")
    assert plan.horizon(np.ones(6, bool)) == 3
    assert plan.horizon(np.array([0, 1, 0, 1, 1, 1], bool)) == 1


@pytest.mark.parametrize(
    ("written", "points"),
    [
        ("0, 0.1, 0.3", "[0, 0.1, 0.2, 0.3]"),
        ("1.0, 0.009, 1.03", "[1, 1.009, 1.018, 1.027]"),
        ("{-1}, 1, 1.0", "[-1, 0, 1]"),
        ("5, 1, 5", "[5]"),
        ("[20, 1, 5, 5, 0.5]", "[0.5, 1, 5, 20]"),
    ],
)
def test_ranges_are_exact(written, points):
    plan = make_plan(f"eval parametric(E[ k ], k, {written});")
    assert str([each.at for each in plan.properties]) == points


@pytest.mark.parametrize(
    ("command", "observations"),
    [
        ('E[ at(1, "a") ]', ("steps", "a")),
        ('E[ at(1, if s.eval(2.0) then "a" else 0.5 fi) ]', ("steps", "2", "a", "0.5")),
        ("autoBM(E[ s.eval(k) ], k, 0, 1, 2)", ("0", "1", "2")),
        ("parametric(E[ s.eval(k + 1) ], k, 0, 1, 2)", None),
    ],
)
def test_the_observations_are_known_unless_a_name_is_computed(command, observations):
    plan = make_plan(f'{AT} unused() = s.eval("unused"); eval {command};')
    assert plan.observations == observations


def test_a_file_with_several_kinds_of_command_needs_a_choice():
    text = (EXAMPLES / "market_steady.multiquatex").read_text()
    listed = r"warmup \(line 5\), autoBM \(line 6\), autoRD \(line 7\)"
    with pytest.raises(InputError, match=f"{listed}.*--only KIND"):
        make_plan(text)
    with pytest.raises(InputError, match=f"no manualRD command.*{listed}"):
        make_plan(text, "manualRD")
    plan = make_plan(text, "autobm")
    assert (plan.command, plan.observations) == ("autoBM", ("0", "1", "2", "price"))


@pytest.mark.parametrize("name", ["market_transient", "macro_transient"])
def test_the_transient_examples(name):
    plan = make_plan((EXAMPLES / f"{name}.multiquatex").read_text(), "autoIR")
    assert (len(plan.properties), plan.horizon(np.ones(800, bool))) == (800, 400)


class Still(Walk):
    def next(self):
        pass


def recursion():
    it = evaluator(
        "f(n) = if n == 0 then 1 else #g(n - 1) fi; g(n) = f(n); eval E[f(1e6)];", Still()
    )
    assert it.values(1, np.ones(1, bool), 10**6) == 1
    assert it.driver.steps == 10**6
    return lambda: it.values(1, np.ones(1, bool), 50_000)


def test_a_long_recursion_needs_constant_memory():
    assert peak_memory(recursion) < 50_000  # less than a byte a step


@pytest.mark.parametrize(
    "body", ["#f()", 'if s.eval("n") > 5 then 1 else #f() fi', 'at(51, "x")', 'at(1e300, "x")']
)
def test_what_has_no_value_by_the_limit_is_nan(body):
    query = f'{AT.replace("==", ">=")} f() = {body}; eval autoIR(E[ f() ], E[ at(50, "steps") ]);'
    never, last = values(query, max_steps=50)
    assert math.isnan(never)
    assert last == 50


@pytest.mark.parametrize(
    ("result", "message"),
    [
        ('1 / (s.eval("steps") - 3)', "divides by zero"),
        ('log(2.5 - s.eval("steps"))', r"log\(-0.5\) is undefined"),
        ('sqrt(2 - s.eval("steps"))', r"sqrt\(-1\) is undefined"),
        ('1 % (s.eval("steps") - 3)', "1 % 0 is undefined"),
        ('exp(300 * s.eval("steps"))', "overflowed to inf"),
        ('(s.eval("steps") > 2) * 1e300 * 1e300', "overflowed to inf"),
        ('if s.eval("steps") > 2 then up(0) else 0 fi', "1,000,000 calls without stepping"),
        ('if s.eval("steps") > 2 then down(0) else 0 fi', "nested over 200 deep"),
    ],
)
def test_a_missing_value_names_property_seed_and_step(result, message):
    operators = f"""up(n) = up(n + 1); down(n) = 1 + down(n - 1); now() = {result};
                    f(t) = if s.eval("steps") == t then now() else #f(t) fi;"""
    with pytest.raises(InputError, match=rf"f\(t\) \] for t = 3 .*seed 7, step 3.*{message}"):
        values(f"{operators} eval parametric(E[ f(t) ], t, 1, 1, 5);", seed=7)
    steady = evaluator(f"{operators} eval autoBM(E[ 1 ], E[ now() ]);")
    steady.driver.reset(7)
    with pytest.raises(InputError, match=rf"now\(\) \] .*seed 7, step 3.*{message}"):
        steady.mean(100)


def test_recursion_that_could_step_but_does_not_is_reported():
    with pytest.raises(InputError, match="calls without stepping"):
        values("f(n) = if n < 0 then #f(n) else f(n + 1) fi; eval E[ f(0) ];")


def test_a_wait_that_cannot_end_is_refused_before_any_step():
    with pytest.raises(InputError, match=r"for t = 0\.5 waits for a step that no run has"):
        values(f'{AT} eval parametric(E[ at(t, "x") ], t, 0, 0.5, 2);')
    with pytest.raises(InputError, match=r"Give it finished\(\)"):
        values('f() = if s.eval("completed") == 1 then 1 else #f() fi; eval E[ f() ];')


class Failing(Walk):
    def next(self):
        super().next()
        if self.t == 4:
            raise ZeroDivisionError("the model's own")


@pytest.mark.parametrize(
    "test", ['s.eval("steps") > 9', 's.eval("time") > 99', 's.eval("x") * s.eval("n") > 99']
)
def test_a_failure_of_the_model_is_not_blamed_on_the_query(test):
    with pytest.raises(ModelError, match=r"seed 1, step 4\): ZeroDivisionError: the model's own"):
        values(f"f() = if {test} then 1 else #f() fi; eval E[ f() ];", Failing())
