import json
import resource
import shutil
import signal
import sqlite3
import sys
import time
from contextlib import closing

import pytest
from tests.processes import WALKER, resets, start, until, workers_end

import simsure
from simsure.storage.journal import Journal

pytestmark = pytest.mark.usefixtures("here")
QUICK = {"seed": 1, "report": False, "workers": 0, "out": "out"}
SLOW = ("transient", WALKER, "--obs", "x", "--steps", "1:5", "--delta", 0.3, "--seed", 1)
SLOW += ("--set", "sleep=0.01", "--set", "log=log", "--out", "out", "--no-report")


def undisturbed(delta=0.3):
    return simsure.transient(WALKER, "x", range(1, 6), delta=delta, seed=1, workers=0).estimates


@pytest.mark.parametrize(
    ("how", "workers"),
    [(signal.SIGINT, 2), (signal.SIGINT, 0), (signal.SIGTERM, 2), (signal.SIGKILL, 2)],
)
def test_resume_after_a_signal_gives_the_undisturbed_estimates(how, workers, here):
    process = start(*SLOW, "--workers", workers)
    until(lambda: len(resets(here / "log")) > 45)
    safe = {seed for seed, _ in resets(here / "log")[:40]}
    time.sleep(1)  # the most finished work that may be lost
    process.send_signal(how)
    _, errors = process.communicate()
    assert workers_end(here / "log")
    if how == signal.SIGKILL:
        with pytest.raises(simsure.InputError, match="simsure resume"):
            simsure.load("out")
    else:
        assert process.returncode == 130 and "simsure resume out" in errors
        assert "Traceback" not in errors
        kept = simsure.load("out")
        assert kept.runs >= 40 and not kept.converged
    (here / "log").unlink()
    assert simsure.resume("out", report=False).estimates == undisturbed()
    assert safe.isdisjoint(seed for seed, _ in resets(here / "log"))


@pytest.mark.parametrize("room", [600_000, 160_000])  # the second fills in the first commit
def test_resume_after_a_full_disk(room, simsure_command):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    flags = "--obs", "x", "--steps", "1:100", "--runs", 2000, "--seed", 1, "--no-report"
    full = simsure_command("transient", WALKER, *flags, "--out", "out", preexec_fn=small_disk)
    assert full.returncode == 1 and "Free some space" in full.stderr
    assert "simsure resume out" in full.stderr and "Traceback" not in full.stderr
    expected = simsure.transient(WALKER, "x", range(1, 101), runs=2000, seed=1, workers=0)
    assert simsure.resume("out", report=False).estimates == expected.estimates


def test_the_request_is_on_disk_before_any_run(here):
    with closing(Journal(here, write=True, new=True)) as journal:
        journal.set_request({"id": "asked"})
        (here / "crashed").mkdir()
        for file in here.glob("journal.sqlite*"):
            shutil.copy(file, here / "crashed")
    with closing(Journal(here / "crashed")) as journal:
        assert journal.request() == {"id": "asked"}


def test_a_tighter_delta_reuses_the_stored_runs(here):
    first = simsure.transient(
        WALKER, "x", range(1, 6), delta=0.5, parameters={"log": "log"}, **QUICK
    )
    (here / "log").unlink()
    tighter = simsure.resume("out", delta=0.3, workers=0, report=False)
    assert tighter.estimates == undisturbed() == simsure.load("out").estimates
    assert len(resets(here / "log")) <= tighter.runs - min(e.n for e in first.estimates)
    for estimate, sample in zip(tighter.estimates, tighter._samples(range(5)), strict=True):
        assert sample.values.mean() == pytest.approx(estimate.mean, abs=1e-12)


def test_a_larger_budget_finishes_the_analysis():
    short = simsure.transient(WALKER, "x", range(1, 6), delta=0.3, max_runs=50, **QUICK)
    assert not short.converged and short.runs == 50
    assert simsure.resume("out", max_runs=5000, workers=0, report=False).estimates == undisturbed()


def test_a_larger_step_limit_repeats_the_runs_that_it_cut_off():
    query = 'hit() = if s.eval("x") > 2 then s.eval("steps") else #hit() fi; eval E[hit()];'
    assert not simsure.run(WALKER, query, runs=40, max_steps=5, **QUICK).converged
    resumed = simsure.resume("out", max_steps=10_000, workers=0, report=False)
    assert resumed.estimates == simsure.run(WALKER, query, runs=40, seed=1, workers=0).estimates


@pytest.mark.parametrize("method", ["bm", "rd"])
def test_a_steady_state_resumes(method, here):
    first = simsure.steady_state(WALKER, "x", method, parameters={"log": "log"}, **QUICK)
    (here / "log").unlink()
    assert simsure.resume("out", workers=0, report=False).estimates == first.estimates
    assert not resets(here / "log")
    tighter = simsure.resume("out", delta=0.025, report=False)
    fresh = simsure.steady_state(WALKER, "x", method, delta=0.025, seed=1, workers=0)
    assert tighter.estimates == fresh.estimates
    assert method == "rd" or any("replayed from its seed" in note for note in tighter.notes)


