"""Which steps a series has: in Python, in R, and in the table of a program."""

import math
from contextlib import closing, contextmanager

import pytest
from tests.bridges.driving import FarDriver

import simsure
from simsure import InputError
from simsure_bridges.contract.driver import Driver
from simsure_bridges.finding import registry
from simsure_bridges.finding.resolve import resolve
from simsure_bridges.whole_run.names import clock_rank

QUICK = {"seed": 1, "workers": 0, "report": False}


@contextmanager
def opened(model, **options):
    spec = resolve(model, options=options)
    registry.prepare(spec)
    with closing(registry.open_simulator(spec)) as simulator:
        yield Driver(simulator, spec)


def read(model, name, steps, **options):
    """The values of one run, its doubts, and the choice of steps."""
    with opened(model, **options) as driver:
        values = []
        for step in steps:
            driver.reset(1)
            driver.skip(step)
            values.append(driver.eval(name))
        reading = driver.simulator._reading
        return values, " ".join(reading.doubts), reading.by_topic().get("steps", {}).get(name)


def script(write, code):
    imports = "import numpy as np" + ", pandas as pd" * ("pd." in code)
    return write("m.py", f"{imports}\nX = list(np.arange(10, 15))\n{code}")


def test_events_give_values_at_a_time(write):
    code = """
        import random
        now, count, log = 0.0, 0, [{"time": 0.0, "count": 0}]
        while now < 30:
            now += random.expovariate(10)
            count += random.randint(0, 2)
            log.append({"time": now, "count": count})
    """
    model = write("m.py", code)
    counted = simsure.transient(model, "log.count", 20, runs=20, **QUICK)
    assert "--option step=time" in " ".join(counted.warnings)
    assert counted.reading["steps"] == {"log.count": "rows are counted from 0."}
    timed = simsure.transient(model, "log.count", 20, runs=40, options={"step": "time"}, **QUICK)
    assert abs(timed.estimates[0].mean - 200) < 4 * (200 * 5 / 3 / 40) ** 0.5
    assert not timed.warnings and '"time"' in timed.reading["steps"]["log.count"]


QUEUE = """
    import random
    def run(rate=1):
        t, n, log = 0.0, 0, {"time": [], "n": [], "busy": []}
        for event in range(600):
            t += random.expovariate(rate * (0.5 + (n > 0)))
            n += 1 if n == 0 or random.random() < 1 / 3 else -1
            log["time"].append(t); log["n"].append(n); log["busy"].append(n > 0)
        return log
"""


def test_a_queue_is_averaged_over_time_though_its_runs_end_anywhere(write):
    model, options = write("m.py", QUEUE) + ":run", {"options": {"step": "time"}, **QUICK}
    result = simsure.steady_state(
        model, ["n", "busy"], delta=0.3, rarest=0.1, vary={"rate": [1, 2]}, **options
    )
    for estimate, truth in zip(result.estimates, [1, 0.5] * 2, strict=True):
        assert abs(estimate.mean - truth) < 4 * estimate.standard_error
    assert not result.warnings
    early = simsure.transient(model, "n", [1, 50], runs=20, **options)
    assert "record its state at time 0" in " ".join(early.warnings)
    assert not simsure.transient(model, "n", 50, runs=20, **options).warnings


def test_the_horizon_leaves_room_for_a_silence_before_a_time_limit(write):
    code = """
        import random
        t, log = 0.0, []
        while t < 500:
            log.append((t, random.randrange(2)))
            t += random.expovariate(0.5)
    """
    with opened(write("m.py", code), step="log[:,0]") as driver:
        horizon = driver.last_step(["log[:,1]"])
    # Such a silence comes to one run in exp(steps / 2).
    assert 400 < horizon < 500 - 2 * math.log(10_000)


@pytest.mark.parametrize(
    ("code", "name", "clock"),
    [
        ("df = pd.DataFrame({'day': [0, 2, 4, 6, 8], 'x': X})", "df.x", "day"),
        ("df = pd.DataFrame({'x': X}, index=[0, 1.5, 2.5, 3, 4])", "df.x", "index"),
        ("x = pd.Series(X, pd.Index([0, 2.0, 4, 6, 8], name='when'))", "x", "when"),
        ("x = dict(zip([0, 1.5, 2.5, 3, 4], X))", "x", "index"),
        ("t = np.array([0, 1.5, 2.5, 3, 4])", "X", "t"),
        ("t_list = [1, 2, 3, 4, 5]; y = np.array([X, X]).T", "y[:,1]", "t_list"),
        ("sol = {'t': [0, 2, 4, 6, 8], 'y': [X, X]}", "sol.y[0]", "t"),
        ("log = list(zip([0, 1.5, 2.5, 3, 4], X))", "log[:,1]", "log[:,0]"),
    ],
)
def test_a_clock_that_differs_from_the_count_is_named(write, code, name, clock):
    model = script(write, code)
    values, doubts, _ = read(model, name, [2])
    assert values == [12] and f"step={clock}" in doubts
    assert read(model, name, [2], step=clock)[:2] == ([11], "")
    assert read(model, name, [2], step="rows")[:2] == ([12], "")


