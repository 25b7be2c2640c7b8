"""Python functions and scripts, in this process."""

import random
import runpy
import sys
from functools import partial
from multiprocessing import get_all_start_methods
from pathlib import Path

import numpy as np
import pytest

import simsure
from simsure import InputError, ModelError
from simsure_bridges.finding import registry
from simsure_bridges.finding.resolve import resolve

FUNCTION = Path(__file__).with_name("models") / "function.py"


def trace(model, name, steps, seed=5, **parameters):
    table = simsure.trace(model, name, steps, seed, parameters=parameters, workers=0)
    return list(table[name].values())


def analyse(model, name="x", steps=0, **options):
    return simsure.transient(model, name, steps, **{"runs": 20, "seed": 1, "workers": 0} | options)


def test_a_function_gets_the_seed_and_the_last_step():
    own = runpy.run_path(str(FUNCTION))["run"](rho=0.3, steps=150, seed=5)
    assert trace(f"{FUNCTION}:run", "value", [0, 7, 150], rho=0.3) == list(own[[0, 7, 150]])


@pytest.mark.parametrize(
    ("result", "name", "value"),
    [
        ("[10, 11, 12]", "value", 12),
        ("np.array([[10], [11], [12]])", "value", 12),
        ("np.arange(6).reshape(3, 2)", "value[:,1]", 5),
        ("([1, 2, 3], [4, 5, 6])", "value[1]", 6),
        ("{'mean wealth': (1, 2, 3)}", "mean wealth", 3),
        ("{'a': {'b': [1, 2, 3]}}", "a.b", 3),
        ("{'x': 7}", "x", 7),
        ("{'t': [2, 4], 'x': [8, 9]}", "x", 8),
        ("{'t': [0, 0.1, 0.2], 'x': [7, 8, 9]}", "x", 9),
        ("[{'Step': 1, 'x': 5}, {'Step': 2, 'x': 6}]", "x", 6),
        ("pd.DataFrame({'x': [5, 6]}, index=[2, 3])", "x", 5),
        ("pd.Series([4, 5, 6])", "value", 6),
    ],
)
def test_what_a_function_may_return(write, result, name, value):
    imports = "import numpy as np" + ", pandas as pd" * ("pd." in result)
    assert trace(write("m.py", f"{imports}\ndef f(): return {result}") + ":f", name, 2) == [value]


@pytest.mark.parametrize(
    ("result", "name", "message"),
    [
        ("[1, 2]", "value", r"2 values, for steps 0 to 1.*freeze"),
        ("{'gdp': [1, 2, 3]}", "gpd", 'no observation "gpd". Did you mean gdp'),
        ("[[1, 2], [3, 4], [5, 6]]", "value", r"several columns.*MC=1.*value\[:,0\]"),
        ("{'t': [1, 1, 2], 'x': [1, 2, 3]}", "x", "one row for each step"),
        ("{'t': [0, 10], 'x': [1, 2]}", "x", "no value at step 2"),
        ("['a', 'b', 'c']", "value", "not a number"),
        ("None", "value", "returns nothing"),
        ("[1, 2, 3]", "value[__import__('sys').exit()]", "no observation"),
    ],
)
def test_a_result_without_the_value_says_why(write, result, name, message):
    with pytest.raises(InputError, match=message):
        trace(write("m.py", f"def f(): return {result}") + ":f", name, 2)


def test_a_mistyped_observation_is_not_sought_in_libraries(write):
    code = """
        import argparse, numpy as np
        from numpy import ndarray
        page, gdp = argparse.Namespace(columns=2), np.ones(3)
    """
    with pytest.raises(InputError, match=r"Choose from: gdp\. "):
        trace(write("m.py", code), "y", 1)


def test_a_loops_last_value_is_not_taken_for_its_series(write):
    code = """
        import random
        given, store = {"rate": 2}, {"y": []}
        rate = given["rate"]
        for t in range(5):
            y = rate * t + random.random()
            store["y"].append(y)
    """
    (warning,) = analyse(write("m.py", code), ["y", "rate"], 2).warnings
    assert "ask for store.y" in warning
    assert not analyse("m.py", "store.y", 2).warnings


def test_a_missing_value_is_no_zero(write):
    with pytest.raises(ModelError, match=r"step 1.*nan"):
        trace(write("m.py", "def f(): return [1, None, 3]") + ":f", "value", range(3))


