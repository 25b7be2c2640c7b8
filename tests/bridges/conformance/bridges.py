"""Every way to reach the one portable model."""

from pathlib import Path

import pytest
from tests.bridges.conformance.models.line import Line

MODELS = Path(__file__).with_name("models")
NEEDS = {
    "python": (),
    "interpreter": (),
    "cpp": ("cpp",),
    "library": ("cpp", "cmake"),
    "java": ("java",),
    "r": ("r",),
    "exec": (),
    "serve": (),
    "node": ("node", "npm"),
}


def on_bridges(*, but=()):
    """Runs a test on each bridge, with the fixture `model`."""
    names = [name for name in NEEDS if name not in but]
    cases = [pytest.param(name, marks=pytest.mark.needs(*NEEDS[name])) for name in names]
    return pytest.mark.parametrize("bridge", cases)


def truth(seed, steps, **parameters):
    """The wait and the time at steps 0 to `steps`, with no simsure involved."""
    line = Line(**parameters)
    line.reset(seed)
    rows = [[line.wait, line.time]]
    for _ in range(steps):
        line.next()
        rows.append([line.wait, line.time])
    return rows
