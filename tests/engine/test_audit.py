"""The audit stops or warns of each kind of fault, and leaves sound look-alikes alone."""

import json
import os
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import numpy as np
import pytest
from tests.processes import WALKER, resets

import simsure
from simsure.engine.sweeps import audit
from simsure.runtime.soundness.duplicates import come_in_streaks
from simsure.runtime.worker.host import Host
from simsure.runtime.worker.service import Service, handler
from simsure_bridges.finding.resolve import resolve
from simsure_proto import simulator_pb2 as pb

pytestmark = pytest.mark.usefixtures("here")

MODELS = Path(__file__).with_name("unsound")
FIXED, LEAK = "draw the same random numbers from", "depends on the runs before it.*--isolate"


def analyse(model, steps=5, observation="x", **options):
    model = model if model.endswith(".toml") else f"{MODELS / model}"
    options = {"seed": 1, "workers": 0 if ".py" in model else 1, "report": False, **options}
    return simsure.transient(model, observation, steps, **options)


def model_file(model, options):
    Path("m.toml").write_text(f"model = {json.dumps(str(MODELS / model))}\n[options]\n{options}")
    return "m.toml"


def needing(toolchain, *values):
    return pytest.param(*values, marks=pytest.mark.needs(toolchain))


@pytest.mark.parametrize(
    "name",
    "FixedNetwork SeededEachStep FewOutcomes RareEvent RandomLater LastBits NoValueAtFirst".split(),  # noqa: SIM905
)
def test_sound_look_alikes_are_left_alone(name):
    result = analyse(f"walks.py:{name}", runs=300)
    assert (result.warnings, result.notes) == ((), ())


@pytest.mark.parametrize(
    ("model", "fault"),
    [
        needing("r", "seed_partly.R", f"{FIXED} .Random.seed"),
        needing("r", "seed_fixed.R", f"{FIXED} .Random.seed"),
        needing("mesa", "own_seed.py:Partly", f"{FIXED} numpy.random"),
        ("walks.py:UnevenDraws", f"{FIXED} model.own"),
        ("module_rng.py", LEAK),
    ],
)
def test_worthless_runs_stop_the_analysis(model, fault):
    with pytest.raises(simsure.ModelError, match=fault):
        analyse(model, 1 if model == "module_rng.py" else 10)


@pytest.mark.parametrize("kept", ["7", '"model.own"'])
def test_a_fixed_stream_can_be_meant(kept):
    meant = model_file("walks.py:UnevenDraws", f"keep_seeds = [{kept}]")
    assert not analyse(meant, workers=0, delta=2).warnings
    with pytest.raises(simsure.ModelError, match=FIXED):
        analyse(model_file("walks.py:UnevenDraws", "keep_seeds = [8]"), workers=0)


def test_the_last_point_of_a_sweep_is_audited_too():
    with pytest.raises(simsure.ModelError, match=FIXED):
        analyse("walks.py:FixedIfScaled", runs=80, vary={"scale": [1, 2]})


def test_a_server_without_fresh_processes_gets_a_warning_that_names_both_causes():
    def answer(method, request, _):
        if method == "Describe":
            return pb.DescribeResponse(protocol_version=1)
        return service.answer(method, request)

    service = Service(Host(resolve(MODELS / "module_rng.py")))
    server = grpc.server(ThreadPoolExecutor(1), [handler(answer)])
    url = f"grpc://127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    server.start()
    try:
        assert "Either reset leaves" in simsure.transient(url, "x", 1, runs=2).warnings[0]
        with pytest.raises(simsure.InputError, match="--isolate needs"):
            simsure.transient(url, "x", 1, isolate=True)
    finally:
        server.stop(None)
        service.Close(pb.CloseRequest())


def test_a_leak_beyond_the_short_runs_shows_in_a_replay():
    with pytest.raises(simsure.ModelError, match=LEAK):
        analyse("walks.py:LateLeak", 200, runs=40)


@pytest.mark.needs("cpp")
def test_a_seed_from_the_clock_never_passes_in_silence():
    try:
        said = " ".join(analyse("clock_seed.cpp", 10, runs=200).warnings)
    except simsure.ModelError as error:  # unless the clock ticked between the short runs
        said = str(error)
    assert "clock" in said


