"""Where the parameters of a script or a function land, in Python and in R."""

import pytest
from tests.bridges import driving

from simsure import InputError
from simsure_bridges.finding.resolve import resolve

BOTH = pytest.mark.parametrize("language", ["py", pytest.param("R", marks=pytest.mark.needs("r"))])
TWICE = "G = 20\nbase = G / 0.2\nG = 25\ny = abs(G / 0.2 - base)\n"


def _run(spec):
    driving._open(spec)
    driver = driving._opened[0]
    driver.simulator.set_last_step(1)
    driver.reset(1)
    reading = driver.simulator._reading
    return driver.eval("y"), " ".join(reading.doubts), reading.by_topic().get("parameters")


@pytest.fixture(scope="module")
def run():
    """Gives the number y, the warnings, and the reading of the parameters."""
    with driving.FarDriver() as far:

        def run(model, parameters, **options):
            spec = resolve(model, parameters=parameters, options=options)
            return far._process.submit(_run, spec).result()

        yield run


@BOTH
def test_one_of_two_assignments_is_named_by_its_line(run, write, language):
    m = write(f"m.{language}", TWICE)
    y, warning, reading = run(m, {"G": 20})
    assert y == 0 and reading == {"G": f"set at lines 1, 3 of {m}."}
    assert f"--set {m}:1:G=… or --set {m}:3:G=…" in warning
    assert run(m, {"G": 20}, assignments="all")[:2] == (0, "")
    assert run(m, {f"{m}:1:G": 20}) == (25, "", {f"{m}:1:G": f"set at line 1 of {m}."})
    assert run(m, {"G": 10, f"{m}:3:G": 30})[:2] == (100, "")
    with pytest.raises(InputError, match=f"G is assigned at lines 1, 3 of {m}"):
        run(m, {f"{m}:2:G": 20})
    with pytest.raises(InputError, match="already set every assignment that G names"):
        run(m, {"G": 1, f"{m}:G": 2})


@BOTH
def test_one_of_two_files_is_named_from_either_folder(run, write, language):
    write(f"model/lib/lenders.{language}", "N = 5\nsupply = 10 * N")
    start = {"py": "from lib.lenders import supply", "R": "source('lib/lenders.R')"}[language]
    main = write(f"model/main.{language}", f"{start}\nN = 100\ny = abs(supply / N)")
    y, warning, _ = run(main, {"N": 200})
    assert y == 10 and f"--set main.{language}:N=… or --set lib/lenders.{language}:N=…" in warning
    for name in (f"main.{language}:N", f"{main}:N"):
        assert run(main, {name: 200})[:2] == (0.25, "")
    assert run(main, {f"lib/lenders.{language}:1:N": 20})[:2] == (2, "")


@pytest.mark.parametrize(
    "code",
    [
        "G = 20\nG = 20.0\nG = 1 * G",
        "k = 2\nif k == 1:\n G = 1\nelif k == 2:\n G = 2\nelse:\n G = 3",
        "try:\n G = int('x')\nexcept ValueError:\n G = 2",
        "import config\nG = config.G",
        "import demo\nG = 2",
        "G = 2\nzeros = [0 for G in range(3)]",
    ],
)
def test_python_assignments_that_are_one_parameter(run, write, code):
    write("config.py", "G = 1")
    write("demo.py", "if __name__ == '__main__':\n G = 1")
    assert run(write("m.py", f"{code}\ny = abs(G)"), {"G": 7})[:2] == (7, "")


@pytest.mark.needs("r")
def test_r_branches_are_one_parameter_and_have_their_own_lines(run, write):
    code = "k <- 2\nif (k == 1) {\n G <- 1\n} else if (k == 2) {\n G <- 2\n} else G <- 3\n"
    write("m.R", code + "y <- abs(G)")
    assert run("m.R", {"G": 7})[:2] == (7, "")
    assert [run("m.R", {f"m.R:{line}:G": 7})[0] for line in (3, 5)] == [2, 7]
    assert "different values" in run(write("m.R", code + "G <- 4; y <- abs(G)"), {"G": 7})[1]


@BOTH
def test_a_later_change_is_stated(run, write, language):
    reading = run(write(f"m.{language}", "G = 1\nG = 2 * G\ny = abs(G)"), {"G": 3})[2]
    assert reading["the value of G"] == "changed later by the script."


