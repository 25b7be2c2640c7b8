import shlex
import sys
from contextlib import ExitStack

import numpy as np
import psutil
import pytest

from simsure_bridges.contract.driver import Driver
from simsure_bridges.errors import InputError, Lost, ModelError
from simsure_bridges.exec_command import silence
from simsure_bridges.finding import registry
from simsure_bridges.finding.resolve import resolve

PROGRAM = """
import os, sys, time
{start}
for line in sys.stdin:
    if line.startswith("reset"):
        steps = 0
    elif line == "next\\n":
        steps += 1
        {step}
    else:
        {answer}
"""


@pytest.fixture
def program(tmp_path, monkeypatch):
    """A driver for a step counter with the given lines in it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    monkeypatch.setattr(silence, "PATIENCE", 0.3)
    before = set(psutil.Process().children())
    with ExitStack() as stack:

        def opened(start="", step="", answer="print(steps, flush=True)", **parameters):
            (tmp_path / "my é.py").write_text(PROGRAM.format(start=start, step=step, answer=answer))
            spec = resolve(f"exec:{shlex.quote(sys.executable)} 'my é.py'", parameters=parameters)
            assert tmp_path / "my é.py" in registry.sources(spec)
            driver = Driver(registry.open_simulator(spec), spec)
            stack.callback(driver.simulator.close)
            driver.reset(5)
            return driver

        yield opened
    assert set(psutil.Process().children()) <= before


def counted(driver, steps, names=("x",)):
    return driver.record(np.ones(steps, np.int64), names)[:, 0].tolist()


def test_requests_do_not_wait_for_answers(program):
    driver = program(answer="steps == 50 and print(*range(1, 51), sep='\\n', flush=True)")
    assert counted(driver, 50) == list(range(1, 51))


def test_full_pipes_block_nothing(program):
    driver = program(step="sys.stderr.write('.' * 20)", answer="print(f'{steps:99}', flush=True)")
    assert counted(driver, 20_000) == list(range(1, 20_001))


def test_parameters_are_arguments_that_no_shell_reads(program):
    answer = "print(sys.argv[1:] == ['a=$(x); *', 'b=0.5', 'c=true'], flush=True)"
    assert program(answer=answer, a="$(x); *", b=0.5, c=True).eval("x") == 1


def test_an_observation_cannot_smuggle_a_request(program):
    with pytest.raises(InputError, match="one line"):
        program().eval("x\nnext")


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("sys.exit('out of money')", r"(?s)exited with status 1.*out of money"),
        ("os._exit(0)", "exited with status 0"),
        ("os.kill(os.getpid(), 9)", "died of signal 9"),
        ("os.close(1) or time.sleep(60)", "closed its output"),
        ("os.system('sleep 3 &') or os._exit(3)", "exited with status 3"),
    ],
)
def test_a_program_that_ends_is_lost(program, fault, message):
    with pytest.raises(Lost, match=message) as caught:
        counted(program(step=f"steps == 4 and ({fault})"), 9)
    assert (caught.value.seed, caught.value.step) == (5, 4)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ({"start": "print('Model 2.0', flush=True)"}, '"Model 2.0" when no answer was due'),
        ({"start": "print(1, flush=True)", "step": "time.sleep(0.1)"}, "no answer was due"),
        ({"step": "print(steps, flush=True)"}, "no answer was due"),
        ({"answer": "print('n/a', flush=True)"}, '"n/a", not a number'),
        ({"answer": "while True: sys.stdout.write('1' * 999)"}, "over 4096 bytes"),
        ({"answer": "print(steps)"}, "flush standard output"),
        ({"answer": "'y' in line or print(steps, flush=True)"}, "answered 3 of 6 evals"),
        ({"answer": "print(steps, end='', flush=True)"}, "answered 0 of 6 evals"),
    ],
)
def test_a_wrong_or_missing_answer_names_its_cause(program, lines, message):
    with pytest.raises(ModelError, match=message):
        counted(program(**lines), 3, ["x", "y"])


def test_a_program_that_never_reads_is_noticed(program, monkeypatch):
    monkeypatch.setattr(silence, "START_PATIENCE", 0.5)
    with pytest.raises(ModelError, match="without reading"):
        program(start="time.sleep(60)").eval("x")


def test_a_program_that_waits_is_slow_not_silent(program):
    assert counted(program(step="time.sleep(1.2)"), 1) == [1]


def test_steps_that_nothing_observes_delay_no_later_run(program):
    driver = program(step="time.sleep(60)")
    driver.skip(100_000)
    driver.reset(6)
    assert driver.eval("x") == 0


def test_a_program_at_work_gets_no_twin(program, tmp_path):
    start = "print(file=open('starts', 'a'), flush=True)"
    driver = program(start=start, step="while time.process_time() < 1: pass")
    assert counted(driver, 1) == [1]
    assert (tmp_path / "starts").read_text() == "\n"


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("no-such-program", "on the PATH"),
        ("./nothing", "no program"),
        ("runnable", r"exec:\./runnable"),
        ("./plain", "chmod"),
        ("cat 'open", "No closing quotation"),
        ("cat | cat", "No shell"),
    ],
)
def test_a_bad_command_is_bad_input(tmp_path, monkeypatch, command, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plain").touch(0o644)
    (tmp_path / "runnable").touch(0o755)
    with pytest.raises(InputError, match=message):
        registry.prepare(resolve(f"exec:{command}"))