@pytest.mark.parametrize(
    ("code", "name"),
    [
        ("t = np.arange(5.0)", "X"),
        (
            "steps = range(10**30); t = np.array(2); days = np.timedelta64(3, 'D'); now = 'later'",
            "X",
        ),
        ("df = pd.DataFrame({'day': range(5), 'x': X}); time = np.arange(5) / 2", "df.x"),
        ("total_time = busy_time = sick_days = np.cumsum(X)", "X"),
        ("time = [3, 1, 4, 1, 5]; days = [7] * 5; t = [0, 9]", "X"),
        ("T = [0.1, 0.5, 0.6, 0.9, 2]; x = np.array(X) + 0.0 * 1; x[0] = 0.5", "x"),
        ("y = np.array([[1, 3, 4, 8, 9], X]).T", "y[:,1]"),
        ("df = pd.DataFrame({'x': X}, pd.date_range('2020', periods=5))", "df.x"),
        ("d = {'T': [5, 3, 4, 1, 2], 'x': X}", "d.x"),
    ],
)
def test_what_only_looks_like_a_clock_draws_no_warning(write, code, name):
    assert read(script(write, code), name, [2])[:2] == ([12], "")


@pytest.mark.parametrize(
    "code",
    [
        "d = pd.DataFrame({'x': X}).iloc[[0, 2] if cut else slice(None)]",
        "d = {'time': [0.0, 0.7][: 2 - cut], 'x': X[: 2 - cut]}",
    ],
)
def test_the_choice_is_the_same_in_a_rare_run_so_that_it_can_be_resumed(write, code):
    choices = {read(script(write, f"cut = {cut}; {code}"), "d.x", [0])[2] for cut in (0, 1)}
    assert len(choices - {None}) == 1


def test_names_of_clocks():
    for name in ("Model time", "simTime", "time (s)", "tvec", "event_times", "Year", "timestep"):
        assert clock_rank(name) is not None
    for name in ("waiting time", "n_days", "tax", "st", "lifetime", "t_max", "days_left", "x"):
        assert clock_rank(name) is None


@pytest.mark.parametrize("taxes", ["[2.2, 4.1, 6.3, 8, 9]", "[20, 40, 60, 80, 99]"])
def test_taxes_do_not_hide_the_period(write, taxes):
    model = script(write, f"d = {{'T': {taxes}, 'period': range(1, 6), 'x': X}}")
    assert read(model, "d.x", [2]) == ([11], "", 'the column "period" has the steps.')


@pytest.mark.parametrize(
    "times",
    ["np.arange(1001) * 0.1", "np.cumsum([0] + [0.1] * 1000)", "np.float32(range(1001)) / 10"],
)
def test_rounding_does_not_shift_a_fractional_clock(write, times):
    model = script(write, f"t = {times}; x = list(range(1001))")
    assert read(model, "x", [1, 3, 7, 1000], step="t", step_size=0.1)[0] == [1, 3, 7, 1000]
    assert read(model, "x", [1, 100], step_size=1)[0] == [10, 1000]


def test_the_last_of_several_events_holds_but_agents_are_refused(write):
    model = script(write, "t = [0, 0.5, 1, 1, 2.5]")
    assert read(model, "X", [0, 1, 2], step="t")[0] == [10, 13, 13]
    with pytest.raises(InputError, match=r"past the last row.*ends=freeze"):
        read(model, "X", [3], step="t")
    assert read(model, "X", [2, 3, 9], step="t", ends="freeze")[0] == [13, 14, 14]
    model = script(write, "t = [0, 0, 0, 1, 1]")
    with pytest.raises(InputError, match=r"If they are agents.*step=t:last"):
        read(model, "X", [1], step="t")
    assert read(model, "X", [0, 1], step="t:last")[0] == [12, 14]


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ("[0, 1, 2, 0, 0]", "goes back from 2 to 0"),
        ("[0, 1, 2, 3, None]", "missing or infinite"),
        ("[3, 4, 5, 6, 7]", "no value at step 2"),
        ("[0, 1, 2, 3, 1e300]", "Raise --option step_size"),
    ],
)
def test_a_clock_that_cannot_be_followed_says_why(write, times, message):
    with pytest.raises(InputError, match=message):
        read(script(write, f"t = {times}"), "X", [2], step="t")


