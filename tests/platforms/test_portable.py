"""What must work on every system. `make windows` runs this folder on Windows' Python."""

import json
import os
import random
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from tests.processes import WALKER, alive, resets, until, workers_end

import simsure
from simsure.runtime.slots.slot import WorkerSlot
from simsure_bridges.contract.connection import Connection
from simsure_bridges.finding.resolve import resolve
from simsure_bridges.shell import WINDOWS, pasteable
from simsure_proto.simulator_pb2 import DescribeRequest

pytestmark = pytest.mark.usefixtures("here")
on_windows = pytest.mark.skipif(not WINDOWS, reason="other tests show this for other systems")
PYTHON = f'"{sys.executable}"'
ROOT = Path(__file__).parents[2]
UNSOUND = ROOT / "tests/engine/unsound"
FLAGS = "--obs", "x", "--steps", "1:5", "--seed", 1, "--set", "log=log"
QUICK = {"seed": 1, "workers": 1, "audit": False}

# The console sends Ctrl-C to all its processes, so the command gets a console of its own, and
# presses the keys there itself once the file `press` appears.
PRESSING = """
import ctypes, os, threading, time
from simsure.cli import main
def press():
    while not os.path.exists("press"):
        time.sleep(0.05)
    ctypes.windll.kernel32.GenerateConsoleCtrlEvent(0, 0)
ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
threading.Thread(target=press, daemon=True).start()
main()
"""

PARENT = """
import ctypes, os, subprocess, sys
class Parent:
    def reset(self, seed):
        child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
        with open("log", "a") as log:
            print(f"0 {os.getpid()}\\n0 {child.pid}", file=log)
    def next(self):
        # PyDLL keeps the interpreter's lock, so no thread of the worker can act.
        if os.name == "nt":
            ctypes.PyDLL("kernel32").Sleep(600_000)
        ctypes.PyDLL(None).sleep(600)
    def eval(self, name):
        return 0
"""


