"""Where the runs, steps and parameters of recorded output are found, and what is said of that."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import simsure
from simsure import InputError

pytestmark = pytest.mark.usefixtures("here")


def table(runs=4, rows=5, **columns):
    """`x` is 10 × the row, and a little for each run."""
    each = [{"run": run, "x": 10 * np.arange(rows) + run / 10, **columns} for run in range(runs)]
    return pd.concat(map(pd.DataFrame, each), ignore_index=True)


def mean(model, at=2, **options):
    return round(simsure.transient(model, "x", at, options=options).estimates[0].mean - 0.15, 9)


def test_a_clock_of_another_name_is_doubted_until_it_is_named():
    frame = table(day=range(0, 10, 2))
    for found in (simsure.transient(frame, "x", 2), simsure.check(frame)):
        assert "--option step=day" in found.warnings[0]
        assert found.reading["steps"] == {"": "Rows are counted from 1."}
        assert found.reading["rows"] == {"": 'A run is the rows with one value of "run".'}
    assert (mean(frame, 4), mean(frame, 4, step="day"), mean(frame, 5, step="day")) == (30, 20, 20)
    assert not simsure.transient(frame, "x", 2, options={"step": "rows"}).warnings
    assert not simsure.transient(table(day=range(1, 6), total_time=range(5)), "x", 2).warnings


def test_a_fractional_clock_and_its_ties():
    frame = table(time=[0, 0.1 * 3, 0.6, 0.6, 1.1])
    with pytest.raises(InputError, match="--option step=time"):
        mean(frame)
    assert [mean(frame, at, step="time", step_size=0.3) for at in (1, 2, 3)] == [10, 30, 30]
    with pytest.raises(InputError, match="goes back"):
        mean(frame.assign(run=frame.run // 2), 1, step="time")


def test_agents_do_not_pass_as_ties():
    frame = table(rows=6, time=[0.5, 0.5, 1, 1, 1.5, 1.5], agent=[1, 2] * 3)
    with pytest.raises(InputError, match=r'"agent" tells them apart.*step=time:last'):
        mean(frame, 1, step="time")
    assert mean(frame, 1, step="time:last") == 30


@pytest.mark.parametrize("taxes", [[2.5, 1, 7, 3, 4], [20, 40, 60, 80, 100], [9] * 5])
def test_taxes_do_not_hide_the_period(taxes):
    assert mean(table(T=taxes, period=range(5))) == 20


@pytest.mark.parametrize("steps", [[0, 1, 2, 5, 10], [4, 3, 2, 1, 0]])
def test_a_lone_column_t_has_the_steps_unless_it_moves_as_taxes_do(steps):
    assert mean(table(T=steps)) == 20
    assert mean(table(T=[2, 9, 3, 14, 1])) == 10


def test_events_are_averaged_over_time_in_groups_that_number_their_runs_afresh():
    random, runs = np.random.default_rng(1), []
    for rate in (1, 3):
        for run in range(30):
            busy = np.arange(400) % 2
            times = random.exponential(np.where(busy, 1, 1 / rate)).cumsum()
            runs.append(pd.DataFrame({"rate": rate, "run": run, "time": times, "x": busy}))
    frame, options = pd.concat(runs), {"options": {"step": "time"}}
    result = simsure.steady_state(frame, "x", vary={"rate": [1, 3]}, delta=0.1, **options)
    for estimate, truth in zip(result.estimates, [1 / 2, 1 / 4], strict=True):
        assert abs(estimate.mean - truth) < 4 * estimate.standard_error
    assert simsure.check(frame, parameters={"rate": 3}, **options).ok


def as_folder(frame, by="run"):
    Path("runs").mkdir()
    for number, rows in frame.groupby(by):
        rows.drop(columns=by).to_csv(f"runs/out{number}.csv", index=False)
    return "runs"


@pytest.mark.parametrize("costs", [[1.5, 1.6, 1.5, 1.7, 2], [3, 3, 4, 4, 5], [2] * 5])
def test_a_marginal_cost_does_not_split_the_files(costs):
    result = simsure.transient(as_folder(table(step=range(5), mc=costs)), "x", 2)
    assert (result.estimates[0].n, result.reading["rows"][""]) == (4, "A run is a file.")


def test_a_cost_that_differs_between_files_is_a_parameter():
    frame = table(step=range(5))
    with pytest.raises(InputError, match="differ in mc"):
        mean(as_folder(frame.assign(mc=frame.run // 2)))


@pytest.mark.parametrize("runs_in_a_file", [1, 2])
def test_mc_may_number_the_runs_of_a_folder(runs_in_a_file):
    frame = table(step=range(5)).rename(columns={"run": "mc"})
    folder = as_folder(frame.assign(part=frame.mc // runs_in_a_file), "part")
    assert simsure.transient(folder, "x", 2).estimates[0].n == 4


def test_what_is_left_out_is_stated():
    frame = table(step=range(5))
    folder = as_folder(pd.concat([frame, frame]))
    with open("runs/out1.csv", "a") as file:
        file.write("# done\n")
    Path("runs/out4.bak").write_text("")
    rows = simsure.transient(folder, "x", 2).reading["rows"]
    assert (
        "count once" in rows[""]
        and "line 12" in rows["out1.csv"]
        and "not read" in rows["out4.bak"]
    )


@pytest.mark.parametrize("model", ["out/Out.txt", "out"])
def test_repasts_map_gives_the_parameters(model):
    Path("out").mkdir()
    table(tick=np.arange(5.0)).to_csv("out/Out.txt", index=False)
    lines = ['"run","randomSeed","rate"', "0,7,1", "1,8,1", "2,9,10", "3,10,10"]
    (beside := Path("out/Out.batch_param_map.txt")).write_text("\n".join(lines))
    with pytest.raises(InputError, match="--vary rate=1,10"):
        mean(model)
    result = simsure.transient(model, "x", 2, vary={"rate": [1, 10]}, out="r", report=False)
    assert [e.mean for e in result.estimates] == pytest.approx([20.05, 20.25])
    beside.write_text("\n".join([*lines, "4,11,10"]))
    with pytest.raises(InputError, match=r"param_map\.txt changed"):
        simsure.resume("r")
    assert "1 more runs" in simsure.check(model).warnings[0]
    beside.write_text("\n".join(lines[:-1]))
    with pytest.raises(InputError, match="no line for the run with run=3"):
        mean(model)


def test_a_batch_on_one_seed_is_copies_unless_its_runs_differ():
    copies = table(runs=12, step=range(5), rng=42).assign(x=lambda frame: frame.x // 10)
    for frame in (copies, copies.drop(columns="rng"), copies[copies.run < 3]):
        assert "Copies" in simsure.transient(frame, "x", 2).warnings[0]
    by_chance = copies.assign(x=copies.x + copies.run % 2)
    assert "Copies" not in str(simsure.transient(by_chance, "x", 2).warnings)
    assert "Copies" not in str(
        simsure.transient(copies.drop(columns="rng").assign(x=0), "x", 2).warnings
    )
