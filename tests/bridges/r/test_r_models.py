import re

import pytest
from tests.bridges.driving import FarDriver

import simsure
from simsure_bridges.errors import InputError, ModelError
from simsure_bridges.finding import registry
from simsure_bridges.finding.resolve import resolve

pytestmark = pytest.mark.needs("r")


def code(value, parameters="", step="NULL"):
    return (
        f"model <- function({parameters}) list(\n  reset = function(seed) NULL,\n"
        f"  step = function() {step},\n  eval = function(obs) {value})\n"
    )


@pytest.fixture(scope="module")
def driver():
    with FarDriver() as driver:
        yield driver


@pytest.fixture
def file(tmp_path):
    (tmp_path / "mes modèles").mkdir()
    return tmp_path / "mes modèles" / "model.R"


@pytest.fixture
def opened(driver, file):
    def open_code(text, **parameters):
        file.write_text(text)
        return driver.open(file, **parameters)

    return open_code


def test_the_generator_is_seeded_as_set_seed_does(opened):
    driver = opened(code("runif(1)"))
    driver.reset(42)
    assert driver.eval("x") == pytest.approx(0.9148060, abs=1e-7)
    with pytest.raises(InputError, match="no seed above"):
        driver.reset(2**31)


@pytest.mark.parametrize(
    ("value", "in_r"),
    [
        (3, "3"),
        (True, "TRUE"),
        ('é"\\', "'é\"\\\\'"),
        ([1, 2.5], "c(1, 2.5)"),
        ([1, "a"], "list(1, 'a')"),
        ({"a": [True], "b": None}, "list(a = TRUE, b = NULL)"),
        (None, "NULL"),
    ],
)
def test_parameters_arrive_as_r_values(opened, value, in_r):
    assert opened(code(f"identical(p, {in_r})", "p = list()"), p=value).eval("x") == 1


@pytest.mark.parametrize("default", ["-0.1", "1/3", "c(1, 2)", "2L", "TRUE"])
def test_text_is_refused_where_the_default_is_no_text(opened, default):
    with pytest.raises(InputError, match=r'must be (a number|true or false).*, not "no"'):
        opened(code("1", f"p = {default}"), p="no")


@pytest.mark.parametrize(
    "parameter", ["p", "p = NULL", "p = c('a', 'b')", "p = stop()", "p = 1:NA"]
)
def test_text_is_taken_where_the_default_does_not_rule_it_out(opened, parameter):
    assert opened(code("p == 'no'", parameter), p="no").eval("x") == 1


def test_parameters_are_checked_against_the_signature(opened):
    with pytest.raises(InputError, match="Did you mean rate"):
        opened(code("rate", "rate = 1"), rat=2)
    with pytest.raises(InputError, match=r'must be a number such as 0\.5, not "0,01"'):
        opened(code("rate", "rate = 1"), rate="0,01")
    assert opened(code("list(...)$any", "..."), any=2).eval("x") == 2


def test_a_model_sees_the_usual_packages_and_none_of_the_last_model(opened):
    assert opened("old <- c <- length <- eval <- 0\n" + code("sd(1:3)")).eval("x") == 1
    assert opened(code("exists('old') || !is(head(iris), 'data.frame')")).eval("x") == 0


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_neighbours_are_found_however_they_were_saved(driver, file, encoding):
    (file.parent / "lib").mkdir()
    texts = {
        file: 'source("lib/a.R", chdir = TRUE)\n' + code("a + read.csv('d.csv')$x + own()"),
        file.parent / "lib/a.R": "source('b.R')\na\u00a0<- b + nchar('é')\n",
        file.parent / "lib/b.R": "b <- 10 # été\nown <- function() { source('c.R', TRUE); z }\n",
        file.parent / "c.R": "z\u00a0<- 1000 * !identical(environment(), globalenv())\n",
    }
    for path, text in texts.items():
        path.write_text(text, encoding, newline="\r\n")
    (file.parent / "d.csv").write_text("x\n100\n")
    assert driver.open(file).eval("x") == 1111
    assert registry.sources(resolve(file)) == list(texts)


def test_an_error_keeps_its_message_call_and_line(opened):
    driver = opened(code("0", step="pay(-1)") + "pay <- function(sum) stop('pas d’argent')")
    with pytest.raises(ModelError, match=r"Error in pay\(-1\): pas d’argent") as caught:
        driver.record([50], ["x"])
    assert "model.R, line 3: pay(-1)" in caught.value.detail
    assert caught.value.step == 1


def test_an_error_in_a_built_in_function_has_its_line(opened):
    with pytest.raises(ModelError, match="non-numeric") as caught:
        opened(code("0", step="{ log('a') }")).next()
    assert caught.value.detail.endswith('model.R, line 3: log("a")')


@pytest.mark.parametrize("steps", [9, 300])
@pytest.mark.parametrize("fault", ["stop('no')", "1:2", "'a'"])
def test_short_and_long_records_have_the_same_values_and_failures(opened, steps, fault):
    value = f"if (obs == 'é') t > 4 else if (obs == 'bad' && t == 7) {fault} else t"
    driver = opened(f"t <- 0\n{code(value, step='t <<- t + 1')}")
    with pytest.raises(ModelError) as caught:
        driver.record([1] * steps, ["t", "bad", "é"])
    assert (caught.value.observation, caught.value.step) == ("bad", 7)
    driver = opened(f"t <- 0\n{code(value, step='t <<- t + 1')}")
    assert driver.record([1] * steps, ["é", "t"]) == [[t > 4, t] for t in range(1, steps + 1)]
    assert driver.steps() == steps


def test_endless_recursion_is_an_error(opened):
    with pytest.raises(ModelError, match=r"stack|nested too deeply"):
        opened(code("deep()") + "deep <- function() deep() + 1").eval("x")


@pytest.mark.parametrize("value", ["'1'", "c(1, 2)", "numeric(0)", "list(1)", "factor(5)"])
def test_what_is_not_one_number_is_an_error(opened, value):
    with pytest.raises(ModelError, match="one number"):
        opened(code(value)).record([1, 1], ["x"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x <- 1\ny <- )", r"model\.R:2:6: unexpected"),
        ("x <- 1", "defines no function called model"),
        ("model <- function() list(reset = c, steps = c, eval = c)", "lacks step"),
        ("model <- function() 5", "lacks reset"),
    ],
)
def test_a_file_that_is_no_model_is_bad_input(opened, text, message):
    with pytest.raises(InputError, match=message):
        opened(text)


def test_quit_ends_only_its_worker(file, simsure_command):
    file.write_text(code("0", step="{ message('last words'); quit() }"))
    done = simsure_command("transient", file, "--obs=x", "--steps=1", "--workers=1", "--no-report")
    assert done.returncode == 1
    assert re.search(r"(?s)seed \d+.*exited.*last words", done.stderr)


def test_a_missing_r_or_rpy2_says_what_to_install(file, monkeypatch):
    file.write_text("")
    monkeypatch.setattr("simsure_bridges.r.find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"python\S* -m pip install .rpy2"):
        registry.prepare(resolve(file))
    monkeypatch.setenv("PATH", str(file.parent))
    monkeypatch.delenv("R_HOME", raising=False)
    with pytest.raises(InputError, match="apt install r-base"):
        registry.prepare(resolve(file))


def test_a_worker_outlives_more_calls_than_none_has_references(file):
    file.write_text(code("1"))
    result = simsure.transient(file, "x", 1, runs=15_000, workers=1)
    assert (result.runs, result.notes) == (15_000, ())
