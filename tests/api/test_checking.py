import json

import pytest

import simsure
from simsure.runtime.soundness import check_runs
from simsure.runtime.soundness.checks import Survey, check_bulk_loops
from simsure_bridges.finding.resolve import resolve

MODEL = """
import os, random, time
class Model:
    def __init__(self):
        self.x = self.offset = self.last = 0
        {init}
    def reset(self, seed):
        self.t, self.rng = 0, random.Random({seed})
        {reset}
    def next(self):
        self.t += 1
        self.x += self.rng.random() + self.offset
        {step}
    def eval(self, obs):
        {observe}
        return {{"x": self.x}}[obs]
"""
SOUND = {"init": "", "seed": "seed", "reset": "self.x = 0", "step": "", "observe": ""}
CLEAN = "self.x = self.offset = 0"


@pytest.fixture
def model(tmp_path):
    def model(**changes):
        (tmp_path / "m.py").write_text(MODEL.format(**SOUND | changes))
        return tmp_path / "m.py"

    return model


@pytest.mark.parametrize(
    ("changes", "fault", "cause"),
    [
        ({"seed": ""}, "repeats", "does not come from the seed"),
        ({"reset": ""}, "repeats", "reset leaves something"),
        ({"reset": "self.x = self.last = max(seed, self.last)"}, "after_another_run", "behind"),
        ({"init": "self.offset = os.getpid()"}, "fresh_process", "another process"),
        ({"init": "self.offset = random.random()"}, "fresh_process", "draw them in reset"),
        ({"seed": "42"}, "seeds_differ", "ignores its seed"),
        ({"observe": "self.rng.random()"}, "eval_is_passive", "draws random numbers"),
        (
            {"observe": "self.offset = self.t and 1", "reset": CLEAN},
            "eval_is_passive",
            "less often",
        ),
        ({"observe": "self.x += not self.t"}, "eval_is_passive", "at step 0 too"),
        ({"step": "if self.t == 7: self.x = float('nan')"}, "runs", "step 7): it returned nan"),
        ({"step": "os.abort()"}, "runs", "SIGABRT"),
    ],
)
def test_each_broken_model_gets_its_own_fault(model, changes, fault, cause):
    [found] = simsure.check(model(**changes)).faults
    assert found.name == fault
    assert cause in found.message


def test_a_hanging_model_is_ended(model):
    [found] = simsure.check(model(step="time.sleep(600)"), timeout=2).faults
    assert "more than 2 s" in found.message


def test_no_value_at_step_0_is_a_note(model):
    checkup = simsure.check(model(observe="1 / self.t"))
    assert checkup.ok
    assert checkup.observations == ["x"]
    assert "No value at step 0" in checkup.notes[-1]


def test_a_slow_model_gets_five_short_runs(monkeypatch, model, capsys):
    monkeypatch.setattr(check_runs, "SECONDS_PER_RUN", 0.01)
    slow = model(step="time.sleep(0.02); print(self.t)", init="self.observations = ['x']")
    monkeypatch.setattr(check_runs, "alarm", lambda seconds: None)
    order = {"observations": [], "steps": 100, "exact": False, "timeout": 1, "last_step": 100}
    assert check_runs.survey(resolve(slow), order)["steps_per_second"] < 50
    assert capsys.readouterr().out.split() == ["1", "2"] * 5


def test_the_timeout_starts_anew_at_each_step(monkeypatch, model):
    alarms = []
    monkeypatch.setattr(check_runs, "alarm", alarms.append)
    order = {"observations": ["x"], "steps": 5, "exact": True, "timeout": 7, "last_step": 5}
    check_runs.first_run(resolve(model()), order)
    assert alarms == [7] * (2 + 5)  # for building, the reset and each step


@pytest.mark.parametrize(
    ("bulk", "waited", "fault"),
    [([[1], [3]], [3, 3], ""), ([[1], [2]], [3, 3], "at step 3"), ([[1], [3]], [2, 3], "step 2")],
)
def test_bulk_loops_are_held_to_single_steps(bulk, waited, fault):
    runs = {"first": [[1], [2], [3]], "bulk": bulk}
    found = check_bulk_loops(Survey(["x"], [], True, runs, 1, 2, [1, 3], waited, {}, 1, 1))
    assert fault in found if fault else found is None


@pytest.mark.needs("mesa")
def test_a_short_cut_that_changes_the_run_is_found(tmp_path):
    (tmp_path / "m.py").write_text(
        "import mesa\n"
        "class Model(mesa.Model):\n"
        "    def __init__(self):\n"
        "        super().__init__()\n"
        "        draw = self.random.random\n"
        "        self.datacollector = mesa.DataCollector({'noise': lambda m: draw()})\n"
        "    def step(self):\n"
        "        self.datacollector.collect(self)\n"
        "        self.x = self.random.random()\n"
    )
    [found] = simsure.check(tmp_path / "m.py", "x", steps=3).faults
    assert "Add --option collect=all." in found.message


def test_the_command(simsure_command, model):
    sound = simsure_command("check", "example:market", "--set", "c=0.1", "--json")
    report = json.loads(sound.stdout)
    assert (sound.returncode, report["ok"], report["offered"]) == (
        0,
        True,
        ["0", "1", "2", "price"],
    )
    assert {check["status"] for check in report["checks"]} == {"passed"}
    assert report["steps_per_second"] > 0
    broken = simsure_command("check", model(seed="42"))
    assert (broken.returncode, broken.stdout.count("FAULT")) == (1, 1)
    assert simsure_command("check", "example:market", "--obs", "prize").returncode == 2
