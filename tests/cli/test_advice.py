"""What a message advises can be done."""

import ast
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import simsure
from simsure.cli.advice import notes_on_flags
from simsure.cli.commands import app
from simsure.runtime.soundness.causes import fixed_stream
from simsure_bridges.installing import pip_command

ROOT = Path(__file__).parents[2]
GAPS = """
class Gaps:
    observations = ["x", "zero"]
    def __init__(self, a=0.5): pass
    def reset(self, seed): pass
    def next(self): pass
    def eval(self, name): return None if name == "x" else 0
"""


def texts():
    """The texts of each source file that could name a flag or a path, with that file."""
    for file in [*ROOT.glob("core/**/*.py"), *ROOT.glob("bridges/**/*.py")]:
        if not re.search(r"--[a-z]|\.\[|docs/|examples/|`make", code := file.read_text("utf-8")):
            continue
        nodes = list(ast.walk(ast.parse(code)))
        docstrings = [node.value for node in nodes if isinstance(node, ast.Expr)]
        for node in set(nodes).difference(docstrings):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                yield file.name, node.value


def test_messages_name_real_flags_and_need_no_clone():
    flags = {flag for each in app.commands.values() for it in each.params for flag in it.opts}
    flags |= {"--help", "--install", "--enable", "--table"}  # the last three are other programs'
    for file, text in texts():
        if text.count(" ") > 3:
            assert set(re.findall(r"(?<![\w-])--[a-z]+(?:-[a-z]+)*", text)) <= flags, (file, text)
        assert not re.search(r"\.\[\w+\]\"|\b(docs|examples)/\w|`make ", text), (file, text)


def test_sensitivity_does_not_advise_what_it_refuses(here):
    (here / "gaps.py").write_text(GAPS)
    quick = {"workers": 0, "report": False}
    late = GAPS.replace("pass", "self.a = a", 1).replace('name == "x"', "self.a > 0.99")
    (here / "late.py").write_text(late)
    for analyse in (
        lambda: simsure.sensitivity("gaps.py", "x", 1, ranges={"a": (0, 1)}, **quick),
        lambda: simsure.sensitivity("late.py", "x", 1, ranges={"a": (0, 1)}, out="o", **quick),
        lambda: simsure.resume("o", **quick),
    ):
        with pytest.raises(simsure.ModelError, match="Indices need a value") as caught:
            analyse()
        assert "--missing" not in str(caught.value) and "E[" not in str(caught.value)
    (stored,) = simsure.load("o").errors
    assert "Indices need a value" in stored and "--missing" not in stored


@pytest.mark.parametrize("expression", ["1 / zero", "first(zero > 1)", "autocorr(zero, 1)"])
def test_nor_does_it_for_an_expression_without_a_value(here, expression):
    (here / "gaps.py").write_text(GAPS)
    where = {"window": (1, 5)} if "(" in expression else {"steps": [1]}
    with pytest.raises(simsure.SimsureError, match="Indices need a value") as caught:
        simsure.sensitivity(
            "gaps.py", exprs=[f"y = {expression}"], ranges={"a": (0, 1)}, workers=0, **where
        )
    assert "--missing" not in str(caught.value) and "E[" not in str(caught.value)


def test_a_command_says_where_a_flag_that_it_lacks_belongs(here, simsure_command):
    (here / "gaps.py").write_text(GAPS)
    checked = simsure_command("check", "gaps.py")
    assert "add --missing skip" in checked.stdout
    assert "`simsure check` has no --missing. It is a flag of: run, transient" in checked.stderr
    (here / "query").write_text('eval E[s.eval("x")];')
    failed = simsure_command("run", "gaps.py", "query", "--workers", 0, "--no-report")
    assert failed.returncode == 1 and re.findall(r"has no (--\w+)", failed.stderr) == ["--expr"]


def test_a_flag_in_the_users_own_text_gets_no_note():
    assert not notes_on_flags("run:m --steps 5 failed.", "steady", app, typed="run:m --steps 5")


@pytest.mark.parametrize(
    ("command", "text", "notes"),
    [
        ("resume", "Raise --horizon or --delta.", ["has no --horizon. Start a new analysis"]),
        ("ergodicity", "Lower --batches or use --method rd.", ["It is a flag of: steady."]),
        ("warmup", "It is long. Use `simsure steady` without --method bm.", []),
        ("check", "Repeat it with: simsure trace m.py --run-seed 3", []),
        ("check", "Use one configured with --enable-R-shlib.", []),
    ],
)
def test_only_advice_that_cannot_be_followed_gets_a_note(command, text, notes):
    found = notes_on_flags(text, command, app)
    assert all(part in note for part, note in zip(notes, found, strict=True))


def test_the_advised_option_can_be_pasted(here, simsure_command):
    (here / "gaps.py").write_text(GAPS)
    advice = shlex.split(fixed_stream(["model.firms[0].rng"]).rpartition(": ")[2])
    done = simsure_command("trace", "gaps.py", "--obs=zero", "--steps=1", "--workers=0", *advice)
    assert advice[0] == "--option" and done.returncode == 0, done.stderr


def test_a_missing_dask_is_asked_for_by_its_own_name_and_for_this_python(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(simsure.InputError) as caught:
        simsure.transient("example:market", "price", 1, dask="tcp://127.0.0.1:1")
    words = shlex.split(str(caught.value).partition("with: ")[2])
    assert sys.executable in words and words[-1] == "dask[distributed]"
    assert subprocess.run(pip_command("--version"), shell=True).returncode == 0


def test_asking_for_rpy2s_version_prints_nothing_else():
    command = [sys.executable, "-W", "error", "-m", "simsure_bridges.r.installation"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert re.fullmatch(r"(rpy2>=\S+|Error: An R model needs R.*)\n", done.stdout + done.stderr)
