"""A model's own seeds: every route to a generator is mixed, or else reported."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import simsure
from simsure_bridges.finding import registry
from simsure_bridges.finding.resolve import resolve
from simsure_bridges.python.seeds.mixing import Mixing
from simsure_bridges.python.seeds.stand_ins import OTHER, mixed
from simsure_bridges.reading import Reading
from simsure_bridges.whole_run.own_seeds import MIXED, UNREACHED, doubt_fixed, offset

SEEDS = (1_234_567, 1_234_567, 987_654_321)


def runs(model, names=("x",), seeds=SEEDS, **options):
    """The values of each run, and the reading."""
    spec = resolve(model)
    spec.options.update(options)
    simulator = registry.open_simulator(spec)
    try:
        values = []
        for seed in seeds:
            simulator.reset(seed)
            values.append([simulator.eval(name) for name in names])
    finally:
        simulator.close()
    return values, simulator._reading


def script(write, code):
    return write("m.py", f"from numpy.random import *\nimport pickle, random, numpy as np\n{code}")


@pytest.mark.parametrize(
    "code",
    [
        "rng = Generator(Philox(key=5))",
        "rng = Generator(Philox(None, 3, 2**100))",
        "rng = Generator(Philox(key=np.array([1, 2], np.uint64)))",
        "rng = Generator(Philox(key=None, counter=4))",
        "rng = Generator(PCG64(3).jumped(2))",
        "rng = default_rng(3).spawn(2)[1]",
        "rng = default_rng(range(3))",
        "rng = default_rng(SeedSequence(entropy=3, spawn_key=(1,), pool_size=8))",
        "rng = np.random.mtrand.RandomState(4)",
        "np.random.mtrand.seed(4); rng = np.random",
        "from numpy.random.mtrand import RandomState as R; rng = R(4)",
        "from numpy.random._generator import default_rng as make; rng = make(4)",
        "from numpy.random.bit_generator import SeedSequence as S; rng = default_rng(S(4))",
        "class Own(RandomState): pass\nrng = Own(4)",
        "rng = pickle.loads(pickle.dumps(default_rng(SeedSequence(4))))",
        "rng = pickle.loads(pickle.dumps(RandomState(4)))",
        "rng = random.Random(bytearray(b'a'))",
    ],
)
def test_every_route_to_a_generator_follows_the_runs_seed(write, code):
    (first, again, other), reading = runs(script(write, f"{code}\nx = rng.random()"))
    assert first == again != other
    assert not reading.doubts
    assert np.random.mtrand.RandomState(4).random() == 0.9670298390136767


@pytest.mark.parametrize(
    "code",
    [
        "a = SeedSequence(2024); b = SeedSequence(a.entropy)",
        "a = SeedSequence(); b = int(str(a.entropy))",
        "a = default_rng([1, 2]); b = a.bit_generator.seed_seq.entropy",
        "a = SeedSequence(7).spawn(2)[1]; b = SeedSequence(a.entropy, spawn_key=a.spawn_key)",
    ],
)
def test_a_seed_is_mixed_once(write, code):
    model = script(write, f"{code}\nx, y = default_rng(a).random(), default_rng(b).random()")
    (first, _, other), _ = runs(model, "xy")
    assert first[0] == first[1] != other[0] == other[1]


def test_a_seed_that_a_library_passes_on_is_mixed_once():
    """As `tf.random.set_seed` does to `random.Random`, and `torch` to `torch.random`."""
    with Mixing(SEEDS[0], (), Reading()).applied():
        assert mixed(mixed(int, kind=OTHER), kind=OTHER)(1) == offset(SEEDS[0]) + 1


def test_seeds_keep_the_draws_of_stored_analyses(write):
    code = """
x = default_rng(42).random()
key = np.random.randint(2**31)
y = Generator(Philox(key=key)).random()
"""
    (found, _, _), reading = runs(script(write, code), "xy")
    mixed, drawn = offset(SEEDS[0]) + 42, np.random.RandomState(SEEDS[0]).randint(2**31)
    assert found[0] == np.random.default_rng(mixed).random()
    assert found[1] == np.random.Generator(np.random.Philox(key=drawn)).random()
    assert not reading.doubts


@pytest.mark.parametrize(
    ("fixed", "sound"),
    [
        ("set_state(('MT19937', np.arange(624), 9))", "set_state(get_state())"),
        ("random.setstate((3, (7,) * 625, None))", "random.setstate(random.getstate())"),
        (
            "RandomState().set_state(('MT19937', [5] * 624, 9))",
            "RandomState().set_state(get_state())",
        ),
    ],
)
def test_a_fixed_state_draws_a_warning(write, fixed, sound):
    model = script(write, f"x = 1\n{fixed}")
    (warning,) = runs(model)[1].doubts
    assert f"{fixed} (m.py, line 4)" in warning and 'keep_seeds=["state"]' in warning
    assert not runs(model, keep_seeds=["state"])[1].doubts
    assert not runs(script(write, f"x = 1\n{sound}"))[1].doubts


def test_drawn_seeds_that_meet_by_chance_draw_no_warning():
    reading = Reading()
    for run, drawn in enumerate([17, 803, 17]):
        doubt_fixed(reading, run, {"drawn": {drawn}, "fixed": {5}}, ())
    assert [warning.split()[0] for warning in reading.doubts] == ["fixed"]


COMPILED = """
    import random, numba, numpy as np
    @numba.njit(cache=True)
    def seed(number):
        np.random.seed(number)
        random.seed(number)
    @numba.njit(cache=True)
    def draw():
        return np.random.random(), random.random()
