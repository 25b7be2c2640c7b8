"""Cheap runs are summed beside the model, and nothing but the journal's size shows it."""

import math
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

import simsure
from simsure.analysis.independent import spans
from simsure.runtime.scheduling import span_series
from simsure.runtime.seeds import run_seeds

MODEL = """
import os, random, time

class Walk:
    def __init__(self, fail=0, crash=0, noise=0.0, sleep=0.0):
        self.fail, self.crash, self.noise, self.sleep = fail, crash, noise, sleep
        self.drift = float(open("drift").read())

    def reset(self, seed):
        self.random, self.x = random.Random(seed), self.noise * os.urandom(1)[0]
        if self.sleep:
            time.sleep(self.sleep)
        if seed == self.fail:
            raise ValueError("bankrupt")
        if seed == self.crash and not os.path.exists("crashed"):
            open("crashed", "w").close()
            os._exit(1)

    def next(self):
        self.x += self.random.gauss(self.drift, 1)

    def eval(self, name):
        return self.x if name == "x" else self.x > 2
"""
QUERY = """
at(t, name) = if s.rval("steps") == t then s.rval(name) else #at(t, name) fi;
eval parametric(E[at(t, "high")], t, 1, 1, 4);
eval parametric(E[at(t, "x")], t, 1, 1, 2);
"""
LATE_SEED = int(run_seeds(1, 700, 1)[0])


