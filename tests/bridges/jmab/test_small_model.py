"""The bridge against JABM's own main program, on the small model."""

import json
import math
import os
import subprocess
from dataclasses import replace
from statistics import fmean

import pytest
from tests.bridges.driving import FarDriver

from simsure_bridges.errors import InputError, ModelError
from simsure_bridges.finding import registry

pytestmark = [pytest.mark.needs("java", "maven"), pytest.mark.usefixtures("short_lived_jvms")]

ROUNDS = [1] * 25
OBSERVED = ["turnover", "wealth.sum", "wealth.mean", "wealth.min", "wealth.max"]


def own_output(toy, folder, seed, parameters):
    """What the model prints when JABM's main program runs it."""
    settings = {"prng.seed": seed, **parameters}
    (folder / "run.properties").write_text("".join(f"{k}={v}\n" for k, v in settings.items()))
    flags = [f"-Djabm.config={toy.target}", "-Djabm.propertyfile=run.properties"]
    main = ["-cp", os.pathsep.join(toy.classpath), "net.sourceforge.jabm.SimulationManager"]
    printed = subprocess.check_output(["java", *flags, *main], cwd=folder, text=True).splitlines()
    totals = [float(line.split()[1]) for line in printed if line.startswith("Turnover")]
    lists = [json.loads(line[7:]) for line in printed if line.startswith("Wealth")]
    rows = []
    for total, values in zip(totals, lists, strict=True):
        values = [value for value in values if not math.isnan(value)]
        rows.append([total, math.fsum(values), fmean(values), min(values), max(values)])
    return rows


def run(driver, model, seed, observations=OBSERVED, **parameters):
    driver.open(model, **parameters).watch(observations)
    driver.reset(seed)
    return driver.record(ROUNDS, observations)


@pytest.mark.parametrize(
    ("seed", "parameters"),
    [(1, {}), (2**31 - 2, {"trader.share": 0.3}), (3, {"traderFactory.targetBeanName": "gossip"})],
)
def test_runs_equal_the_main_programs(driver, toy, tmp_path, seed, parameters):
    expected = own_output(toy, tmp_path, seed, parameters)
    assert len(expected) == len(ROUNDS)
    for model in (toy, *registry.variants(toy).values()):
        for row, wanted in zip(run(driver, model, seed, **parameters), expected, strict=True):
            assert [row[0], *row[3:]] == [wanted[0], *wanted[3:]]
            assert row[1:3] == pytest.approx(wanted[1:3], abs=1e-9)  # summed in another order


def test_a_seed_repeats_whatever_ran_or_was_watched_before(driver, toy):
    first = run(driver, toy, 5, ["turnover"])
    assert run(driver, toy, 6, ["turnover"]) != first
    assert run(driver, toy, 5, ["turnover"], **{"trader.share": 0.2}) != first
    assert [row[:1] for row in run(driver, toy, 5, ["turnover", "poll", "idle"])] == first


def test_a_second_generator_is_seeded_too(driver, toy):
    def polls(seed):
        return run(driver, toy, seed, ["poll"], **{"fair.prng": "&plainPrng"})

    assert polls(1) == polls(1) != polls(2)


def test_a_computer_without_a_tic_runs_beside_the_others(driver, toy):
    rows = run(driver, toy, 1, ["turnoverWithoutTic", "turnover"])
    assert all(added == own != 0 for added, own in rows)


def test_a_computer_that_only_reads_is_skipped_unless_watched(driver, toy):
    driver.open(toy, **{"idle.divisor": 0}).watch(["turnover"])
    driver.reset(1)
    assert driver.record([1], ["turnover"])[0][0] > 0
    with pytest.raises(ModelError, match="by zero"):
        run(driver, toy, 1, ["idle"], **{"idle.divisor": 0})


def test_runs_go_past_maximum_rounds_but_end_when_terminated(driver, toy):
    assert driver.open(toy).record([40], ["idle", "completed"]) == [[40, 0]]
    assert driver.open(toy, **{"fair.lastRound": 3}).record([9], ["idle", "completed"]) == [[3, 1]]


def test_step_0_is_explained(driver, toy):
    with pytest.raises(InputError, match="no value at step 0"):
        driver.open(toy).record([0], ["turnover"])


def test_a_failure_shows_the_models_stack(driver, toy):
    with pytest.raises(ModelError, match=r"step 1.*no credit\n +at toy.Trader.onAgentArrival"):
        driver.open(toy, **{"trader.habit": "fails"}).record([2], ["turnover"])


@pytest.mark.parametrize("habit", ["hoards", "raises"])
def test_a_short_cut_that_a_model_defeats_is_noticed(toy, habit):
    with FarDriver() as own:  # "raises" changes a static field for good
        with pytest.raises(InputError, match="dispatch=stock"):
            run(own, toy, 1, **{"trader.habit": habit})
        stock = replace(toy, options={"dispatch": "stock"})
        assert len(run(own, stock, 1, **{"trader.habit": habit})) == len(ROUNDS)


def test_a_sweep_writes_nothing_but_its_results(simsure_command, toy, tmp_path):
    done = simsure_command(
        *("transient", toy.target, "--classpath", os.pathsep.join(toy.classpath), "--json"),
        *("--obs", "turnover", "--steps", "3", "--runs", "3", "--workers", "1", "--seed", "1"),
        *("--vary", "trader.share=0,0.5", "--no-report", "--out", "out"),
    )
    low, high = json.loads(done.stdout)["estimates"]
    assert low["mean"] != high["mean"]
    assert [file.name for file in tmp_path.iterdir()] == ["out"]
    assert "every listener" not in "".join(f.read_text() for f in tmp_path.rglob("*.log"))


def test_check_lists_the_observations_and_tries_the_stock_controller(simsure_command, toy):
    done = simsure_command("check", toy.target, "--classpath", os.pathsep.join(toy.classpath))
    assert done.returncode == 0, done.stdout + done.stderr
    assert 'dispatch = "stock"' in done.stdout
    assert "wealth.mean" in done.stdout
    assert "network" not in done.stdout
    assert "pollWithoutTic" not in done.stdout
