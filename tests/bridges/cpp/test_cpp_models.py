import re
from pathlib import Path

import pytest

from simsure_bridges.contract.driver import Driver
from simsure_bridges.errors import InputError, ModelError
from simsure_bridges.finding import registry
from simsure_bridges.finding.resolve import resolve

pytestmark = pytest.mark.needs("cpp")

PROBE = Path(__file__).with_name("probe.cpp")


def probe(**parameters):
    spec = resolve(PROBE, parameters=parameters)
    return Driver(registry.open_simulator(spec), spec)


def test_parameters_have_their_types():
    driver = probe(rate=-1e-300, size=1e6, on=True, label="é=1")
    assert list(map(driver.eval, ["rate", "size", "on", "length"])) == [-1e-300, 1e6, 1, 4]


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({}, "needs the parameter rate"),
        ({"rate": "0,01"}, 'rate must be a number such as 0.5, not "0,01"'),
        ({"rate": "nan"}, "must be a number"),
        ({"rate": ""}, "must be a number"),
        ({"rate": 1, "size": 2.5}, "whole number"),
        ({"rate": 1, "size": 2**63}, "whole number"),
        ({"rate": 1, "on": "maybe"}, "true or false"),
        ({"rate": 1, "sise": 2}, "Did you mean size"),
    ],
)
def test_a_bad_parameter_is_bad_input(parameters, message):
    with pytest.raises(InputError, match=message):
        probe(**parameters)


def test_listed_observations_are_checked_before_any_run():
    with pytest.raises(InputError, match="Did you mean rate"):
        probe(rate=1).watch(["rat"])


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("constructor", "std::range_error: no such economy"),
        ("text", "plain text"),
        ("number", "type int"),
        ("memory", "bad_alloc"),
    ],
)
def test_whatever_is_thrown_crosses_as_an_error(fault, message):
    with pytest.raises(ModelError, match=message):
        probe(rate=1, fault=fault).next()


def test_a_segfault_ends_only_its_worker(simsure_command):
    flags = "--obs rate --steps 2 --set rate=1 --set fault=crash --workers 1 --no-report"
    done = simsure_command("transient", PROBE, *flags.split())
    assert done.returncode == 1
    assert re.search(r"(?s)seed \d+.*SIGSEGV.*last words", done.stderr)
