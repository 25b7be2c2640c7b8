"""Parameters that change nothing, in sweeps and in `check`."""

import random

import pytest

import simsure
from simsure.analysis.independent.spans import SINGLE_RUNS

QUICK = {"seed": 1, "workers": 0, "report": False}
CACHED = """
import os, random
drift = 1.0
level = float(open("level.txt").read()) if os.path.exists("level.txt") else drift
x = [level + random.random() for _ in range(3)]
"""


class Noise:
    observations = ("x", "rare")

    def __init__(self, level=0.0, cap=99, scale=1, rule="plain", **others):
        self.level = min(level, cap) * scale

    def reset(self, seed):
        self.random, self.x = random.Random(seed), 0.0

    def next(self):
        self.x = self.level + self.random.gauss(0, 1)

    def eval(self, name):
        return self.x if name == "x" else self.x > 50


def idle(result):
    return [warning for warning in result.warnings if "changed nothing" in warning]


def sweep(vary, name="x", **more):
    return simsure.transient(Noise, name, 2, vary=vary, runs=20, **QUICK, **more)


@pytest.mark.parametrize("baseline", [None, {"level": 1}, {"levle": 1}])
def test_the_idle_parameter_of_a_grid_is_named(here, baseline):
    (warning,) = idle(sweep({"level": [1, 2], "levle": [1, 2]}, baseline=baseline))
    assert warning.startswith("levle changed nothing: the runs at levle=1 and levle=2")


@pytest.mark.parametrize("how", [{"method": "bm"}, {"method": "rd", "warmup": 5, "horizon": 50}])
def test_steady_states_are_compared_too(here, how):
    vary = {"levle": [1, 2]}
    (warning,) = idle(simsure.steady_state(Noise, "x", vary=vary, delta=1, **how, **QUICK))
    assert warning.startswith("levle")


def test_a_parameter_that_acts_somewhere_is_not_accused(here):
    (warning,) = idle(sweep({"cap": [0, 5, 6]}, parameters={"level": 1}))
    assert "between some of its values: the runs at cap=5 and cap=6" in warning
    grid = sweep({"level": [0, 1], "scale": [1, 2]})
    assert not idle(grid)
    assert "With level=0, the runs at scale=1 and scale=2 are identical." in grid.notes
    assert "only in rare runs" in idle(sweep({"level": [0, 1]}, "rare"))[0]


def test_equal_means_are_not_identical_runs(here):
    made = [1, 0]  # as the audit is off, these are the first runs in order

    class Coin(Noise):
        def reset(self, seed):
            seen.setdefault(seed, len(seen))
            self.x = made[(seen[seed] + int(self.level)) % 2]

        def next(self):
            pass

    seen = {}
    result = simsure.transient(Coin, "x", 1, vary={"level": [0, 1]}, runs=20, audit=False, **QUICK)
    assert [each.mean for each in result.estimates] == [0.5, 0.5] and not idle(result)


def test_a_cached_result_is_named_and_resume_says_so_again(here):
    (here / "m.py").write_text(CACHED)
    assert not idle(simsure.transient("m.py", "x", 1, vary={"drift": [1, 2]}, runs=4, **QUICK))
    (here / "level.txt").write_text("1")
    result = simsure.transient("m.py", "x", 1, vary={"drift": [1, 2]}, max_runs=4, out="o", **QUICK)
    assert "The runs read level.txt" in idle(result)[0]
    assert idle(simsure.resume("o", max_runs=8, workers=0, report=False)) == idle(result)


def test_runs_that_come_as_sums_are_compared_too(here):
    class Late(Noise):
        def reset(self, seed):
            run = seen.setdefault(seed, len(seen))
            self.x = run % 2 or (run == SINGLE_RUNS + 100) * self.level

        def next(self):
            pass

    seen, runs = {}, 2 * SINGLE_RUNS
    late = simsure.transient(Late, "x", 1, vary={"level": [0, 1]}, runs=runs, audit=False, **QUICK)
    assert late.estimates[0].mean < late.estimates[1].mean and not idle(late)


def test_check_tries_each_setting_and_a_longer_run(here):
    (here / "m.py").write_text(
        "import numpy as np\ndef f(need, a=1, b=1, c=2 / 4, unused=1, steps=250):\n"
        " x = np.random.normal(1, 0.1, (2, steps + 1))[1].cumsum() * need * a * b * c\n"
        " return {'redrawn': x, 'scaled': x / steps}"
    )
    given = {"need": 1, "a": 2, "b": 1, "c": 0.5, "unused": 2.5}
    checkup = simsure.check("m.py:f", parameters=given)
    resolution, unused = checkup.warnings
    assert 'changes "scaled" at' in resolution and "--set steps=…" in resolution
    assert unused.startswith("unused changed nothing")
    notes = " ".join(checkup.notes)
    assert "need has no default" in notes and "b=1 is the default" in notes
    assert "c=0.5 gives the default's run" in notes
