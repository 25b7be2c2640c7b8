"""Every bridge gives a Driver the same states, ends and errors."""

import math

import pytest
from tests.bridges.conformance.bridges import on_bridges, truth

from simsure_bridges.errors import InputError, ModelError

BOTH = ["wait", "time"]
# Three ways to reach step 9 and observe on the way.
WAYS = {
    "step by step": lambda driver, name: [(driver.next(), driver.eval(name)) for _ in range(9)],
    "record": lambda driver, name: driver.record([1] * 9, ["time", name]),
    "advance until": lambda driver, name: driver.advance_until(name, 1e9, math.inf, 9),
}


@on_bridges()
@pytest.mark.parametrize("seed", [1, 123456789, 2**31 - 2])
def test_single_steps_follow_the_model(opened, seed):
    driver = opened()
    driver.reset(seed)
    for step, row in enumerate(truth(seed, 6)):
        assert [driver.eval(name) for name in [*BOTH, "steps"]] == [*row, step]
        driver.next()


@on_bridges()
def test_record_takes_the_gaps(opened):
    driver, rows = opened(), truth(1, 40)
    assert driver.record([0, 1, 0, 2, 30], BOTH) == [rows[step] for step in (0, 1, 1, 3, 33)]
    assert driver.record([], BOTH) == []
    assert driver.record([5], []) == [[]]
    assert driver.record([2], ["time", "steps", "time"]) == [[rows[40][1], 40, rows[40][1]]]


@on_bridges(but=["node"])
def test_record_is_not_bounded_by_a_buffer(opened):
    driver, rows = opened(), truth(1, 50_000)
    assert driver.record([1] * 20_000 + [30_000], BOTH) == [*rows[1:20_001], rows[-1]]


@on_bridges()
def test_advance_until_stops_at_the_first_value_inside(opened):
    driver, rows = opened(), truth(1, 30)
    exact = rows[12][1]
    assert driver.advance_until("time", exact, exact, 1000) == exact
    assert (driver.steps(), driver.eval("wait")) == (12, rows[12][0])
    assert driver.advance_until("time", -math.inf, math.inf, 1000) == rows[13][1]
    assert driver.advance_until("time", -math.inf, 0.0, 7) == rows[20][1]
    assert driver.record([10], BOTH) == [rows[30]]


@on_bridges()
def test_a_run_does_not_depend_on_the_one_before(opened):
    driver = opened()
    driver.record([17], BOTH)
    driver.next()
    driver.reset(5)
    assert driver.record([0, 4], BOTH) == truth(5, 4)[::4]


@on_bridges()
def test_parameters_arrive_exactly_and_do_not_linger(opened):
    load = 0.1 + 0.7
    assert opened(load=load).record([1] * 20, BOTH) == truth(1, 20, load=load)[1:]
    assert opened().record([1] * 20, BOTH) == truth(1, 20)[1:]


@on_bridges(but=["node"])
def test_names_may_be_numbers_or_hold_spaces_and_accents(opened):
    driver, wait = opened(load=3), truth(1, 8, load=3)[8][0]
    assert driver.record([8], ["0", "durée d'attente"]) == [[wait, wait]]
    assert driver.eval("durée d'attente") == wait > 0


@on_bridges(but=["exec"])
@pytest.mark.parametrize("way", WAYS)
def test_a_finished_run_is_frozen(opened, way):
    driver = opened(customers=4)
    WAYS[way](driver, "time")
    assert [driver.eval(name) for name in [*BOTH, "steps", "completed"]] == [*truth(1, 4)[4], 9, 1]
    driver.reset(1)
    assert driver.record([3, 1, 1], ["completed"]) == [[0], [1], [1]]


@on_bridges()
@pytest.mark.parametrize("way", WAYS)
def test_an_unknown_observation_is_bad_input(opened, way):
    with pytest.raises(InputError, match="wiat"):
        WAYS[way](opened(), "wiat")


@on_bridges(but=["exec"])
def test_an_unknown_parameter_is_bad_input(opened):
    with pytest.raises(InputError, match=r"(?s)laod.*load"):
        opened(laod=1)


@on_bridges(but=["node"])
@pytest.mark.parametrize("way", WAYS)
def test_nan_is_an_error_with_its_place(opened, way):
    with pytest.raises(ModelError, match="nan") as caught:
        WAYS[way](opened(), "undefined")
    assert (caught.value.observation, caught.value.seed, caught.value.step) == ("undefined", 1, 3)


@on_bridges(but=["node"])
@pytest.mark.parametrize("way", WAYS)
def test_a_failure_keeps_its_message_and_place_and_spoils_no_later_run(opened, way):
    driver = opened(fail_at=5)
    with pytest.raises(ModelError, match="the counter broke") as caught:
        WAYS[way](driver, "wait")
    assert (caught.value.seed, caught.value.step) == (1, 5)
    driver.reset(2)
    assert driver.record([4], BOTH) == truth(2, 4)[4:]