def test_a_named_clock_is_never_ignored_in_silence(write):
    model = script(write, "time = [0, 2, 4, 6, 8]; short = [0, 1]; meta = {'at': time}")
    for option in ({"step": "tiem"}, {"step": "short"}):
        assert "--option step=time" in read(model, "X", [2], **option)[1]
    assert "no clock" in read(model, "short", [1], step_size=2)[1]
    assert read(model, "X", [2], step="meta.at")[:2] == ([11], "")


def test_a_programs_table(write):
    write("m.sh", "echo starting\nprintf 'Model time;x\\n0;0\\n1;100\\n2;200\\n'")
    values, doubts, _ = read("run:sh m.sh", "x", [2])
    assert values == [100] and "--option 'step=Model time'" in doubts.replace('"step', "'step")
    result = simsure.transient(
        "run:sh m.sh", "x", 2, runs=2, options={"step": "Model time"}, workers=1
    )
    assert result.estimates[0].mean == 200 and "left out" in result.reading["rows"][""]


AGENTS = """
    import random
    steps, n_agents = 50, 200
    wealth, history = [0.0] * n_agents, {"total": [], "thinned": [], "grid": []}
    for t in range(steps):
        wealth = [w + random.random() for w in wealth]
        history["total"].append(sum(wealth))
        history["grid"].append(wealth[:2])
        history["thinned"] += [sum(wealth)] * (t % 2)
"""


def test_a_vector_over_agents_is_no_series(write):
    model = write("m.py", AGENTS)
    assert "for each agent" in read(model, "wealth", [1])[1]
    assert not read(model, "wealth", [1], step="rows")[1]
    assert not read(model, "history.total", [1])[1] + read(model, "history.thinned", [1])[1]
    with opened(model) as driver:
        offered = driver.simulator.guess_observations()
    assert offered == ["history.total", "history.grid[:,0]", "history.grid[:,1]"]


@pytest.mark.parametrize(
    "code",
    [
        "T, N, dt = 10, 1000, 0.01; x = np.random.normal(size=N)",
        "T, N = 10, 1000; x = np.random.normal(size=N).cumsum(); y = np.zeros(5)",
        "steps = n_agents = 100; x = np.random.normal(size=steps + 1)",
        "N = 100; x = np.random.normal(size=N)",
    ],
)
def test_a_series_is_not_taken_for_agents(write, code):
    assert not read(script(write, code), "x", [1])[1]


R = """
    X <- 10:14
    events <- data.frame(time = c(0, 1.5, 2.5, 3, 4), x = X)
    out <- cbind(time = c(0, 2, 4, 6, 8), x = X)
    halves <- ts(c(10, 11, 12, 13), start = 1.5, frequency = 2)
    thinned <- data.frame(x = c(10, 11, 0, 12))[c(1, 2, 4), , drop = FALSE]
    taxed <- list(T = X / 5, period = 1:5, x = X)
    t <- c(0, 1.5, 2.5, 3, 0, 0); padded <- 10:15
"""


@pytest.mark.needs("r")
def test_clocks_in_r(write):
    model = write("m.R", R)
    names = ["events$x", 'out[,"x"]', "halves", "thinned$x", "taxed$x", "padded"]
    doubts = simsure.transient(model, names, 2, runs=2, audit=False, workers=1).warnings
    assert {"time", "index", "t"} == {
        d.split("step=")[1].split(".")[0] for d in doubts if "step=" in d
    }
    with FarDriver() as r:
        for clock, values in {
            "time": {"events$x": 13, "out[,2]": 11, "halves": 13},
            "index": {"thinned$x": 11},
            "events$time": {"X": 13},
        }.items():
            r.open(write("m.toml", f'model = "m.R"\n[options]\nstep = "{clock}"')).reset(1)
            assert r.record([3], list(values)) == [list(values.values())]


@pytest.mark.needs("r")
def test_check_offers_an_r_scripts_series_and_not_its_agents(write):
    code = """
        wealth <- rep(0, 200)
        history <- list(total = numeric(50))
        for (t in 1:50) { wealth <- wealth + runif(200, 0, 2); history$total[t] <- sum(wealth) }
    """
    checkup = simsure.check(write("m.R", code))
    assert (
        checkup.offered == ["history$total"] and "Not over time, it seems: wealth" in checkup.notes
    )
