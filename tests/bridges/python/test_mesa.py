import gc
import weakref

import numpy as np
import pytest

from simsure_bridges.errors import InputError

pytestmark = pytest.mark.needs("mesa")

TOWN = """
import mesa, random
def total(model): return {reporter}
class Town(mesa.Model):
    def __init__(self):
        super().__init__()
        self.x = 0.0
        self.datacollector = mesa.DataCollector({{
            "function": total, "name": "x", "list": [max, [1, 2]], "method": self.twice}})
    def twice(self): return 2 * self.x
    def step(self):
        self.datacollector.collect(self)
        self.x += self.random.random() {more}
        self.late, self.other = 1, random.random()
"""


@pytest.fixture
def town(write, drive):
    return lambda reporter="model.x", more="", **fields: drive(
        write(TOWN.format(reporter=reporter, more=more)), **fields
    )


def run(driver, names, seed=3, steps=4):
    driver.watch(names)
    driver.reset(seed)
    return driver.record(np.ones(steps, np.int64), names).tolist()


@pytest.mark.parametrize(
    ("example", "name"),
    [
        ("BoltzmannWealth", "Gini"),
        ("Schelling", "pct_happy"),
        ("EpsteinCivilViolence", "active"),
        ("SugarscapeG1mt", "Trade Volume"),  # it reads its own collected history
    ],
)
def test_examples_give_what_mesa_itself_collects(drive, example, name):
    import mesa.examples

    model = getattr(mesa.examples, example)(seed=3)
    for _ in range(3):
        model.step()
    collected = [[value] for value in model.datacollector.model_vars[name][-3:]]
    assert run(drive(f"mesa.examples:{example}"), [name], steps=3) == collected


def test_a_model_that_takes_an_event_simulator_is_run_by_it(drive):
    from mesa.examples import WolfSheep
    from mesa.experimental.devs import ABMSimulator

    model = WolfSheep(seed=3, simulator=(clock := ABMSimulator()))
    clock.run_for(4)
    grass = model.datacollector.model_reporters["Grass"](model)  # regrown by events alone
    assert run(drive(WolfSheep), ["Grass"])[-1] == [grass]


def test_a_model_that_stops_itself_is_frozen(drive):
    rows = run(
        drive("mesa.examples:Schelling", {"homophily": 0.1}), ["completed", "happy"], steps=40
    )
    assert rows[0][0] == 0
    assert rows[-1] == rows[-2] == [1, max(row[1] for row in rows)]


def test_every_form_of_reporter_is_current(town):
    for x, *others in run(town(), ["x", "function", "name", "list", "method", "late"]):
        assert others == [x, x, 2, 2 * x, 1]


def test_a_model_that_takes_no_seed_is_seeded_and_its_generators_are_apart(town):
    driver = town()
    [[x, other]] = first = run(driver, ["x", "other"], steps=1)
    assert first == run(driver, ["x", "other"], steps=1)
    assert first != run(driver, ["x", "other"], seed=4, steps=1)
    assert x != other


@pytest.mark.parametrize(
    ("reporter", "more", "kept"),
    [
        ("model.x", "", 0),
        ("model.random.random()", "", 0),
        ("setattr(model, 'x', model.x / 2)", "", 0),
        ("model.x", "+ self.datacollector.model_vars['name'][-1]", 4),
    ],
)
def test_leaving_out_collection_never_changes_the_run(town, reporter, more, kept):
    whole = run(town(reporter, more, options={"collect": "all"}), ["x"])
    driver = town(reporter, more)
    assert run(driver, ["x"]) == whole
    assert len(driver.simulator.model.datacollector.model_vars["name"]) == kept


def test_earlier_runs_are_freed(drive):
    driver = drive("mesa.examples:BoltzmannWealth")
    run(driver, ["Gini"])
    earlier = weakref.ref(driver.simulator.model)
    driver.reset(2)
    gc.collect()
    assert earlier() is None


def test_unknown_names_are_bad_input(drive):
    with pytest.raises(InputError, match="Did you mean Gini"):
        drive("mesa.examples:BoltzmannWealth").watch(["gini"])
    with pytest.raises(InputError, match="Did you mean width"):
        drive("mesa.examples:BoltzmannWealth", {"widht": 3})
    with pytest.raises(InputError, match="Use --seed"):
        drive("mesa.examples:BoltzmannWealth", {"seed": 3})
