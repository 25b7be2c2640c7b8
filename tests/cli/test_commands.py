import contextlib
import json
import os
import pty
import shlex
import subprocess
import sys

import pytest
from tests.processes import WALKER, start

X = ("transient", WALKER, "--obs", "x", "--steps", "1:5", "--no-report", "--workers", 1)


@pytest.mark.parametrize("workers", [0, 1])
def test_json_is_alone_on_stdout_whatever_the_model_prints(workers, simsure_command, tmp_path):
    done = simsure_command(*X, "--set", "fault=print", "--runs", 4, "--json", "--workers", workers)
    (folder,) = (tmp_path / "simsure-results").iterdir()
    assert done.returncode == 0
    assert json.loads(done.stdout) == json.loads((folder / "result.json").read_text())
    assert "last words" in ((folder / "logs/worker-1.log").read_text() if workers else done.stderr)


def test_a_budget_exits_with_3_and_keeps_marked_results(simsure_command, tmp_path):
    done = simsure_command(*X, "--max-runs", 30, "--out", "out")
    estimates = json.loads((tmp_path / "out/result.json").read_text())["estimates"]
    assert done.returncode == 3 and "simsure resume out" in done.stderr
    assert {(estimate["n"], estimate["converged"]) for estimate in estimates} == {(30, False)}
    assert simsure_command("resume", "out", "--max-runs", 9999, "--delta", 0.5).returncode == 0
    (tmp_path / "out/report.html").unlink()
    assert simsure_command("report", "out").returncode == 0
    assert (tmp_path / "out/report.html").exists()


def test_an_endless_query_is_stopped(simsure_command, tmp_path):
    (tmp_path / "q").write_text('f() = if s.eval("x") > 99 then 1 else #f() fi; eval E[f()];')
    done = simsure_command("run", WALKER, "q", "--max-steps", 100, "--runs", 3, "--no-report")
    assert done.returncode == 3 and "--max-steps" in done.stdout


def test_a_models_exception_comes_with_the_command_that_repeats_it(simsure_command):
    done = simsure_command(*X, "--set", "fault=raise", "--set", "every=5", "--seed", 1)
    assert done.returncode == 1
    assert "the walker fell" in done.stderr and "step 3" in done.stderr
    assert "walker.py" in done.stderr and "simsure_bridges" not in done.stderr
    command = done.stderr.partition("Repeat it with: simsure ")[2]
    again = simsure_command(*shlex.split(command))
    assert again.returncode == 1 and again.stderr.removeprefix("last words\n") in done.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((*X, "--alpha", 1), "--alpha"),
        ((*X, "--delta", 0), "--delta"),
        ((*X, "--delta", "0,01"), "decimal comma"),
        ((*X, "--obs", "coins"), "Did you mean coin"),
        ((*X, "--set", "levle=1"), "Did you mean level"),
        ((*X, "--vary", "levle=1,2"), "Did you mean level"),
        ((*X, "--frobnicate"), "--frobnicate"),
        (("transient", "none.py", *X[2:]), "none.py"),
        (("run", WALKER, "none.quatex"), "none.quatex"),
        (("run", "example:market", "example:market_steady"), "--only"),
        (("steady", WALKER, "--obs", "x", "--method", "mb"), "--method"),
        (("resume", "."), "journal.sqlite"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing(arguments, words, simsure_command, tmp_path):
    done = simsure_command(*arguments)
    assert done.returncode == 2 and words in done.stderr
    assert done.stderr.count("Error") == 1 and "Traceback" not in done.stderr
    assert not list(tmp_path.iterdir())


def test_trace_prints_one_run_as_csv(simsure_command):
    flags = "--obs", "seed", "--obs", "steps", "--steps", "0:4:2", "--run-seed", 77
    done = simsure_command("trace", WALKER, *flags, "--set", "fault=print")
    assert done.stdout == "step,seed,steps\n0,77.0,0.0\n2,77.0,2.0\n4,77.0,4.0\n"
    assert "last words" in done.stderr


def test_progress_is_live_on_a_terminal_and_plain_in_a_pipe(simsure_command, tmp_path):
    slow = (*X, "--set", "sleep=0.02", "--runs", 130)
    screen, terminal = pty.openpty()
    process = start(*slow, stderr=terminal, cwd=tmp_path, env=os.environ | {"TERM": "xterm"})
    os.close(terminal)
    piped, shown = simsure_command(*slow).stderr, b""
    with contextlib.suppress(OSError):  # how a terminal ends
        while more := os.read(screen, 4096):
            shown += more
    os.close(screen)
    process.communicate()
    assert b"\x1b[" in shown and "\x1b" not in piped
    for words in ("runs, 5 of 5 properties open", "× δ", " left"):
        assert words in shown.decode()
    assert piped.count("\n") < 10 and " s] " in piped


def test_help_imports_nothing_heavy():
    code = "import sys, simsure.cli.commands; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "click" in loaded.split()
    assert not {"numpy", "scipy", "grpc", "matplotlib", "rich"} & set(loaded.split())