def test_a_run_that_ends_early_can_freeze(write):
    write("m.py", "def f(T, end=3): return list(range(min(T, end) + 1))")
    model = write("m.toml", 'model = "m.py:f"\n[options]\nhorizon = "T"\nends = "freeze"')
    assert trace(model, "value", [2, 3, 9]) == [2, 3, 3]
    table = simsure.trace(model, ["value", "completed"], [3, 4, 9], workers=0)
    assert list(table["completed"].values()) == [0, 1, 1]
    assert trace(model, "completed", 9, end=100) == [0]


def test_freezing_warns_of_a_model_that_counts_from_zero(write):
    write("m.py", "def f(steps): return list(range(steps))")
    model = write("m.toml", 'model = "m.py:f"\n[options]\nends = "freeze"')
    assert "counts from 0" in " ".join(analyse(model, "value", 9).warnings)
    fixed = analyse(model, "value", 9, parameters={"steps": 4})
    assert "ends at step 3" in " ".join(fixed.warnings)


def test_an_objects_series_can_be_observed_but_no_module(write):
    code = """
        import os
        class Market:
            prices = [1, 2]
            last = property(lambda self: self.prices[-1])
        market = Market()
    """
    assert trace(write("m.py", code), "market.prices", 1) == trace("m.py", "market.last", 0) == [2]
    with pytest.raises(InputError, match="no observation"):
        trace("m.py", "os.environ.PATH", 1)


def test_assignments_are_replaced_in_place_and_in_modules(write):
    write("config.py", "base, other = 1, 2")
    code = """
        import numpy as np
        from config import base, other
        rate = 0.5
        rate = 2 * rate
        shares = np.array([1, 1])
        if __name__ == "__main__":
            start: float = 0.5
            x = np.full(4, start)
            x[:] = start + 0.25, rate, base + other, (2 * shares).sum()
    """
    given = {"rate": 3, "base": 10, "shares": [2, 3], "start": 1}
    assert trace(write("m.py", code), "x", range(4), **given) == [1.25, 6, 12, 10]
    with pytest.raises(InputError, match=r'no top-level assignment to "rat". Did you mean rate'):
        trace("m.py", "x", 1, rat=1)
    with pytest.raises(InputError, match="must be a number"):
        trace("m.py", "x", 1, rate="0,5")


def test_a_parameters_text_stays_text(write):
    text = "'); raise SystemExit(3) #\n"
    assert trace(write("m.py", "s = ''\nx = len(s)"), "x", 1, s=text) == [len(text)]


GENERATORS = [
    "random.seed(42) or random",
    "random.Random(1)",
    "random.Random('text')",
    "random.Random()",
    "np.random.seed(42) or np.random",
    "np.random.default_rng(seed=42)",
    "np.random.default_rng()",
    "np.random.RandomState(42)",
    "np.random.RandomState(); rng.seed(42)",
    "np.random.Generator(np.random.PCG64(42))",
    "np.random.default_rng(np.random.SeedSequence(42).spawn(1)[0])",
]


@pytest.mark.parametrize("generator", GENERATORS)
def test_every_generator_follows_the_runs_seed(write, generator):
    write("helper.py", f"import random, numpy as np\nrng = {generator}")
    model = write("m.py", "from helper import rng\nx = rng.random()")
    first, again, other = (trace(model, "x", 0, seed) for seed in (5, 5, 6))
    assert first == again != other
    assert isinstance(np.random.RandomState(1), np.random.RandomState)
    assert random.Random(1).random() == 0.13436424411240122


POOL = """
    import multiprocessing, random
    from config import shift
    mean, method = 0, ""
    def child(queue):
        queue.put([mean + shift, random.Random(1).random(), random.Random().random()])
    if __name__ == "__main__":
        context, x = multiprocessing.get_context(method), []
        queue = context.Queue()
        for _ in range(2):
            process = context.Process(target=child, args=[queue])
            process.start()
            x += queue.get(timeout=100)
            process.join()
        x.append(random.Random(1).random())
"""


@pytest.mark.parametrize("method", sorted({"fork", "spawn"} & set(get_all_start_methods())))
def test_a_scripts_children_get_its_parameters_and_seeds(write, method):
    write("config.py", "shift = 0")
    x = trace(write("m.py", POOL), "x", range(7), mean=3, shift=4, method=method)
    assert x[0] == x[3] == 7
    assert x[1] == x[4] == x[6] != random.Random(1).random()
    assert x[2] != x[5]


