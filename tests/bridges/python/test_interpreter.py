import ast
import venv
from pathlib import Path

import numpy as np
import pytest

from simsure_bridges import python
from simsure_bridges.errors import InputError, Lost, ModelError

MODEL = """
import importlib.util, os, random
class Model:
    def __init__(self, fail=""): self.fail = fail
    def reset(self, seed): self.t = self.x = 0
    def next(self):
        print("a step")
        self.t += 1; self.x += random.random()
        if self.t == 3: exec(self.fail)
    def finished(self): return self.t >= 20
    def eval(self, obs):
        if obs == "numpy": return importlib.util.find_spec("numpy") is not None
        return {"x": self.x, "time": self.t}[obs]
"""


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    """An environment with no packages at all."""
    folder = tmp_path_factory.mktemp("a bare one")
    venv.create(folder, symlinks=True)
    return str(folder)


def exercise(driver):
    driver.reset(5)
    driver.next()
    seen = [driver.eval("x"), driver.record(np.array([0, 1, 3]), ["x", "time"]).tolist()]
    seen += [driver.advance_until("time", 9, np.inf, 100), driver.steps, driver.finished()]
    return [*seen, driver.record(np.array([50]), ["x", "completed"]).tolist()]


def test_it_gives_the_same_run_without_any_package(write, drive, bare):
    here = exercise(drive(write(MODEL)))
    there = drive("model.py", interpreter=bare)
    assert exercise(there) == here
    assert there.eval("numpy") == 0


def test_failures_cross_whole(write, drive, bare):
    with pytest.raises(ModelError, match=r"(?s)step 3.*ZeroDivisionError.*exec\(self.fail\)"):
        exercise(drive(write(MODEL), {"fail": "1 / 0"}, interpreter=bare))
    with pytest.raises(Lost, match="status 9"):
        exercise(drive("model.py", {"fail": "os._exit(9)"}, interpreter=bare))
    with pytest.raises(InputError, match="Did you mean fail"):
        drive("model.py", {"fial": ""}, interpreter=bare)
    driver = drive("model.py", interpreter=bare)
    driver.reset(1)
    with pytest.raises(InputError, match="Did you mean time"):
        driver.eval("times")


@pytest.mark.parametrize(
    ("interpreter", "message"), [("absent-python", "no interpreter"), ("true", "not Python 3.8")]
)
def test_an_unusable_interpreter_is_bad_input(write, drive, interpreter, message):
    with pytest.raises(InputError, match=message):
        drive(write(MODEL), interpreter=interpreter)


def test_the_bridge_keeps_to_the_syntax_of_the_oldest_python():
    for file in Path(python.__file__).parent.glob("*.py"):
        assert ast.parse(file.read_text(), feature_version=python.OLDEST).body
