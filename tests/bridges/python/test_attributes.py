"""Looking into a model must not give its objects dictionaries, which slow them for good."""

import functools
import random
from collections import deque
from dataclasses import dataclass

import pytest

import simsure
from simsure_bridges.python.inspection import attributes, randomness

WATCHFUL = """
import gc, random

class Firm:
    def __init__(self):
        self.marker, self.rng, self.goods = 1, random.Random(), {"bread", "milk"}

BANK = Firm()

class Economy:
    def __init__(self, spoil=False):
        self.marker, self.firms = 1, [Firm(), Firm()]
        self.firms[0].set_from_outside = [1]
        if spoil:
            vars(self.firms[1])

    def reset(self, seed):
        self.rng = random.Random(seed)
        for firm in (BANK, *self.firms):
            firm.rng.seed(self.rng.random())

    def next(self):
        self.x = self.rng.random()

    def eval(self, name):
        if name == "slowed":
            parts = gc.get_referents(self, BANK, *self.firms)
            return sum(type(part) is dict and "marker" in part for part in parts)
        if name == "x":
            return self.x if self.x < 0.7 else None
"""


@pytest.mark.parametrize("spoil", [False, True])
def test_the_audit_and_a_missing_value_leave_objects_without_a_dictionary(tmp_path, spoil):
    (tmp_path / "economy.py").write_text(WATCHFUL)
    question = {"runs": 60, "workers": 0, "missing": "skip", "parameters": {"spoil": spoil}}
    result = simsure.transient(tmp_path / "economy.py", ["slowed", "x"], 2, **question)
    assert result.estimates[0].mean == spoil
    assert result.estimates[1].high < 0.7


class Plain:
    def __init__(self):
        self.table, self.rng = {"a": 1}, random.Random(1)

    @property
    def fails(self):
        raise AssertionError

    @functools.cached_property
    def lazy(self):
        raise AssertionError

    def use(self):
        return self.fails, self.lazy, self.__dict__, self.later


class Slotted:
    __slots__ = ("rng",)


class Queue(deque):
    pass


@dataclass(frozen=True)
class Frozen:
    rng: random.Random


def test_generators_keep_their_names_however_they_are_held():
    model = Plain()
    model.slotted, model.queue, model.opened = Slotted(), Queue([random.Random()]), Plain()
    model.slotted.rng, model.queue.rng, model.later = (random.Random(n) for n in range(3))
    model.frozen = Frozen(random.Random())
    vars(model.opened)
    held = ("", "slotted.", "queue.", "opened.", "frozen.")
    found = randomness.generators(model, 1, None).keys() - {"random", "numpy.random"}
    assert found == {"model.later", *(f"model.{holder}rng" for holder in held)}


def test_the_values_are_those_of_the_dictionary():
    plain = Plain()
    before = attributes.values(plain)
    assert before == list(vars(plain).values())
    assert set(map(id, attributes.values(plain))) == set(map(id, before))