def test_the_result_says_that_a_seed_was_mixed_unless_it_is_kept(write):
    write("m.py", "import random\nrandom.seed(7)\nx = [random.random()]")
    assert "random.seed(7) (m.py, line 2)" in analyse("m.py").reading["seeds"]
    kept = write("m.toml", 'model = "m.py"\n[options]\nkeep_seeds = [7]')
    assert trace(kept, "x", 0) == [random.Random(7).random()]


@pytest.mark.parametrize("name", ["m.py", "m.py:f"])
def test_nothing_survives_a_run_and_the_users_files_are_untouched(write, here, name):
    write("helper.py", "calls = []")
    write("data/log.txt", "ab")
    code = """
        import os, pathlib, sys, helper
        def f():
            helper.calls.append(1)
            seen = len(helper.calls) + len(open("data/log.txt").read()) + os.path.exists("new")
            open("data/log.txt", "a").write("more")
            (pathlib.Path(__file__).parent / "new").write_text("")
            (pathlib.Path(sys.argv[0]).parent / "newer").write_text("")
            return {"x": seen}
        if __name__ == "__main__":
            x = f()["x"]
    """
    write("m.py", code)
    before = {file: file.read_text() for file in here.rglob("*.*")}
    assert analyse(name).estimates[0].mean == 3
    assert {file: file.read_text() for file in here.rglob("*") if file.is_file()} == before


def test_a_functions_file_can_be_loaded_once(write, here):
    write("m.py", f"open({str(here / 'loads')!r}, 'a').write('x')\ndef f(): return 1")
    analyse(write("m.toml", 'model = "m.py:f"\n[options]\nload = "once"'), "value")
    assert len((here / "loads").read_text()) < 20


def test_a_script_reads_from_the_folder_above(write):
    write("data/n.txt", "4")
    assert trace(write("code/m.py", "x = int(open('../data/n.txt').read())"), "x", 1) == [4]


def test_a_script_may_exit_but_not_with_a_failure(write):
    assert trace(write("m.py", "import sys\nx = 2\nsys.exit()"), "x", 1) == [2]
    with pytest.raises(ModelError, match=r"\(seed 5\).*sys.exit\(3\)"):
        trace(write("m.py", "import sys\nx = 2\nsys.exit(3)"), "x", 1)


def test_a_notebooks_function_does_not_replay_the_generator_that_it_captured():
    rng = np.random.default_rng(42)
    model = partial(lambda scale: scale * rng.random(), scale=2)
    (estimate,) = analyse(model, "value", runs=200).estimates
    assert abs(estimate.mean - 1) < 4 * (4 / 12 / 200) ** 0.5
    assert estimate.high - estimate.low > 0.1


@pytest.mark.parametrize(
    ("code", "advice"),
    [
        ("def part(): return 1\ndef go(seed): return [1]\ngo(open('ran', 'w'))", "m.py:go"),
        ("def main(): print(1)\nmain()", "return {"),
        ("x = 1", r"def reset\(self, seed\)"),
    ],
)
def test_a_file_that_fits_no_form_is_refused_before_it_runs(write, here, code, advice):
    with pytest.raises(InputError, match=advice):
        trace(write("m.py", code), "x", 1)
    assert not (here / "ran").exists()


def test_a_model_from_a_library_is_still_stepped(write):
    code = "from simsure_examples.market import Market\nmessage = str(1)"
    assert trace(write("m.py", code), "0", 3) == trace("example:market", "0", 3)
    assert not registry.is_whole_run(resolve("m.py"))


def test_another_interpreter_needs_nothing_of_ours(write):
    write("m.py", "import random\nrandom.seed(1)\nn = 3\nx = [random.random() for _ in range(n)]")
    python = Path(sys.executable).resolve().as_posix()
    model = write("m.toml", f'model = "m.py"\ninterpreter = "{python}"\n[options]\nhorizon = "n"')
    assert trace(model, "x", [1, 8], n=9) == trace("m.py", "x", [1, 8], n=9)
    with pytest.raises(InputError, match="it was given n = 8"):
        trace(model, "x", 8)
