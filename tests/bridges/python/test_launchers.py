"""A file that imports a model and builds it."""

from pathlib import Path

import pytest
from tests.bridges.driving import FarDriver
from tests.bridges.python.test_frameworks import AGENTPY, SCENARIO, installed

from simsure_bridges.errors import InputError

TOWN = """
import mesa
class Town(mesa.Model):
    def __init__(self, drift: float = 1.0, start: int = 0, rates={"a": 0, "b": 0}, seed=None):
        super().__init__(seed=seed)
        self.drift, self.x = drift, start + sum(rates.values())
    def step(self):
        self.x += self.drift
        self.noise = self.random.random()
"""
PLAIN = """
class Town:
    def __init__(self, drift=1.0, start=0): self.drift, self.start = drift, start
    def reset(self, seed): self.x = self.start
    def next(self): self.x += self.drift
    def eval(self, name): return self.x
"""


def after_ten(driver, name="x", seed=1):
    driver.reset(seed)
    for _ in range(10):
        driver.next()
    return driver.eval(name)


def doubts(driver):
    return " ".join(driver.simulator._reading.doubts)


@pytest.fixture
def launcher(write):
    write(TOWN, "town.py")
    return lambda code: write(f"from town import Town\n{code}", "run.py").name


@pytest.mark.parametrize(
    "code",
    [
        "drift = 3.0\nmodel = Town(drift=drift)\nwhile True: model.step()",
        "if __name__ == '__main__':\n Town(3.0, seed=42)",
        "import town as t\ndef main():\n t.Town(**{'drift': 3})\nmain()",
        "import argparse\np = argparse.ArgumentParser()\np.add_argument('-d', default=3)\n"
        "Town(p.parse_args().d)",
        "for n in range(9): Town(drift=3, seed=n).step()",
        "for n in range(9):\n given = dict(drift=3, seed=n)\n Town(**given)",
        "def one(drift, seed): return Town(drift, seed=seed)\nruns = [one(3, n) for n in range(9)]",
        "model = Town(3)\nmodel.running = True\nother = model.x\nother.y = 1",
        "try: Town(3)\nexcept Exception: Town(3)",
    ],
)
def test_a_launchers_arguments_are_used(launcher, drive, code):
    driver = drive(launcher(code))
    assert after_ten(driver) == 30 and not doubts(driver)
    assert after_ten(driver, "noise") != after_ten(driver, "noise", seed=2)
    reading = driver.simulator._reading.by_topic()
    assert list(reading["parameters"]) == ["drift"] and list(reading["model"]) == ["Town"]


@pytest.mark.parametrize("town", [TOWN, PLAIN])
def test_parameters_go_over_a_launchers(launcher, write, drive, town):
    write(town, "town.py")
    driver = drive(launcher("Town(drift=3, start=0.5)"), {"drift": 2})
    assert after_ten(driver) == 20.5
    assert driver.simulator.vary_parameters({"drift": 4}) and after_ten(driver) == 40.5


def test_a_class_in_its_own_file_has_its_defaults(write, drive):
    write(f"{TOWN}if __name__ == '__main__': Town(drift=3)", "town.py")
    for model in ("town.py:Town", "town.py"):
        driver = drive(model)
        assert after_ten(driver) == 10 and not doubts(driver)
        assert "are not used" in driver.simulator._reading.by_topic()["parameters"]["Town"]


@pytest.mark.parametrize(
    ("code", "warns"),
    [
        ("Town(3, start=random.random())", True),
        ("import config; Town(3, config.start)", True),
        ("Town(3, start=random.SystemRandom().random())", True),
        ("Town(3, start=random.Random(7).random())", False),
        ("Town(3, rates={'a': 1}, seed=random.getrandbits(30))", False),
    ],
)
def test_an_argument_that_is_drawn_once_gets_a_warning(launcher, write, drive, code, warns):
    write("import random\nstart = random.random()", "config.py")
    said = doubts(drive(launcher(f"import random\n{code}")))
    assert said.startswith("run.py draws start at random") if warns else not said
    assert not doubts(drive("run.py", {"start": 1}))


