"""Folders written by released versions. Add one for each new format, and never rewrite one."""

import json
import shutil
from pathlib import Path

import pytest

import simsure
from simsure.results.files import to_json
from simsure.runtime.seeds import run_seeds

RELEASES = sorted(Path(__file__).with_name("stored").iterdir())


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request, here):
    return shutil.copytree(request.param, here, dirs_exist_ok=True)


def within(old, new):
    """Later releases may add keys."""
    if isinstance(old, dict):
        return all(key == "format" or within(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(within, old, new))
    return old == new


@pytest.mark.parametrize("name", ["sweep", "ergodicity", "comparison"])
def test_it_opens_whole_and_gets_a_report(release, name):
    written = json.loads((release / name / "result.json").read_text())
    assert within(written, json.loads(to_json(simsure.load(name))))
    assert "Methods" in simsure.report(name).read_text()


@pytest.mark.parametrize("name", ["sweep", "ergodicity"])
def test_its_journal_holds_the_runs_behind_its_estimates(release, name):
    result = simsure.load(name)
    samples = result._samples(range(len(result.estimates)))
    for estimate, sample in zip(result.estimates, samples, strict=True):
        assert len(sample.values) == estimate.n
        assert sample.values.mean() == pytest.approx(estimate.mean, abs=1e-12)


def test_it_resumes_on_the_seeds_that_it_had(release):
    stored = simsure.load("sweep")._samples([0])[0].values
    first = int(run_seeds(1, 0, 1)[0])
    assert stored[0] == simsure.trace("walk.py", "x", 1, first, workers=0)["x"][1]
    resumed = simsure.resume("sweep", "walk.py", max_runs=1000, workers=0, report=False)
    options = {"vary": {"level": [0, 1]}, "delta": 0.15, "seed": 1, "workers": 0}
    assert resumed.converged and resumed.runs > 80
    assert resumed.estimates == simsure.transient("walk.py", "x", range(1, 4), **options).estimates