TABLES = {
    "m.py": "p = {'a': 1, 'b': dict(c=10, d=100)}\ny = p.get('a', 0) + sum(p['b'].values())",
    "m.py:f": "def f(p={'a': 1, 'b': dict(c=10, d=100)}):\n"
    " return {'y': p.get('a', 0) + sum(p['b'].values())}",
    "stepped.py": "class M:\n def __init__(self, p={'a': 1, 'b': dict(c=10, d=100)}): self.p = p\n"
    " def reset(self, seed): pass\n def next(self): pass\n"
    " def eval(self, name): return self.p.get('a', 0) + sum(self.p['b'].values())",
    "m.R": "p <- list(a = 1, b = c(c = 10, d = 100))\ny <- sum(unlist(p))",
    "m.R:f": "f <- function(k = 1, p = list(a = k, b = list(c = 10, d = 100)))\n"
    " list(y = sum(unlist(p)))",
    "stepped.R": "model <- function(k = 1, p = list(a = k, b = list(c = 10, d = 100)))\n"
    " list(reset = function(seed) 0, step = function() 0, eval = function(o) sum(unlist(p)))",
}


def _needing_r(models):
    return [pytest.param(it, marks=[pytest.mark.needs("r")] * (".R" in it)) for it in models]


@pytest.mark.parametrize("model", _needing_r(TABLES))
def test_a_table_replaces_with_a_warning_or_merges(run, write, model):
    write(model.removesuffix(":f"), TABLES[model])
    given = {"p": {"b": {"c": 20}}}
    y, warning, _ = run(model, given)
    assert y == 20 and "drops a, b.d. " in warning and "--option tables=merge" in warning
    assert run(model, given, tables="merge")[:2] == (121, "")
    assert run(model, given, tables="replace")[:2] == (20, "")
    assert run(model, {"p": {"a": 2, "b": {"c": 20, "d": 0}}})[:2] == (22, "")


UNUSED = {
    "m.py": ("load", "once"),
    "m.py:f": ("assignments", "all"),
    "m.R:f": ("assignments", "all"),
    "stepped.py": ("step", "time"),
    "stepped.R": ("horizon", "k"),
}


@pytest.mark.parametrize("model", _needing_r(UNUSED))
def test_no_option_is_ignored_in_silence(run, write, model):
    write(model.removesuffix(":f"), TABLES[model])
    name, value = UNUSED[model]
    with pytest.raises(InputError, match=f'"{name}" has no effect'):
        run(model, {}, **{name: value})
    y, warning, _ = run(write("m.toml", f'model = "{model}"\noptions.{name} = "{value}"'), {})
    assert y == 111 and f'"{name}" has no effect' in warning


@pytest.mark.parametrize(
    "options", [{"folder": ""}, {"files": ["m.py", ""]}, {"folder": 3}, {"keep_seeds": "1,2"}]
)
def test_a_wrong_option_is_refused_in_words_that_fit_a_flag(write, options):
    with pytest.raises(InputError, match=r"empty value|Give a (path|seed)"):
        resolve(write("m.py", TWICE), options=options)


def test_a_computed_table_can_be_merged(run, write):
    write("m.py", "p = {n: 10 for n in (1, 2)}\ny = sum(p.values())")
    assert "any entry that it lacks" in run("m.py", {"p": {"1": 5}})[1]
    assert run("m.py", {"p": {"1": 5}}, tables="merge")[:2] == (15, "")


@BOTH
def test_the_argument_that_gets_the_last_step_is_stated(run, write, language):
    code = {
        "py": "def f(a=1, steps=250): return {'y': steps}",
        "R": "f <- function(a = 1, steps = 250) list(y = steps)",
    }
    model = write(f"m.{language}", code[language]) + ":f"
    y, _, reading = run(model, {"a": 2})
    assert y == 1 and reading["a"] == "an argument of f."
    assert "last step" in reading["steps"] and "--set steps=" in reading["steps"]
    assert run(model, {"steps": 250}) == (250, "", {"steps": "an argument of f."})


def test_a_model_file_names_an_assignment_in_quotes(run, write):
    write("m.py", TWICE)
    start = 'model = "m.py"\n[parameters]\n'
    assert run(write("m.toml", start + '"m.py:1:G" = 20'), {})[:2] == (25, "")
    with pytest.raises(InputError, match="name with a colon in quotes"):
        run(write("m.toml", start + "m.py:1:G = 20"), {})
