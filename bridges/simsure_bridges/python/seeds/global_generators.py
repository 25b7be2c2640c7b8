"""The global generators of `random`, `numpy.random` and Numba, which many models draw from."""

import random
from contextlib import ExitStack
from types import ModuleType
from typing import Callable  # noqa: UP035 (the other takes no subscript in Python 3.8)

from simsure_bridges.python.patching import on_import
from simsure_bridges.python.seeds.numba_seeds import HELPERS, divert_seeds, seed_numba

Seeder = Callable[[int], None]
# Mesa and AgentPy seed `model.random` with the run's seed. The global ones must not repeat it.
GLOBAL_OFFSET = 2**31


def global_seeder(cleanup: ExitStack) -> Seeder:
    """A function that seeds them all. `cleanup` puts the state of the first two back."""
    cleanup.callback(rewinder())
    latest = 0

    def numba_arrives(helpers: ModuleType) -> None:
        divert_seeds(helpers)
        seed_numba(latest)

    cleanup.enter_context(on_import({HELPERS: numba_arrives}))
    try:
        # Now, and not on demand: a model may first import it in the middle of a run.
        from numpy import random as numpy_random
    except ImportError:
        return random.seed

    def seed_all(seed: int) -> None:
        nonlocal latest
        latest = seed
        random.seed(seed)
        numpy_random.seed(seed % 2**32)
        seed_numba(seed)

    return seed_all


def rewinder() -> Callable[[], None]:
    """A function that puts those of `random` and NumPy back to where they are now."""
    state = random.getstate()
    try:
        from numpy import random as numpy_random
    except ImportError:
        return lambda: random.setstate(state)
    numpy_state = numpy_random.get_state(legacy=False)

    def rewind() -> None:
        random.setstate(state)
        numpy_random.set_state(numpy_state)

    return rewind
