import subprocess
import sys
from functools import partial

import pytest
from tests.processes import WALKER

import simsure

pytestmark = pytest.mark.usefixtures("here")
HERE = {"workers": 0, "seed": 1, "report": False}


def test_the_market_gives_the_reference_values():
    result = simsure.transient("example:market", ["price", 0], range(1, 401), delta=0.005, seed=1)
    assert result.converged and len(result.estimates) == 800
    for estimate, reference in zip(result.estimates[399::400], (0.568, 0.273), strict=True):
        error = (estimate.variance / estimate.n) ** 0.5
        assert estimate.at == 400 and abs(estimate.mean - reference) < 4 * error + 0.0005
    assert [estimate.property for estimate in result.estimates[::400]] == ["price", "0"]


def test_flags_and_a_query_are_one_road():
    query = 'at(t) = if s.eval("steps") == t then s.eval("x") else next(at(t)) fi;'
    written = simsure.run(WALKER, query + "eval autoIR(E[at(t)], t, 2, 2, 6);", delta=0.5, **HERE)
    flagged = simsure.transient(WALKER, "x", [6, 2, 4], delta=0.5, **HERE)
    numbers = [[(e.at, e.mean, e.low, e.n) for e in r.estimates] for r in (written, flagged)]
    assert numbers[0] == numbers[1]


def test_delta_may_be_relative_and_one_per_observation():
    options = {"delta": ["1%", 0.1], "parameters": {"level": 20}}
    x, coin = simsure.transient(WALKER, ["x", "coin"], 3, **options, **HERE).estimates
    assert 0.1 < x.high - x.low <= 0.01 * x.mean
    assert 0.09 < coin.high - coin.low <= 0.1


def test_a_drawn_seed_is_recorded_and_repeats_the_analysis():
    first, second = (simsure.transient(WALKER, "x", 1, runs=5, workers=0) for _ in range(2))
    again = simsure.transient(WALKER, "x", 1, runs=5, workers=0, seed=first.settings["seed"])
    assert again.estimates == first.estimates != second.estimates


def test_files_are_written_only_when_asked(here):
    simsure.transient(WALKER, "x", 1, delta=1, workers=1)
    assert not list(here.iterdir())


def test_a_folder_is_never_lost_unasked(here):
    first = simsure.transient(WALKER, "x", 1, delta=1, out="out", **HERE)
    with pytest.raises(simsure.InputError, match="--overwrite"):
        simsure.transient(WALKER, "x", 2, out="out", **HERE)
    for mistake in ({"observations": "y"}, {"observations": "x", "parameters": {"fault": "raise"}}):
        with pytest.raises(simsure.SimsureError):
            simsure.transient(WALKER, steps=5, out="out", overwrite=True, **mistake, **HERE)
        assert simsure.load("out").estimates == first.estimates
    simsure.transient(WALKER, "x", 2, delta=1, out="out", overwrite=True, **HERE)
    assert simsure.load("out").estimates[0].at == 2
    with pytest.raises(simsure.InputError, match="another analysis"):
        first._samples([0])
    with pytest.raises(simsure.InputError, match="other files"):
        simsure.transient(WALKER, "x", 2, out=here, overwrite=True, **HERE)


def test_ctrl_c_at_the_very_end_loses_no_run(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("simsure.engine.sweeps.sweep.Sweep.result", interrupt)
        simsure.transient(WALKER, "x", 1, runs=7, out="out", **HERE)
    assert simsure.resume("out", workers=0, report=False).runs == 7


def test_samples_of_a_steady_state_are_the_runs_means():
    result = simsure.steady_state(WALKER, ["x", "coin"], "rd", warmup=10, horizon=15, **HERE)
    for estimate, sample in zip(result.estimates, result._samples([0, 1]), strict=True):
        name, seed = estimate.property, int(sample.seeds[0])
        values = simsure.trace(WALKER, name, range(11, 16), seed, workers=0)[name].values()
        assert sample.values[0] == pytest.approx(sum(values) / 5)
        assert len(sample.values) == estimate.n
        assert sample.values.mean() == pytest.approx(estimate.mean)


@pytest.mark.parametrize("workers", [0, 1])
def test_a_model_file_runs_its_model_in_its_own_folder(workers, here):
    (here / "project").mkdir()
    (here / "project/m.toml").write_text(f"model = '{WALKER}'\n[parameters]\nlog = 'log'")
    simsure.transient("project/m.toml", "x", 1, runs=2, workers=workers)
    assert (here / "project/log").exists()


def test_progress_is_reported():
    seen = []
    options = {"parameters": {"sleep": 0.01}, "runs": 100, "progress": seen.append}
    simsure.transient(WALKER, "x", [1, 2], **options, **HERE)
    assert any(s.runs >= 20 and s.open == s.total == 2 and s.seconds_left > 0 for s in seen[::-1])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"detla": 1}, "Did you mean delta"),
        ({"delta": [1, 2]}, "one for each"),
        ({"seed": -1}, "--seed"),
        ({"workers": 1.5}, "--workers"),
        ({"classpath": 5}, "class path"),
        ({"parameters": {"fault": "\udce9"}}, "UTF-8"),
        ({"timeout": 0}, "--timeout"),
        ({"steps": range(10**12)}, "100,000"),
        ({"steps": "1:5"}, "whole number"),
        ({"observations": []}, "at least one"),
        ({"vary": {"level": 3}}, "list of values"),
        ({"vary": {"level": range(200), "at": range(200)}}, "10,000 points"),
        ({"vary": {"level": range(2000)}, "steps": range(1000)}, "1,000,000 estimates"),
        ({"vary": {"level": [1]}, "parameters": {"level": 2}}, "both set and varied"),
        ({"model": "example:market.cpp"}, "only a Python model"),
    ],
)
def test_bad_keywords_are_explained(options, words):
    with pytest.raises(simsure.InputError, match=words):
        simsure.transient(**{"model": WALKER, "observations": "x", "steps": 1, **HERE, **options})


def test_a_script_needs_no_main_guard_and_its_process_loads_no_model(here):
    (here / "study.py").write_text(
        "import sys, simsure\n"
        "class Three:\n"
        "    def reset(self, seed): pass\n"
        "    def next(self): pass\n"
        "    def eval(self, name): return 3 + ('scipy' in sys.modules)\n"
        "print(simsure.transient(Three, 'x', 1, runs=2, workers=2).estimates[0].mean)\n"
    )
    done = subprocess.run([sys.executable, "study.py"], capture_output=True, text=True)
    assert done.stdout == "3.0\n", done.stderr


def test_everything_exported_exists():
    assert all(callable(getattr(simsure, name)) for name in simsure.__all__)
    assert not hasattr(simsure, "Pool")


def test_an_empty_window_is_refused_before_the_model_is_built(here):
    (here / "m.py").write_text("raise SystemExit('imported')")
    for analysis in (simsure.ergodicity, partial(simsure.steady_state, method="rd")):
        with pytest.raises(simsure.InputError, match="Give --horizon too"):
            analysis("m.py", "x", warmup=0)
