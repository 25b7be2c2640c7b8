"""A served whole-run model has the steady state that it has locally."""

import pytest

import simsure

pytestmark = pytest.mark.usefixtures("here")
SCRIPT = """
import random
length = 60
x = [10.0]
for _ in range(length):
    x.append(0.5 * x[-1] + random.gauss(1, 1))
total = sum(x)
"""
QUESTION = {
    "runs": 40,
    "seed": 3,
    "workers": 1,
    "audit": False,
    "report": False,
    "parameters": {"length": 80},
}


@pytest.fixture(scope="module")
def script(tmp_path_factory):
    file = tmp_path_factory.mktemp("served") / "script.py"
    file.write_text(SCRIPT)
    return file


@pytest.fixture(scope="module")
def url(script):
    with simsure.serve(script, 0, workers=1) as server:
        yield server.url


@pytest.mark.parametrize("analyse", [simsure.steady_state, simsure.ergodicity])
def test_the_estimates_are_the_local_ones(script, url, analyse):
    served = analyse(url, "x", **QUESTION)
    assert served.estimates == analyse(script, "x", **QUESTION | {"workers": 0}).estimates
    assert served.settings["horizon"] == 80
    estimate = served.estimates[-1]
    assert abs(estimate.mean - 2) < estimate.high - estimate.low  # four standard errors


def test_what_has_no_steady_state_is_refused_as_it_is_locally(url):
    with pytest.raises(simsure.InputError, match="have their own end"):
        simsure.steady_state(url, "x", method="bm")
    with pytest.raises(simsure.InputError, match="one number for each run"):
        simsure.steady_state(url, "total")
    with pytest.raises(simsure.InputError, match="serve MODEL --option ends=freeze"):
        simsure.trace(url, "x", 70, options={"ends": "freeze"})


def test_check_keeps_to_the_runs_length_and_gets_a_fresh_process(url):
    checkup = simsure.check(url, "x")
    assert checkup.steps == 60 and {each.status for each in checkup.checks} == {"passed"}


def test_the_servers_options_count(script):
    server = simsure.serve(script, 0, workers=1, options={"ends": "freeze"})
    with server, pytest.raises(simsure.InputError, match="may end at any step"):
        simsure.steady_state(server.url, "x")
