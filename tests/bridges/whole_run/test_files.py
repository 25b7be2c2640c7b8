"""What a run sees of the user's files, and that it leaves them as they were."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import simsure
from simsure import InputError, ModelError
from simsure_bridges.whole_run.scratch import choice, events, tree
from simsure_bridges.whole_run.scratch.plan import Room


def value(model, name="y", **options):
    return simsure.trace(model, name, 1, **options)[name][1]


def analyse(model, name="y", **options):
    options.setdefault("report", False)
    return simsure.transient(model, name, 1, **{"runs": 6, "seed": 1, "workers": 0} | options)


def mean(result):
    return round(result.estimates[0].mean, 3)


def files_in(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def script(code):
    """It has just enough noise to be a sound model."""
    return f"import glob, os, random, shutil, sys\n{code}\ny += random.random() / 1e4"


@pytest.fixture(params=["events", "times"])
def watching(request, monkeypatch):
    """Both ways to see what a run did. The second is that of other systems than Linux."""
    if request.param == "times":
        monkeypatch.setattr(events.Events, "watch", lambda self, folder: self.close())


@pytest.fixture
def little_room(monkeypatch):
    monkeypatch.setattr(choice, "EARLY", lambda: Room(50, 1000))
    monkeypatch.setattr(choice, "LOOKED_FOR", lambda: Room(500, 10_000))


@pytest.fixture
def copied(monkeypatch):
    """The name of each file, whenever it is copied."""
    names, real = [], tree.Tree._copy
    monkeypatch.setattr(
        tree.Tree, "_copy", lambda *args: names.append(Path(args[1]).name) or real(*args)
    )
    return names


def test_check_does_not_delete_the_users_results(write, here):
    write("out/results.csv", "a year of work")
    code = """
        import os, random, shutil, sys
        out = os.path.join(sys.path[0], "out")
        shutil.rmtree(out, ignore_errors=True); os.mkdir(out)
        y = [random.random() for t in range(5)]
    """
    write("m.py", code)
    before, checkup = files_in(here), simsure.check("m.py")
    assert checkup.ok and not checkup.warnings
    assert files_in(here) == before
    assert "private copy of the model's folder" in str(checkup)


@pytest.mark.parametrize(
    "folder",
    [
        "sys.path[0]",
        "os.environ['PWD']",
        "os.path.dirname(os.path.abspath(sys.argv[0]))",
        "os.path.dirname(inspect.getfile(inspect.currentframe()))",
        "os.path.dirname(inspect.stack()[0].filename)",
        "os.path.dirname(inspect.getsourcefile(package.f))",
        "os.path.dirname(package.__path__[0])",
        "os.path.dirname(importlib.import_module('hid' + 'den').__file__)",
    ],
)
def test_every_way_to_a_scripts_folder_leads_to_the_copy(write, here, monkeypatch, folder):
    monkeypatch.setenv("PWD", str(here))
    write("results.csv", "7")
    write("hidden.py", "")
    write("package.py" if "getsource" in folder else "package/__init__.py", "def f(): pass")
    code = f"""import importlib, inspect, package
path = os.path.join({folder}, "results.csv")
y = int(open(path).read())
open(path, "w").write("8")"""
    write("m.py", script(code))
    before, result = files_in(here), analyse("m.py")
    assert (mean(result), result.warnings, files_in(here)) == (7, (), before)


@pytest.mark.needs("r")
def test_every_way_to_an_r_scripts_folder_leads_to_the_copy(write, here):
    write("out/results.csv", "7")
    code = f"""
        named <- dirname(sub("--file=", "", grep("--file=", commandArgs(), value = TRUE)))
        folders <- c(getSrcDirectory(function() 0), Sys.getenv("PWD"), named)
        y <- scan("out/results.csv")
        for (folder in folders) writeLines("8", file.path(folder, "out/results.csv"))
        setwd("{here.as_posix()}/out")
        writeLines("9", "results.csv")
    """
    write("m.R", code)
    before = files_in(here)
    assert (value("m.R"), files_in(here)) == (7, before)


def test_a_program_in_another_folder_writes_beside_its_copy(write, here, monkeypatch):
    write("bin/level", "7\n")
    program = write("bin/prog", '#!/bin/sh\ncd "${0%/*}"; echo y; cat level; echo 8 >level\n')
    os.chmod(program, 0o755)
    monkeypatch.chdir(Path(write("study/notes", "")).parent)
    before = files_in(here)
    assert (value("run:../bin/prog {seed}"), files_in(here)) == (7, before)


def test_a_run_sees_all_of_its_folder(write, watching):
    for number in range(300):
        write(f"firm_{number}.txt", "1")
    for number in range(2100):
        write(f"banks/{number}", "")
    write(".env", "rate=5")
    Path("large").write_bytes(bytes(25_000_000))
    code = """y = sum(float(open(f).read()) for f in glob.glob("firm_*.txt"))