@pytest.fixture
def command():
    """Starts simsure so that `interrupt` can reach it."""
    started = []

    def start(*arguments):
        program = ["-c", PRESSING] if WINDOWS else ["-m", "simsure"]
        process = subprocess.Popen(
            [sys.executable, *program, *map(str, arguments)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            creationflags=subprocess.CREATE_NO_WINDOW if WINDOWS else 0,
        )
        started.append(process)
        return process

    yield start
    for process in started:
        process.kill()
        process.communicate()


def interrupt(process):
    if WINDOWS:
        Path("press").touch()
    else:
        process.send_signal(signal.SIGINT)
    _, errors = process.communicate(timeout=30)
    assert process.returncode == 130 and "Traceback" not in errors, errors
    return errors


def pasted(line):
    """Run a printed command in the system's shell."""
    line = line.replace("simsure", f"{pasteable(sys.executable)} -m simsure", 1)
    return subprocess.run(line, shell=True, input="", capture_output=True, text=True, timeout=120)


@on_windows
def test_ctrl_c_keeps_the_runs_and_the_printed_command_resumes(command, here):
    slow = "--set", "sleep=0.01", "--runs", 200, "--workers", 2
    process = command("transient", WALKER, *FLAGS, *slow, "--out", "my study (é)")
    until(lambda: len(resets(here / "log")) > 30)
    errors = interrupt(process)
    assert workers_end(here / "log") and 0 < simsure.load("my study (é)").runs < 200
    done = pasted(re.search("Continue with: (.*)", errors)[1])
    assert done.returncode == 0, done.stderr
    fresh = simsure.transient(WALKER, "x", range(1, 6), runs=200, seed=1, workers=0)
    assert simsure.load("my study (é)").estimates == fresh.estimates
    assert "Methods" in (here / "my study (é)/report.html").read_text("utf-8")


@on_windows
@pytest.mark.parametrize("verb", ["transient", "steady", "trace", "check"])
def test_ctrl_c_ends_a_stuck_model_and_all_that_it_started(verb, command, here):
    (here / "parent.py").write_text(PARENT)
    steps = () if verb == "steady" else ("--steps", 1)
    workers = () if verb == "check" else ("--workers", 1)
    process = command(verb, "parent.py", "--obs", "x", *steps, *workers)
    until(lambda: len(resets(here / "log")) >= 2)
    interrupt(process)
    assert workers_end(here / "log")


def test_a_killed_analysis_leaves_no_process_and_the_next_clears_its_folders(
    command, here, monkeypatch
):
    (here / "parent.py").write_text(PARENT)
    (temporary := here / "t").mkdir()
    monkeypatch.setenv("TMPDIR", str(temporary))
    analysis = "transient", "parent.py", "--obs", "x", "--steps", 1, "--workers", 1, "--no-audit"
    killed = command(*analysis)
    until(lambda: len(resets(here / "log")) == 2)
    (folder,) = folders_of(killed, temporary)
    living = command(*analysis)
    until(lambda: len(resets(here / "log")) == 4)
    killed.kill()
    killed.wait()
    until(lambda: not any(alive(pid) for _, pid in resets(here / "log")[:2]), 30)
    assert folder.exists()
    assert command("trace", WALKER, "--obs", "x", "--steps", 1).wait(120) == 0
    assert not folder.exists() and folders_of(living, temporary)
    (kept,) = folders_of(living, temporary)
    interrupt(living)
    assert not kept.exists()


def folders_of(process, temporary):
    places = [temporary] if WINDOWS else [temporary, Path("/tmp")]  # for a socket's short path
    return [folder for place in places for folder in place.glob(f"simsure-*-{process.pid}-*")]


@on_windows
def test_a_killed_analysis_resumes(command, here):
    process = command("steady", WALKER, "--obs", "x", "--seed", 1, "--delta", 1e-4, "--out", "out")
    until(lambda: (here / "out/request.json").exists())
    with pytest.raises(simsure.InputError, match="Another simsure"):
        simsure.resume("out")
    time.sleep(3)
    process.kill()
    process.wait()
    with (here / "out/journal.sqlite").open("r+b") as journal:
        journal.truncate(journal.seek(0, os.SEEK_END) - 20_000)
    resumed = simsure.resume("out", delta=0.1, report=False, workers=1)
    assert resumed.estimates == simsure.steady_state(WALKER, "x", delta=0.1, **QUICK).estimates


@on_windows
def test_a_time_out_and_the_command_that_repeats_the_run(here):
    parameters = {"fault": "hang", "log": "my log"}
    with pytest.raises(simsure.ModelError, match="--timeout") as caught:
        simsure.transient(WALKER, "x", 5, timeout=1, runs=2, parameters=parameters, **QUICK)
    assert workers_end(here / "my log")
    assert "--timeout" in pasted(caught.value.repeat).stderr
    assert resets(here / "my log")[-1][0] == caught.value.seed


@on_windows
def test_check_passes_a_sound_model_and_times_out_on_a_stuck_one(here):
    assert simsure.check(WALKER, "x").ok
    (here / "parent.py").write_text(PARENT)
    assert "took more than 20 s" in str(simsure.check("parent.py", "x", timeout=20))
    assert workers_end(here / "log")


@on_windows
def test_the_audit_finds_a_fixed_stream():
    with pytest.raises(simsure.ModelError, match=r"model\.own"):
        simsure.transient(f"{UNSOUND}/walks.py:UnevenDraws", "x", 10, runs=40, seed=1, workers=1)


@on_windows
def test_isolation_gives_each_run_a_process():
    result = simsure.transient(WALKER, "pid", 1, runs=3, isolate=True, **QUICK)
    assert len(set(result._samples([0])[0].values)) == 3


DRAW = "import random, sys\ndraw = lambda seed: random.Random(int(seed)).random()\n"
MODELS = {
    "a é.py:run": DRAW + "def run(seed): return {'x': [0, draw(seed)]}",
    f'run:{PYTHON} "sub\\a é.py" {{seed}}': DRAW + "print(f'step,x\\n1,{draw(sys.argv[1])!r}')",
    f'exec:{PYTHON} "sub\\a é.py"': DRAW + "for line in sys.stdin:\n"
    "    if line.startswith('reset'): x = draw(line.split()[1])\n"
    "    if line.startswith('eval'): print(x, flush=True)",
    "a é.py": "import random\nopen('made', 'x').close()\nx = [0, random.random()]",
}


@on_windows
@pytest.mark.parametrize("model", MODELS, ids=["function", "run", "exec", "script"])
def test_each_kind_of_model_gives_the_runs_of_its_seeds(model, here):

    (here / "sub").mkdir()
    for folder in (here, here / "sub"):
        (folder / "a é.py").write_text(MODELS[model], "utf-8")
    result = simsure.transient(model, "x", 1, runs=6, seed=1, workers=1)
    (sample,) = result._samples([0])
    assert sample.values.tolist() == [
        random.Random(seed).random() for seed in sample.seeds.tolist()
    ]
    assert not result.errors and not (here / "made").exists()


@on_windows
def test_a_native_program_by_its_path_without_an_ending(here):
    (here / "cmd.exe").write_bytes(Path(os.environ["COMSPEC"]).read_bytes())
    (here / "table.txt").write_text("step,x\n1,4\n")
    assert simsure.trace(r"run:.\cmd /c type table.txt", "x", 1) == {"x": {1: 4}}


@on_windows
def test_mesa_and_recorded_output(here):
    (here / "m.py").write_text(
        "import mesa\nclass M(mesa.Model):\n"
        "    def __init__(self, rng=None):\n        super().__init__(rng=rng)\n        self.x = 0\n"
        "    def step(self): self.x += self.random.random()\n"
    )
    (estimate,) = simsure.transient("m.py", "x", 12, runs=100, seed=1, workers=1).estimates
    assert estimate.mean == pytest.approx(6, abs=4 * 0.1)  # a run's variance is 12 × 1/12
    (here / "runs.csv").write_text("run,step,x\n1,1,2\n2,1,4\n3,1,9\n")
    assert simsure.transient(str(here / "runs.csv"), "x", 1, out="out").estimates[0].mean == 5


@on_windows
def test_a_worker_answers_only_to_its_token():
    slot = WorkerSlot(resolve(WALKER))
    try:
        assert "x" in slot.call("Describe", DescribeRequest()).observations
        for token in ("", "wrong"):
            with pytest.raises(simsure.InputError, match="token"):
                Connection(slot._connection.address, token=token).call(
                    "Describe", DescribeRequest()
                )
    finally:
        slot.close()


def test_printed_words_reach_the_program_unchanged():
    words = ["a b", "C:\\my dir\\", "x=1,2", "Y[,1]", "store$Y", "a$b$c d", "a&b|c>d^e", "it's"]
    words += ['say "hi"', "run:./p {seed}", "1%", "-0.5", "--set", "é", "*", ""]
    echo = pasteable(
        sys.executable, "-c", "import json,sys;print(json.dumps(sys.argv[1:]))", *words
    )
    assert json.loads(subprocess.check_output(echo, shell=True, input=b"")) == words


def test_no_message_quotes_for_one_shell_alone():
    sources = [path for top in ("core", "bridges") for path in (ROOT / top).rglob("*.py")]
    by_hand = re.compile(r"shlex|(--[a-z-]+|simsure [a-z]+) '[^'\"\s]")
    assert [path.name for path in sources if by_hand.search(path.read_text("utf-8"))] == [
        "shell.py"
    ]