@pytest.mark.needs("cpp")
def test_a_forgotten_global_stops_the_analysis_and_isolation_cures_it(simsure_command):
    line = ["transient", MODELS / "global_leak.cpp", "--obs", "capital", "--steps", 10]
    line += ["--seed", 1, "--workers", 1, "--no-report"]
    stopped = simsure_command(*line)
    assert (stopped.returncode, stopped.stdout) == (1, "") and "--isolate" in stopped.stderr
    simsure_command(*line, "--isolate", "--no-audit", "--runs", 2, "--out", "out")
    resumed = simsure.resume("out", runs=4, workers=1, report=False)
    (sample,) = resumed._samples([0])
    alone = simsure.trace(MODELS / "global_leak.cpp", "capital", 10, int(sample.seeds[-1]))
    assert sample.values[-1] == alone["capital"][10]
    with pytest.raises(simsure.InputError, match="made with --isolate"):
        simsure.resume("out", isolate=False)


@pytest.mark.needs("java")
def test_java_has_its_generators_seen_and_its_hash_order_told_from_a_leak():
    with pytest.raises(simsure.ModelError, match=f"{FIXED} model.shocks,"):
        analyse("Habits.java", parameters={"habit": "fixed"})
    result = analyse("Habits.java", parameters={"habit": "set"}, delta=10)
    assert "hash table of objects" in result.warnings[0]


@pytest.mark.parametrize(
    ("name", "steps", "warning"),
    [
        ("Unseeded", 5, "cannot be reproduced, or paired.*numba, mclapply"),
        ("ChaoticLastBits", 100, "cannot be reproduced"),
        ("ShortSeed", 5, "Runs are duplicated.* only 30 different.*seed"),
        ("NotRandom", 5, "All runs gave the same values.*seed"),
    ],
)
def test_doubtful_runs_get_a_warning(name, steps, warning):
    result = analyse(f"walks.py:{name}", steps, runs=300)
    assert result.estimates[0].n == 300
    assert re.search(warning, result.warnings[0])


def test_an_unseeded_coin_is_never_taken_for_a_leak():
    assert analyse("walks.py:UnseededCoin", 1, runs=40).estimates[0].n == 40


def test_streaks_are_told_from_ties():
    chance = np.random.default_rng(1)
    assert come_in_streaks(np.repeat(chance.normal(size=(3, 1)), 30, axis=0))
    for share in (0.01, 0.1, 0.5):
        assert not any(come_in_streaks(1.0 * (chance.random((200, 1)) < share)) for _ in range(50))


def test_runs_that_share_one_path_for_want_of_a_shock_are_no_copies():
    assert not analyse("walks.py:OftenNoShock", range(5, 15), runs=300).warnings


def test_the_order_of_a_set_is_fixed_by_the_seed_and_warned_of(here):
    result = analyse("hash_order.py", 1, "cash", workers=1, runs=20)
    assert "The order of a set changes the run" in result.warnings[0]
    (sample,) = result._samples([0])
    again = simsure.trace(MODELS / "hash_order.py", "cash", 1, int(sample.seeds[0]), seed=1)
    assert again["cash"][1] == sample.values[0]
    tidy = (MODELS / "hash_order.py").read_text().replace("(self.names)", "(sorted(self.names))")
    (here / "tidy.py").write_text(tidy)
    assert not analyse(f"{here}/tidy.py", 1, "cash").warnings


def test_stopped_runs_leave_no_figure_and_cannot_be_resumed():
    unaudited = analyse("walks.py:UnevenDraws", runs=40, audit=False, out="out")
    assert unaudited.estimates[0].mean is not None and "not audited" in unaudited.notes[0]
    with pytest.raises(simsure.ModelError, match=FIXED):
        simsure.resume("out", audit=True, workers=0)
    left = simsure.load("out")
    assert FIXED in left.warnings[0] and left.estimates[0].mean is None and not left.converged
    with pytest.raises(simsure.ModelError, match="failed their audit"):
        simsure.resume("out", audit=False)