y += len(os.listdir("sknab"[::-1])) + int(open(".env").read()[5:])
y += os.path.getsize("egral"[::-1])"""
    result = analyse(write("m.py", script(code)))
    assert (mean(result), result.warnings) == (25_002_405, ())
    assert len(result.reading["inputs"]) == 301


@pytest.mark.parametrize(
    "harm",
    [
        "open('data/a', 'a').write('0')",
        "open('data/a', 'r+').write('9')",
        "import mmap; f = open('data/a', 'r+'); kept = mmap.mmap(f.fileno(), 0); kept[0] = 57",
        "os.remove('data/a')",
        "shutil.rmtree('data')",
        "os.rename('data', 'old')",
        "os.rename('data', 'old'); os.mkdir('data'); open('data/a', 'w').write('9')",
        "shutil.rmtree('data'); open('data', 'w')",
        "os.makedirs('data/new/deep')",
        "shutil.rmtree(os.getcwd())",
    ],
)
def test_what_a_run_does_to_its_copy_is_undone(write, here, watching, harm):
    write("data/a", "4")
    code = f"y = int(open('data/a').read()) + len(os.listdir('data')) + len(os.listdir())\n{harm}"
    write("m.py", script(code))
    before, result = files_in(here), analyse("m.py")
    assert (mean(result), result.warnings, files_in(here)) == (7, (), before)


def test_files_are_copied_once_and_not_looked_at_in_each_run(write, monkeypatch):
    for number in range(200):
        write(f"firms/{number}", "1")
    looks, real = [], tree.stamp
    monkeypatch.setattr(tree, "stamp", lambda path: looks.append(path) or real(path))
    write("m.py", script("y = int(open('firms/7').read())\nopen('out', 'w')"))
    assert mean(analyse("m.py", runs=40)) == 1
    assert len(looks) < 2 * 200


def test_a_database_that_is_only_read_is_copied_once(write, watching, copied):
    with closing(sqlite3.connect("firms.db")) as database:
        database.execute("create table firms as select 3")
    code = """import sqlite3
database = sqlite3.connect("firms.db")
(y,) = database.execute("select * from firms").fetchone()
database.close()"""
    result = analyse(write("m.py", script(code)))
    assert (mean(result), list(result.reading["inputs"])) == (3, ["firms.db"])
    assert copied.count("firms.db") == copied.count("m.py")


@pytest.mark.parametrize(
    "look",
    [
        "int(open(far + '/n').read()) if os.path.exists(far) else 0",
        "sum(int(open(f).read()) for f in glob.glob(far + '/*'))",
        "os.makedirs(far, exist_ok=True) or open(far + '/n', 'a').write('four')",
        "shutil.rmtree(far, ignore_errors=True) or os.mkdir(far) or 4",
    ],
)
def test_a_folder_above_arrives_even_if_the_code_does_not_name_it(write, here, watching, look):
    write("data/n", "4")
    write("code/m.py", script(f"far = os.path.join(os.pardir, 'atad'[::-1])\ny = {look}"))
    before, result = files_in(here), analyse(here / "code/m.py")
    assert (mean(result), result.warnings, files_in(here)) == (4, (), before)


def test_many_files_beyond_the_first_limit_take_few_more_runs(write, here, little_room):
    for number in range(90):
        write(f"model/{number}", "1")
    count = f"open({str(here / 'attempts')!r}, 'a').write('x')"
    write("model/m.py", script(f"{count}\ny = sum(int(open(str(n)).read()) for n in range(90))"))
    assert round(value("model/m.py", workers=0)) == 90
    assert len((here / "attempts").read_text()) < 6


def test_what_is_too_large_is_warned_of_and_never_arrives_in_part(write, here, little_room):
    for number in range(600):
        write(f"firms/{number}", "")
    write("m.py", script("y = len(glob.glob('firms/*'))"))
    result = analyse("m.py")
    assert mean(result) == 0
    assert [f"--option files={here / 'firms'}" in each for each in result.warnings] == [True]
    result = analyse("m.py", options={"files": "firms"})
    assert (mean(result), result.warnings) == (600, ())
    assert not analyse(write("other.py", script("y = 1"))).warnings


def test_without_placeholders_that_is_warned_of_at_once(write, monkeypatch, little_room):
    monkeypatch.setattr(tree.Tree, "_notes_following", lambda self: False)
    write("data/n", "4")
    write("code/large", "x" * 2000)
    result = analyse(write("code/m.py", script("y = int(open('../data/n').read())")))
    assert mean(result) == 4
    assert ["holds large" in each for each in result.warnings] == [True]
    with pytest.raises(ModelError, match="--option files="):
        analyse(write("code/m.py", script("y = open('../' + 'atad'[::-1] + '/n')")))


def test_a_link_that_leads_up_does_not_hide_its_folder(write, here):
    write("data/n", "4")
    (here / "data/up").symlink_to(here)
    assert mean(analyse(write("m.py", script("y = int(open('data/n').read())")))) == 4


def test_two_folders_that_a_run_could_start_in_draw_a_warning(write, here):
    write("code/m.py", script("y = int(open('level').read())"))
    write("level", "1")
    assert not analyse("code/m.py").warnings
    write("code/level", "2")
    result = analyse("code/m.py")
    assert mean(result) == 2
    assert [f"--option folder={here} or" in each for each in result.warnings] == [True]
    for folder, level in ((".", 1), ("code", 2)):
        result = analyse("code/m.py", options={"folder": folder})
        assert (mean(result), result.warnings) == (level, ())


def test_a_change_through_an_absolute_path_is_said_and_the_original_kept(write, here):
    write("results.csv", "a year of work")
    write("out/old.csv", "another")
    code = f"""y = 1
