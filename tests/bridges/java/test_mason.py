"""MASON models, over the real jar."""

import subprocess

import pytest

from simsure_bridges.errors import InputError
from simsure_bridges.files.cache import cached
from simsure_bridges.finding.resolve import resolve

pytestmark = [pytest.mark.needs("java", "maven"), pytest.mark.usefixtures("short_lived_jvms")]

MASON = "fr.irit.smac.thirdparty.edu.gmu.cs:mason:18"
COUNTDOWN = """
public class Countdown extends sim.engine.SimState {
    public int left = 3;
    private boolean finished;
    int[][] grid = {{1, 1, 2}, {1, 3, 2}};
    java.util.List<int[]> rows = java.util.List.of(new int[] {1}, new int[] {3});

    public Countdown(long seed) { super(seed); }
    public void start() {
        super.start();
        schedule.scheduleRepeating(state -> { if (--left == 0) kill(); });
    }
    public void finish() { super.finish(); finished = true; }
}
"""


@pytest.fixture(scope="module")
def jar():
    def fetch(folder):
        copy = "org.apache.maven.plugins:maven-dependency-plugin:2.8:copy"
        command = ["mvn", "-B", "-q", copy, f"-Dartifact={MASON}", f"-DoutputDirectory={folder}"]
        subprocess.run(command, check=True, cwd=folder)
        return []

    return cached("tests", [MASON], fetch).folder / "mason-18.jar"


def run(driver, seed, names):
    driver.reset(seed)
    return driver.record([0, 5], names)


def test_schelling_segregates_and_repeats(driver, jar):
    driver.open(f"{jar}:sim.app.schelling.Schelling", gridWidth=30, gridHeight=20)
    names = ["neighbors.field.alike", "neighbors.field.size", "schedule.steps"]
    before, after = first = run(driver, 3, names)
    assert after[0] > before[0]
    assert after[1:] == [600, 5]
    assert first == run(driver, 3, names) != run(driver, 4, names)


def test_heat_bugs_are_set_and_observed_through_their_properties(driver, jar):
    driver.open(f"{jar}:sim.app.heatbugs.HeatBugs", bugCount=7, minimumIdealTemperature=30_000)
    names = ["bugs.size", "bugs.idealTemperature.min", "valgrid.mean", "valgrid.field.mean"]
    count, lowest, own_mean, our_mean = run(driver, 3, names)[1]
    assert count == 7
    assert lowest >= 30_000
    assert our_mean == pytest.approx(own_mean) != 0


def test_a_model_that_kills_its_schedule_is_finished(driver, jar, tmp_path):
    (tmp_path / "Countdown.java").write_text(COUNTDOWN)
    driver.open(resolve(tmp_path / "Countdown.java", classpath=[jar]), left=2).reset(7)
    rows = driver.record([1, 1, 5], ["left", "completed", "finished", "seed"])
    assert rows == [[1, 0, 0, 7], [0, 1, 1, 7], [0, 1, 1, 7]]
    names = ["grid.alike", "grid.sum", "grid.max", "rows.mean", "rows.sd"]
    assert driver.record([0], names) == [[3 / 7, 10, 3, 2, 1]]


@pytest.mark.parametrize(
    ("parameters", "observation", "message"),
    [
        ({"treshold": 2}, "threshold", "Did you mean threshold"),
        ({"threshold": 2.5}, "threshold", "must be a whole number"),
        ({"redProbability": 7}, "threshold", "setRedProbability leaves it at"),
        ({}, "neighbours.mean", "Did you mean neighbors"),
        ({}, "neighbors", "IntGrid2D, which is not a number.*field"),
        ({}, "neighbors.field", "holds many values. Add one of .size"),
    ],
)
def test_bad_input(driver, jar, parameters, observation, message):
    with pytest.raises(InputError, match=message):
        driver.open(f"{jar}:sim.app.schelling.Schelling", **parameters).eval(observation)


def test_check_finds_observations_by_itself(jar, simsure_command):
    small = ["--set", "gridWidth=10", "--set", "gridHeight=10"]
    done = simsure_command("check", f"{jar}:sim.app.schelling.Schelling", *small)
    assert done.returncode == 0
    assert "skipped" not in done.stdout
    assert "emptySpaces.size" in done.stdout


def test_a_display_is_not_the_model(driver, jar):
    with pytest.raises(InputError, match="the class that extends SimState"):
        driver.open(f"{jar}:sim.app.schelling.SchellingWithUI")