def test_a_warning_leads_and_outlives_a_resume_and_a_comparison():
    result = analyse("walks.py:ShortSeed", runs=300, out="out")
    text = str(result)
    assert text.index("Warnings\n! Runs are duplicated") < text.index("mean")
    assert simsure.resume("out", workers=0, report=False).warnings == result.warnings
    assert simsure.compare("out", "out").warnings[0] == f"baseline: {result.warnings[0]}"


@pytest.mark.parametrize(("runs", "more"), [(20, 3), (40, 4)])
def test_its_cost_and_that_it_changes_no_estimate(runs, more, here):
    options = {"runs": runs, "seed": 1, "workers": 0, "parameters": {"log": "log"}}
    audited = simsure.transient(WALKER, "x", 5, **options)
    assert len(resets(here / "log")) == runs + more
    assert audited.estimates == simsure.transient(WALKER, "x", 5, audit=False, **options).estimates


def test_a_run_that_is_not_short_is_given_up(monkeypatch):
    monkeypatch.setattr(audit, "SHORT_SECONDS", 0.1)
    result = analyse("walks.py:Slow", runs=2, workers=1)
    assert result.estimates[0].n == 2 and "took too long" in result.notes[0]


@pytest.mark.needs("dask")
def test_each_run_has_its_own_process_on_dask(dask_address):
    options = {"runs": 3, "audit": False, "workers": 1, "isolate": True, "dask": dask_address}
    (sample,) = simsure.transient(WALKER, "pid", 1, **options)._samples([0])
    assert len({*sample.values, os.getpid()}) == 4


def test_an_isolated_long_run_stays_in_its_process(here):
    options = {"seed": 1, "workers": 1, "audit": False, "delta": 0.2, "parameters": {"log": "log"}}
    assert simsure.steady_state(WALKER, "x", isolate=True, **options).converged
    assert len(resets(here / "log")) == 1


def test_check_sees_a_fixed_stream():
    [fault] = simsure.check(f"{MODELS}/walks.py:UnevenDraws", "x", steps=5).faults
    assert fault.name == "own_draws" and "model.own" in fault.message


@pytest.mark.needs("mesa")
def test_a_steady_state_never_averages_an_ended_model_unasked():
    model, options = MODELS / "stops_itself.py", {"seed": 1, "workers": 0}
    with pytest.raises(simsure.InputError, match=r"ended at step 1,000.*--horizon 1000") as caught:
        simsure.steady_state(model, "x", **options)
    assert not caught.value.result.converged
    within = simsure.steady_state(model, "x", "rd", warmup=10, horizon=1000, **options)
    assert abs(within.estimates[0].mean) < 4 * (990 * within.runs) ** -0.5
    meant = simsure.steady_state(model_file(model, 'ends = "freeze"'), "x", **options)
    assert "last values" in meant.notes[0]


@pytest.mark.needs("cpp")
def test_the_end_is_found_behind_a_native_sum():
    line = Path(__file__).parents[1] / "bridges/conformance/models/line.cpp"
    with pytest.raises(simsure.InputError, match="ended at step 100 "):
        simsure.steady_state(line, "wait", parameters={"customers": 100}, workers=1)


@pytest.mark.parametrize(("method", "steps"), [("fork", 30), ("spawn", 1)])
def test_a_model_may_use_a_process_pool(method, steps):
    options = {"parameters": {"method": method}, "timeout": 60}
    assert (
        len(simsure.trace(MODELS / "forks.py", "x", range(1, steps + 1), **options)["x"]) == steps
    )


def test_so_may_a_function():
    assert simsure.trace(f"{MODELS}/forks.py:squares", "value", 2, timeout=60) == {"value": {2: 4}}


def test_a_resumed_multivesta_line_writes_its_csv_files(simsure_command, here):
    (here / "q.quatex").write_text('eval E[s.rval("seed")];')
    line = f"multivesta -m {WALKER} -f q.quatex -l 0 -ms 20 -op csv --out out --no-report"
    assert simsure_command(*line.split()).returncode == 3
    simsure.resume("out", runs=30, workers=0, report=False)
    counts = [file.read_text().split(",")[-1].strip() for file in sorted(here.glob("csv/*.csv"))]
    assert counts == ["20", "30"]