open({str(here / "results.csv")!r}, "w").write(str(random.random()))
shutil.rmtree({str(here / "out")!r}, ignore_errors=True)"""
    result = analyse(write("m.py", script(code)), runs=3, workers=2, isolate=True)
    assert "changed during the first run" in " ".join(result.warnings)
    (kept,) = (here / "simsure-originals").iterdir()
    assert str(kept) in " ".join(result.warnings)
    saved = {kept / "results.csv": b"a year of work", kept / "out/old.csv": b"another"}
    assert files_in(kept) == saved


def test_a_log_that_another_program_writes_is_no_change(write, here):
    talk = "import time\nwhile True: print(flush=True); time.sleep(0.01)"
    with open("log", "w") as log, subprocess.Popen([sys.executable, "-c", talk], stdout=log) as it:
        try:
            result = analyse(write("m.py", script("import time\ntime.sleep(0.2)\ny = 1")), runs=2)
        finally:
            it.kill()
    assert not result.warnings


def test_our_own_output_in_the_models_folder_is_no_change(write, here):
    write("m.py", script("print('starting', flush=True)\ny = 1"))
    command = [sys.executable, "-m", "simsure", "trace", "m.py", "--obs=y", "--steps=1"]
    with open("log", "w") as log:
        running = subprocess.Popen([*command, "--workers=0"], stdout=log, stderr=log)
    assert running.wait() == 0
    said = Path("log").read_text()
    assert "starting" in said and "Warning" not in said


def test_a_search_below_the_folder_finds_no_table_of_ours(write):
    for folder in ("data", "simsure-results/old", "simsure-originals/old/data"):
        write(f"{folder}/a.csv", "")
    write("m.py", script("y = len(glob.glob('**/*.csv', recursive=True))"))
    assert mean(analyse("m.py")) == 1
    assert mean(analyse("m.py", options={"files": "simsure-results/old"})) == 2


def test_a_failure_that_is_not_about_files_copies_nothing(write, little_room, copied):
    write("results", "x" * 2000)
    write("m.py", script("y = {'far': 1}['stluser'[::-1]]"))
    with pytest.raises(ModelError, match="results"):
        value("m.py", workers=0)
    assert copied == ["m.py"]


def test_what_was_compiled_for_one_point_is_not_used_for_the_next(write):
    """As Numba's cache does, this keeps the first value that it has seen."""
    code = """rate = 1
os.makedirs("__pycache__", exist_ok=True)
open("__pycache__/compiled", "a").write(str(rate))
y = int(open("__pycache__/compiled").read(1))"""
    result = analyse(write("m.py", script(code)), vary={"rate": [1, 2]})
    assert [round(each.mean) for each in result.estimates] == [1, 2]


