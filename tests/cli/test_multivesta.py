import csv
import json
import shutil
import subprocess
from pathlib import Path

import pytest

from simsure.cli.multivesta_flags import read_flags, run_options
from simsure_bridges.errors import InputError

SCRIPT = Path(__file__).parents[1] / "bridges/python/integrator_script.py"
QUERY = """at(x, o) = if { s.rval(0) >= x } then s.rval(o) else #at({x}, o) fi ;
eval parametric(E[ at({x}, "heads") ], E[ at(x, 3) ], x, 1.0, 1.0, 2.0) ;
eval E[ at(5, "heads") ] ;"""
LINE = "-c -m m.py -sm true -f quatex\\q.quatex -l 1 -sd vesta.python.simpy.SimPyState --no-report"


@pytest.fixture
def project(tmp_path, simsure_command):
    shutil.copy(SCRIPT, tmp_path / "m.py")
    (tmp_path / "quatex").mkdir()
    (tmp_path / "quatex/q.quatex").write_text(QUERY)
    return lambda more: simsure_command("multivesta", *f"{LINE} {more}".split())


def table(folder, pattern):
    [path] = folder.glob(pattern)
    return list(csv.DictReader(path.read_text().splitlines()))


def options(line, expressions=2):
    warnings = []
    flags, _ = read_flags(f"-m m -f q {line}".split(), warnings.append)
    return run_options(flags, expressions, warnings.append), "\n".join(warnings)


def test_a_command_line_runs_and_writes_their_files(project, tmp_path):
    done = project("-sots 1 -vp true -bs 30 -ds [0.5, 1, 2] -a 0.1 -otherParams python3 --json")
    assert done.returncode == 0, done.stderr
    assert "classic rules" in done.stderr
    assert "-vp true is not honoured" in done.stderr
    result = json.loads(done.stdout)
    assert [result["settings"][key] for key in ("rules", "alpha", "block")] == ["classic", 0.1, 30]
    _, heads, *_, single = result["estimates"]
    row = table(tmp_path, "MultiVeStA_OUTPUT/parametricMultiQuaTExExprResult_*.csv")[1]
    parts = ("", "_CI/2", "_Var", "_NSamples")
    assert list(row) == ["x", *(p + part for p in ("at(x;heads)", "at(x;3)") for part in parts)]
    width = heads["high"] - heads["low"]
    expected = [2, heads["mean"], width / 2, heads["variance"], heads["n"], 20, 0, 0, 30]
    assert list(map(float, row.values())) == expected
    [row] = table(tmp_path, "MultiVeStA_OUTPUT/multiQuaTExExprResult_*.csv")
    assert list(row) == ["Property", "ObtainedValue", "Variance", "CI", "Problems", "NSamples"]
    assert (row["Property"], float(row["CI"])) == ("at(5,heads)", single["high"] - single["low"])


def test_a_spent_budget_is_marked(project, tmp_path):
    assert project("-ms 20 -d1 0.001 -op theirs").returncode == 3
    [row] = table(tmp_path, "theirs/multiQuaTEx*")
    assert (row["Problems"], row["NSamples"]) == ("1", "20")


def test_errors_speak_of_their_flags(project):
    done = project("-a 2")
    assert done.returncode == 2
    assert "Error: -a must be" in done.stderr


def test_flags_become_options():
    given, warnings = options("-sots -1 -ms 0 -nb 64 -ibs 8 -mvad 7E-3 -wm 3 -d1 2 -vp FALSE")
    names = ("seed", "batches", "batch_size", "min_variance", "multiplier", "delta")
    assert [given[name] for name in names] == [None, 64, 8, 0.007, 3, [2]]
    assert "max_runs" not in given
    assert not warnings


@pytest.mark.parametrize(
    "line", ["-pw 1", "-ir 20", "-verboseServers true", "-d1 1 -ds [2]", "-ds [1,2,3]", "-a 1 -a 2"]
)
def test_what_is_not_honoured_is_named(line):
    assert options(line)[1].startswith(line.split()[0])


def test_a_list_of_servers_gives_the_number_of_workers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("servers").write_text("localhost:1\r\nnode.invalid:2\r\n\r\n")
    given, warnings = options("-l servers")
    assert given["workers"] == 2
    assert "hosts in -l servers are not honoured" in warnings


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("-sot 1", "cannot honour -sot.*Did you mean -sots"),
        ("-pp", "simsure compare"),
        ("-bs", "needs a value"),
        ("-a 0,05", "with a point"),
    ],
)
def test_bad_flags(line, message):
    with pytest.raises(InputError, match=message):
        options(line)


@pytest.mark.needs("java")
def test_a_state_class_is_found_as_java_would_find_it(simsure_command, tmp_path):
    sources = Path(__file__).parents[1] / "bridges/java"
    build = ["javac", "-d", tmp_path / "classes", "-sourcepath", sources, sources / "States.java"]
    subprocess.run(build, check=True)
    (tmp_path / "q.quatex").write_text(
        'f() = if s.rval("completed") == 1 then s.rval(0) else #f() fi; eval E[f()];'
    )
    line = "-Dx=1 -cp gone.jar:classes vesta.NewVesta -sd States$Early -m any -o 4 -f q.quatex -l 1"
    done = simsure_command("multivesta", *line.split(), "--no-report")
    assert "gone.jar, which does not exist" in done.stderr
    [row] = table(tmp_path, "MultiVeStA_OUTPUT/*.csv")
    assert (done.returncode, row["ObtainedValue"]) == (0, "4.0")