@pytest.fixture(autouse=True)
def small_spans(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("summed_walk.py").write_text(MODEL)
    Path("drift").write_text("0")
    for name, value in {"SINGLE_RUNS": 200, "SINGLE_VALUES": 0, "_SHARE": 8}.items():
        monkeypatch.setattr(spans, name, value)
    monkeypatch.setattr(span_series, "CHEAP", 0)
    monkeypatch.setattr(span_series, "_LONGEST_SPAN", math.inf)


def analyse(out, query=QUERY, summed=True, **options):
    Path("q.multiquatex").write_text(query)
    options = {"seed": 1, "workers": 0, "report": False, "delta": [0.1, 0.15]} | options
    with pytest.MonkeyPatch.context() as patch:
        if not summed:
            patch.setattr(span_series, "CHEAP", math.inf)
        return simsure.run("summed_walk.py", "q.multiquatex", out=out, **options)


def summed_runs(folder):
    with closing(sqlite3.connect(f"{folder}/journal.sqlite")) as journal:
        return journal.execute("SELECT total(count) FROM runs WHERE name = 'sums'").fetchone()[0]


def figures(result):
    return result.estimates, result.runs, result.steps


@pytest.mark.parametrize("options", [{}, {"runs": 1111}, {"delta": "30%", "max_runs": 2000}])
def test_summed_runs_give_the_bits_of_stored_ones(options):
    stored, summed = analyse("stored", summed=False, **options), analyse("summed", **options)
    assert figures(summed) == figures(stored)
    assert summed_runs("stored") == 0 and summed_runs("summed") > summed.runs / 2


def test_the_estimates_are_those_of_the_single_runs_which_are_made_again():
    stored, summed = analyse("stored", summed=False), analyse("summed")
    assert len({estimate.n for estimate in summed.estimates}) == 2
    positions = [5, 0, 3]
    again = simsure.load("summed")._samples(positions)
    for position, (seeds, values), kept in zip(
        positions, again, stored._samples(positions), strict=True
    ):
        np.testing.assert_array_equal([seeds, values], kept)
        assert summed.estimates[position].mean == pytest.approx(values.mean(), rel=1e-12)
        assert summed.estimates[position].variance == pytest.approx(values.var(ddof=1), rel=1e-12)


def test_two_workers_of_which_one_dies_give_the_same_bits():
    disturbed = analyse("disturbed", workers=2, parameters={"crash": LATE_SEED})
    assert figures(disturbed) == figures(analyse("stored", summed=False))
    assert "lost and repeated" in disturbed.notes[0] and summed_runs("disturbed")


@pytest.mark.parametrize(
    "first", [{"delta": 0.2}, {"runs": 1111}, {"runs": 5000}, {"summed": False}]
)
def test_a_resume_ends_at_the_bits_of_one_sitting(first):
    analyse("resumed", **{"delta": 0.2} | first)
    resumed = simsure.resume("resumed", delta=[0.1, 0.15], workers=0, report=False)
    assert figures(resumed) == figures(analyse("whole"))
    before = summed_runs("resumed")
    assert figures(simsure.resume("resumed", workers=0, report=False)) == figures(resumed)
    assert summed_runs("resumed") == before > 0


def test_a_failure_within_a_span_names_its_seed():
    with pytest.raises(simsure.ModelError, match="bankrupt") as raised:
        analyse("failed", parameters={"fail": LATE_SEED})
    assert raised.value.seed == LATE_SEED and summed_runs("failed")


def test_a_run_that_is_cut_off_within_a_span_ends_its_property_alone():
    query = 'until() = if s.rval("x") > 0 then s.rval("steps") else #until() fi;'
    query += 'eval E[until()]; eval E[s.rval("x")];'
    Path("drift").write_text("1")
    options = {"query": query, "max_steps": 7, "runs": 5000}
    stored, summed = analyse("stored", summed=False, **options), analyse("summed", **options)
    assert 200 < summed.estimates[0].n < summed.estimates[1].n == 5000
    assert figures(summed) == figures(stored)


@pytest.mark.parametrize(
    "options", [{"parameters": {"noise": 1e-3}}, {"audit": False}, {"rules": "classic"}]
)
def test_runs_are_stored_unless_they_are_known_to_repeat_and_the_rule_takes_spans(options):
    assert analyse("stored", **options).runs > 1000
    assert summed_runs("stored") == 0


def test_slow_runs_are_stored(monkeypatch):
    monkeypatch.setattr(span_series, "CHEAP", 7000)  # six values take over a millisecond
    analyse("stored", runs=400, parameters={"sleep": 0.001})
    assert summed_runs("stored") == 0


def test_single_runs_are_refused_if_the_model_has_changed_or_gone():
    results = analyse("one"), analyse("two", summed=False)
    Path("drift").write_text("0.01")
    with pytest.raises(simsure.InputError, match=r"single runs of .*one.*gives other values"):
        simsure.compare(*results, out=False)
    Path("summed_walk.py").write_text(f"{MODEL}\n# edited")
    with pytest.raises(simsure.InputError, match=r"were summed.*summed_walk\.py changed"):
        simsure.compare(*results, out=False)
    Path("summed_walk.py").unlink()
    with pytest.raises(simsure.InputError, match=r"were summed.*is gone.*simsure resume"):
        simsure.compare(*results, out=False)


@pytest.mark.parametrize("offered", [True, False])
def test_a_server_is_asked_for_sums_only_if_it_offers_them(offered):
    Path("q.multiquatex").write_text(QUERY)
    with simsure.serve("summed_walk.py", port=0, workers=1) as server:
        if not offered:
            server._description.capabilities.remove("sums")
        options = {"seed": 1, "report": False, "delta": [0.1, 0.15], "out": "served"}
        served = simsure.run(server.url, "q.multiquatex", **options)
    assert figures(served) == figures(analyse("stored", summed=False))
    assert bool(summed_runs("served")) == offered


@pytest.mark.parametrize(("properties", "block"), [(1, 20), (800, 20), (800, 7), (50_000, 20)])
def test_a_span_is_whole_blocks_and_a_small_share_of_the_runs(properties, block, monkeypatch):
    monkeypatch.undo()
    schedule = spans.Spans(properties, block, limit=5_000_001)
    first = schedule.start
    assert first >= 2560 and first * properties >= 2**22
    while first < schedule.limit:
        assert first % block == 0 and 0 < schedule.length(first) <= first / 64
        first += schedule.length(first)
    assert first == schedule.limit