"""
USES_NUMBA = """
    import numpy as np, compiled
    a, b = compiled.draw()
    plain = np.random.random()
    compiled.seed(1)
    c, d = compiled.draw()
    np.random.seed(1)
    twin = np.random.random()
    compiled.seed(7)
    kept = compiled.draw()[0]
"""
NAMES = ["a", "b", "c", "d", "plain", "twin", "kept"]


def test_numba_follows_the_runs_seed_even_in_a_librarys_cached_code(write, here, monkeypatch):
    pytest.importorskip("numba")
    write("library/site-packages/compiled.py", COMPILED)
    monkeypatch.setenv("PYTHONPATH", f"{here}/library/site-packages", prepend=os.pathsep)
    model = write("model/m.py", USES_NUMBA)
    write("again.py", "import compiled\nx = compiled.draw()[0]")
    code = """
        import json, compiled
        from tests.bridges.whole_run.test_seeds import runs
        compiled.seed(1), compiled.draw()
        print(json.dumps(list(runs("again.py", seeds=[5])[1].doubts)))
    """
    (warning,) = in_new_python(write, code)
    assert "loaded before the analysis began" in warning
    assert len(list(here.rglob("*.nbc"))) == 2
    code = f"""
        import json
        from tests.bridges.whole_run.test_seeds import runs
        values, reading = runs({model!r}, {NAMES}, keep_seeds=[7])
        print(json.dumps([values, reading.by_topic()["seeds"], list(reading.doubts)]))
    """
    values, seeds, doubts = in_new_python(write, code)
    first, again, other = (dict(zip(NAMES, each, strict=True)) for each in values)
    assert first == again
    assert [name for name in NAMES if first[name] == other[name]] == ["kept"]
    assert first["kept"] == np.random.RandomState(7).random()
    assert first["c"] == first["twin"]  # as when run by hand
    assert len({first[name] for name in ("a", "b", "plain")}) == 3
    assert seeds["compiled.seed(1) (m.py, line 5)"] == MIXED
    assert not doubts


def test_numba_is_not_imported_for_a_model_without_it(write):
    write("m.py", "import sys\nx = [float('numba' in sys.modules)]")
    assert simsure.trace("m.py", "x", 0, 1, workers=1)["x"] == {0: 0}


def in_new_python(write, code):
    """What Numba loads, and the workers that joblib starts, stay for the life of the process."""
    command = [sys.executable, write("analysis/main.py", code)]
    paths = os.pathsep.join([str(Path(__file__).parents[3]), os.environ.get("PYTHONPATH", "")])
    return json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": paths}))


JOBLIB = """
    import numpy as np
    from joblib import Parallel, delayed
    from numpy.random import RandomState
    def fixed(number):
        return RandomState(number).random()
    def sound(drawn):
        return np.random.default_rng(drawn).random()
    drawn = np.random.randint(2**31)
    x, y = Parallel(2)([delayed(fixed)(3), delayed(sound)(drawn)])
"""


def test_a_fixed_seed_in_joblibs_workers_draws_a_warning(write, monkeypatch):
    library = Path(sys.prefix, "frameworks", "agentpy", "site-packages")  # which comes with joblib
    if not library.exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(".ci/frameworks made no agentpy")
    monkeypatch.setenv("PYTHONPATH", str(library), prepend=os.pathsep)
    write("m.py", JOBLIB)
    code = """
        import json
        from tests.bridges.whole_run.test_seeds import runs
        values, reading = runs("m.py", "xy")
        kept = runs("m.py", keep_seeds=[3])[1]
        print(json.dumps([values[0], reading.by_topic()["seeds"], [*reading.doubts, *kept.doubts]]))
    """
    (x, y), seeds, (warning,) = in_new_python(write, code)
    assert x == np.random.RandomState(3).random()
    assert y == np.random.default_rng(np.random.RandomState(SEEDS[0]).randint(2**31)).random()
    assert seeds == {"joblib's workers": UNREACHED}
    assert "line 6" in warning and "keep_seeds=[3]" in warning


CLUSTER = """
    library(parallel)
    set.seed(5)
    cl <- makeCluster(1)
    y <- parSapply(cl, 1:2, function(m) { set.seed(m); rnorm(1) })
    z <- parSapply(cl, sample.int(1e9, 2), function(drawn) { set.seed(drawn); rnorm(1) })
    stopCluster(cl)
"""


@pytest.mark.needs("r")
def test_a_fixed_seed_in_a_clusters_worker_draws_a_warning(write):
    write("m.R", CLUSTER)
    result = simsure.transient("m.R", "z", 1, runs=2, seed=1, workers=1, audit=False)
    (warning,) = [text for text in result.warnings if "keep_seeds" in text]
    assert warning.startswith("set.seed(m) in a cluster's worker") and "keep_seeds=[1]" in warning
    assert result.reading["seeds"] == {"set.seed(5)": MIXED, "makeCluster's workers": UNREACHED}