def test_the_second_run_of_a_launcher_starts_afresh(launcher, write, drive):
    write("rates = {'a': 1}", "config.py")
    code = "import os, config\nos.mkdir('out')\nconfig.rates['a'] *= 2\nTown(rates=config.rates)"
    driver = drive(launcher(code))
    assert after_ten(driver) == 12 and not doubts(driver)


@pytest.mark.parametrize("name", ["", ":Town"])
def test_a_launcher_works_in_a_copy_and_stops_at_the_model(launcher, write, drive, tmp_path, name):
    kept, late = write("3", "out/drift.txt"), tmp_path / "late"
    code = f"""
import pathlib, shutil
drift = float(open("out/drift.txt").read())
shutil.rmtree(pathlib.Path(__file__).parent / "out")
Town(drift)
open({str(late)!r}, "w")
"""
    assert after_ten(drive(launcher(code) + name)) == 30
    assert kept.exists() and not late.exists() and not Path("__pycache__").exists()


@pytest.mark.parametrize(
    "code",
    [
        "Town(drift=3, start=1)\nTown(drift=4, start=1)",
        "for d in (3, 4): Town(drift=d, start=1)",
        "d = 3\nTown(d, 1)\nd = 4\nTown(d, 1)",
        "def one(d, x):\n rate = d\n Town(rate, x)\none(3, 1)\none(4, 1)",
    ],
)
def test_several_settings_get_a_warning_until_one_is_chosen(launcher, drive, code):
    driver = drive(launcher(code))
    assert after_ten(driver) == 31
    assert "with --set drift=…, or" in doubts(driver) and "town.py:Town" in doubts(driver)
    chosen = drive("run.py", {"drift": 4})
    assert after_ten(chosen) == 41 and not doubts(chosen)


@pytest.mark.parametrize(
    ("code", "obstacle"),
    [
        ("import sys; Town(float(sys.argv[1]))", "IndexError"),
        ("import multiprocessing as m; m.Pool(1).map(Town, [3])", "other processes"),
        ("Town(3, rates=(n for n in [1]))", "rates cannot be copied"),
        ("model = Town(); model.drift = 3", "Line 2 of run.py sets model.drift"),
    ],
)
def test_arguments_that_cannot_be_seen_get_a_warning(launcher, drive, code, obstacle):
    driver = drive(launcher(f"if __name__ == '__main__': {code}"))
    assert after_ten(driver) == 10
    assert obstacle in doubts(driver) and "town.py:Town" in doubts(driver)


def test_a_launcher_of_two_models_is_refused(launcher, write, drive):
    write(PLAIN.replace("Town", "City"), "city.py")
    with pytest.raises(InputError, match="several models: Town, City"):
        drive(launcher("from city import City\nTown(3)\nCity(4)"))
    assert after_ten(drive("run.py:City")) == 40


def test_a_table_goes_over_the_launchers_or_the_default(launcher, drive):
    launcher("Town(rates={'a': 1, 'c': 100})")
    given = {"rates": {"a": 2}}
    assert "drops c." in doubts(drive("run.py", given))
    assert "drops b." in doubts(drive("town.py", given))
    assert after_ten(drive("run.py", given, options={"tables": "merge"})) == 112


@pytest.mark.needs("mesa")
def test_agentpys_dictionary_and_mesas_scenario_are_opened(write, drive, monkeypatch):
    write(SCENARIO, "walk.py")
    write("from walk import *\nWalk(5, Setting(drift=3, noise=0, rng=42))", "run.py")
    newest = str(installed("mesa-newest/bin/python"))
    assert after_ten(drive("run.py", {"drift": 2}, interpreter=newest)) == 25

    monkeypatch.syspath_prepend(installed("agentpy/site-packages"))
    write(AGENTPY, "walk.py")
    write(
        "from walk import Walk\nWalk({'start': 5, 'drift': 3, 'steps': 2, 'seed': 1})",
        "run.py",
    )
    with FarDriver() as far:
        launched = after_ten(far.open("run.py", drift=2))
        assert launched == after_ten(far.open("walk.py", start=5, drift=2))
