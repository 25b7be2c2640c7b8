"""A probe: a short run, made in a worker, with a look at the random numbers that it drew."""

import math
import time
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from simsure_bridges.contract.arrays import Floats
from simsure_bridges.contract.driver import Driver
from simsure_bridges.contract.wire import sendable
from simsure_bridges.errors import Lost, SimsureError
from simsure_proto.simulator_pb2 import Draws, Probe, Rows

_AHEAD = 2**16  # outputs within which a generator's later state is looked for
_KEPT_AHEAD = 2**18
_PATIENCE = 10  # times its seconds, after which a probe ends even short of its least steps

Marks = NDArray[np.uint64]


def probe(
    driver: Driver, order: Probe, seed: int, kept: Collection[int | str], answer: Rows
) -> Floats:
    """The observations after each step. The answer gets the draws from all but `kept` streams."""
    simulator = driver.simulator
    driver.reset(seed)
    ahead, began = simulator.generators(_AHEAD), time.monotonic()
    rows = [] if order.steps else [_observed(driver, order)]
    later = []
    while len(rows) < order.steps and not (rows and _is_late(order, len(rows), began)):
        driver.next()
        rows.append(_observed(driver, order))
        if len(rows) == 1:
            later.append(simulator.generators(2))
    later.append(simulator.generators(2))
    meant = [simulator.generators(_KEPT_AHEAD, one) for one in kept if isinstance(one, int)]
    for name, outputs in ahead.items():
        stream = _pairs(outputs)
        states = [int(stream[0]), *(int(_pairs(seen[name])[0]) for seen in later if name in seen)]
        seeded = (
            np.isin(_pairs(of[name]), np.array(states, np.uint64)) for of in meant if name in of
        )
        if name not in kept and not any(map(np.any, seeded)) and (marks := _marks(stream, states)):
            answer.draws.append(Draws(generator=sendable(name), marks=marks))
    answer.set_order.extend(map(sendable, simulator.set_order()))
    return np.array(rows, np.float64)


def _is_late(order: Probe, steps: int, began: float) -> bool:
    allowed = order.seconds if steps >= order.least_steps else _PATIENCE * order.seconds
    return order.seconds > 0 and time.monotonic() - began > allowed


def _observed(driver: Driver, order: Probe) -> list[float]:
    """The analysis may never ask at this step, so the lack of a value is no fault."""
    values = []
    for name in order.observations:
        try:
            values.append(driver.eval(name))
        except Lost:
            raise
        except SimsureError:
            values.append(math.nan)
    return values


def _pairs(outputs: bytes) -> Marks:
    """Each output with the next: two of them tell a place in a stream from all others."""
    words = np.frombuffer(outputs, "<u4").astype(np.uint64)
    return words[:-1] << np.uint64(32) | words[1:]


def _marks(stream: Marks, states: list[int]) -> list[int]:
    """Numbers that two runs share only if their steps drew from the same stretch of one stream.

    They are a sample of what was drawn, as far as a later state shows that the stream went on and
    was not seeded anew, and the states that the steps led to.
    """
    places = [np.flatnonzero(stream == np.uint64(state)) for state in states]
    drawn = stream[: max(place[0] for place in places if len(place))]
    sample = [*drawn[:64].tolist(), *drawn[drawn % np.uint64(32) == 0].tolist()]
    # Changed by their number, since the next run may rightly go on from such a state.
    return sample + [states[n] ^ n for n in range(1, len(states)) if states[n] != states[n - 1]]
