"""The global generators of `random` and `numpy.random`, which many models draw from."""

from __future__ import annotations

import random
from collections.abc import Callable
from contextlib import ExitStack


def global_seeder(cleanup: ExitStack) -> Callable[[int], None]:
    """A function that seeds both. `cleanup` puts their state back."""
    cleanup.callback(random.setstate, random.getstate())
    try:
        # Now, and not on demand: a model may first import it in the middle of a run.
        from numpy import random as numpy_random
    except ImportError:
        return random.seed
    cleanup.callback(numpy_random.set_state, numpy_random.get_state(legacy=False))

    def seed_both(seed: int) -> None:
        random.seed(seed)
        numpy_random.seed(seed % 2**32)

    return seed_both