@pytest.fixture
def study(here):
    shutil.copy(WALKER, "walker.py")
    (here / "model.toml").write_text('model = "walker.py"\n[parameters]\nlevel = 1\n')
    (here / "q.quatex").write_text('eval E[s.eval("x")];')
    return simsure.run("model.toml", "q.quatex", parameters={"at": 7}, **QUICK)


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("walker.py", "0.5 *", "0.6 *", "walker.py changed"),
        ("model.toml", "level = 1", "level = 2", "level is now 2"),
        ("model.toml", "level = 1", "", "level is no longer set"),
        ("q.quatex", '"x"', '"coin"', "q.quatex changed"),
    ],
)
def test_a_changed_model_or_query_is_refused(study, here, file, old, new, words):
    (here / file).write_text((here / file).read_text().replace(old, new))
    with pytest.raises(simsure.InputError, match=words):
        simsure.resume("out")
    assert simsure.load("out").estimates == study.estimates


def test_a_lower_step_limit_does_not_use_runs_that_went_past_it():
    simsure.transient(WALKER, "x", [1, 50], runs=40, **QUICK)
    fresh = simsure.transient(WALKER, "x", [1, 50], runs=40, seed=1, max_steps=10, workers=0)
    assert simsure.resume("out", max_steps=10, workers=0, report=False).estimates == fresh.estimates


def test_a_resume_that_gets_nowhere_changes_nothing(study, here, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    (here / "out/figures").mkdir()
    (here / "out/figures/mine.pdf").touch()
    with pytest.raises(simsure.InputError, match="one for each"):
        simsure.resume("out", delta=[1, 2])
    with monkeypatch.context() as patch, pytest.raises(simsure.Interrupted):
        patch.setattr("simsure.runtime.worker.host.Host.run", interrupt)
        simsure.resume("out", max_runs=500, max_steps=9, delta=1e-9, runs=400, workers=0)
    assert simsure.load("out").estimates == study.estimates
    assert simsure.resume("out", report=False).settings["delta"] == ["0.1"]
    assert (here / "out/figures/mine.pdf").exists()


def test_a_program_may_write_files_but_its_command_may_not_change(here):
    (here / "p.py").write_text(
        "import sys\nopen(sys.argv[2], 'a').write('.')\n"
        "for line in sys.stdin:\n    if line.startswith('eval'): print(sys.argv[1], flush=True)\n"
    )
    command = 'model = "exec:%s p.py %d log.txt"'
    (here / "m.toml").write_text(command % (sys.executable, 0))
    simsure.transient("m.toml", "x", 1, runs=2, workers=1, out="out", report=False)
    assert simsure.resume("out", runs=4, workers=1, report=False).runs == 4
    (here / "m.toml").write_text(command % (sys.executable, 100))
    with pytest.raises(simsure.InputError, match="command or module changed"):
        simsure.resume("out")


def test_a_stored_class_is_resumed_only_with_the_modules_that_it_had(here, monkeypatch):
    (here / "own_level.py").write_text("LEVEL = 1")
    monkeypatch.syspath_prepend(here)
    import own_level

    class Level:
        def reset(self, seed): ...
        def next(self): ...
        def eval(self, name):
            return own_level.LEVEL

    simsure.transient(Level, "x", 1, runs=2, **QUICK)
    assert simsure.resume("out", runs=4, workers=1, report=False).estimates[0].mean == 1
    with pytest.raises(simsure.InputError, match="without a model"):
        simsure.resume("out", Level)
    (here / "own_level.py").write_text("LEVEL = 500")
    with pytest.raises(simsure.InputError, match=r"own_level\.py changed"):
        simsure.resume("out")


def test_a_moved_model_is_named_again(study, here):
    (here / "moved").mkdir()
    for name in ("walker.py", "model.toml"):
        shutil.move(name, "moved")
    with pytest.raises(simsure.InputError, match="--model"):
        simsure.resume("out")
    assert simsure.resume("out", "moved/model.toml", report=False).estimates == study.estimates


def test_two_processes_cannot_write_one_folder(here):
    process = start(*SLOW, "--runs", 100_000, "--workers", 1)
    until(lambda: resets(here / "log"))
    try:
        with pytest.raises(simsure.InputError, match="Another simsure"):
            simsure.resume("out")
        with pytest.raises(simsure.InputError, match="Another simsure"):
            simsure.transient(WALKER, "x", 1, overwrite=True, **QUICK)
    finally:
        process.kill()
        process.communicate()


def test_a_newer_journal_is_explained(study, here):
    database = sqlite3.connect("out/journal.sqlite")
    database.execute("PRAGMA user_version = 99")
    database.close()
    with pytest.raises(simsure.InputError, match="Upgrade"):
        simsure.resume("out")
    assert json.loads((here / "out/result.json").read_text())["runs"] == study.runs
