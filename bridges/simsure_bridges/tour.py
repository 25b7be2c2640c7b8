"""An optional bulk loop of whole runs, for models whose run is quicker than a few calls."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simsure_bridges.errors import SimsureError

STEPS, COMPLETED = -1, -2  # what a tour observes, besides the indices of its names


class Tour(NamedTuple):
    """The cells that each run fills, in order.

    For cell i, step until lows[i] ≤ watched ≤ highs[i], which may hold already, and write what
    columns[i] names. The model is asked for each name at most once a state, and a value that is not
    finite is a failure. Once it has finished it takes no step, but STEPS goes on counting. The
    cells that a run cannot reach within `limit` steps are NaN. If STEPS is watched, the lows are
    whole, rising and within the limit, and the highs are infinite.
    """

    names: tuple[str, ...]
    waits: bool  # whether names[0] is watched, and not STEPS
    lows: NDArray[np.float64]
    highs: NDArray[np.float64]
    columns: NDArray[np.int64]
    limit: int


class Toured(NamedTuple):
    """How many runs were completed, and the failure of the next one, if it failed."""

    runs: int
    failure: SimsureError | None = None


# For each seed: resets, and writes that run's cells to a row of the C-contiguous array. It begins
# no further run once the given seconds have passed.
TourLoop = Callable[[Tour, NDArray[np.int64], NDArray[np.float64], float], Toured]