@pytest.mark.parametrize("has_placeholders", [True, False])
def test_texts_are_varied_in_one_copy(write, monkeypatch, copied, has_placeholders):
    if not has_placeholders:
        monkeypatch.setattr(tree.Tree, "_notes_following", lambda self: False)
    write("code/m.py", script("name = 'none'\ny = int(open(name).read())"))
    names = [Path(write(name, str(n))).name for n, name in enumerate(["low.txt", "high.txt"])]
    result = analyse("code/m.py", vary={"name": names})
    assert ([round(each.mean) for each in result.estimates], result.warnings) == ([0, 1], ())
    assert (copied.count("m.py") == 1) == has_placeholders


def test_an_error_names_the_users_file_and_not_its_copy(write, here):
    with pytest.raises(ModelError) as raised:
        value(write("m.py", "y = len([])\ny = 1 / y"), workers=0)
    assert f'File "{here / "m.py"}", line 2' in raised.value.detail
    assert "y = 1 / y" in raised.value.detail


READS = "y = sum(float(open(f).read()) for f in glob.glob('level*'))\nopen('made', 'w').write('1')"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda: Path("level").write_text("2"), "level changed"),
        (lambda: Path("level").unlink(), "level is gone"),
        (lambda: Path("level2").write_text("2"), "level2 is new"),
    ],
)
def test_resume_refuses_changed_inputs(write, watching, change, message):
    write("level", "1")
    analyse(write("m.py", script(READS)), out="result")
    change()
    with pytest.raises(InputError, match=message):
        simsure.resume("result", runs=12, workers=0, report=False)
    Path("level2").unlink(missing_ok=True)
    write("level", "1")
    result = simsure.resume("result", runs=12, workers=0, report=False)
    assert (mean(result), result.runs, result.warnings) == (1, 12, ())


def test_resume_minds_no_other_file_and_keeps_the_options(write, here):
    for name in ("level", "made", "notes"):
        write(f"study/{name}", "1")
    write("study/m.py", script(READS + "\nrandom.seed(3)\nrandom.seed()"))
    write("model.toml", 'model = "study/m.py"')
    options = {"folder": "study", "keep_seeds": 3}
    first = analyse("model.toml", out="result", report=False, options=options)
    for name in ("made", "notes", "more"):
        write(f"study/{name}", "2")
    result = simsure.resume("result", runs=12, workers=0, report=False)
    assert (result.runs, result.warnings) == (12, ())
    assert result.reading == first.reading == simsure.load("result").reading
    assert list(result.reading["inputs"]) == ["level"]
    with pytest.raises(InputError, match="options changed"):
        simsure.resume("result", options={"keep_seeds": 4})


@pytest.mark.parametrize("model", ["m.py", "model.toml"])
def test_resume_follows_a_folder_that_has_moved(write, model):
    write("old/data/level", "1")
    write("old/m.py", script(READS))
    write("old/model.toml", 'model = "m.py"\n[options]\nfolder = "data"')
    options = {"files": "old/data"} | ({"folder": "old/data"} if model == "m.py" else {})
    analyse(f"old/{model}", out="result", options=options)
    os.rename("old", "new")
    more = {"runs": 12, "workers": 0, "report": False}
    with pytest.raises(InputError, match="options changed"):
        simsure.resume("result", f"new/{model}", options={"folder": "new"}, **more)
    result = simsure.resume("result", f"new/{model}", **more)
    assert (mean(result), result.runs, result.warnings) == (1, 12, ())
    assert 'starts in "data"' in result.reading["files"][""]


def test_resume_takes_no_file_for_new_because_its_folder_was_copied(write):
    for number in range(200):
        write(f"old/{number}", "1")
    write("old/m.py", script("y = int(open(str(random.randrange(200))).read())"))
    first = analyse("old/m.py", out="result")
    shutil.copytree("old", "new", copy_function=shutil.copyfile)
    result = simsure.resume("result", "new/m.py", runs=12, workers=0, report=False)
    assert len(result.reading["inputs"]) > len(first.reading["inputs"])


def test_a_link_to_the_systems_files_is_not_followed(write, here):
    write("tools/n", "4")
    (here / "tools/fd").symlink_to("/proc/self/fd")
    made = choice.Choice(here / "copy", [here], "")
    made.add_early()
    assert list(made.plan.files.values()) == [str(here / "tools/n")]
