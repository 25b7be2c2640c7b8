"""A job of spans, beside the model: its runs are summed as they are made, and never leave."""

import time
from collections.abc import Iterator

import numpy as np

from simsure.query.evaluation.evaluator import Evaluator
from simsure.query.evaluation.grid_runs import Runs
from simsure.stats.sums import Sums
from simsure_bridges.contract.arrays import Integers, Mask
from simsure_bridges.errors import InputError
from simsure_proto.simulator_pb2 import Values


def summed(
    evaluator: Evaluator, seeds: Integers, wanted: Mask, asked: Values, deadline: float
) -> Iterator[Runs]:
    """Each span's table of sums and its runs' steps. One that the deadline cuts off is dropped."""
    if sum(asked.spans) != len(seeds) or min(asked.spans) < 1:
        raise InputError("Job.values.spans must each be at least 1, and add up to the seeds.")
    if len(asked.frame) != 16 * np.count_nonzero(wanted):
        raise InputError("Job.values.frame needs two float64 for each wanted property.")
    frame = np.frombuffer(asked.frame, "<f8").reshape(2, -1)
    runs, places = evaluator.runs, np.arange(frame.shape[1])
    if (among_cells := evaluator.places(wanted, asked.max_steps)) is not None:
        runs, places = evaluator.cells, among_cells  # it is quicker to order the sums than the runs
    spread = np.ones((2, places.max() + 1))
    spread[:, places] = frame
    for span in np.split(seeds, np.cumsum(asked.spans)[:-1]):
        sums, ends = Sums(spread, evaluator.driver.simulator._add_powers), []
        for values, steps in runs(span, wanted, asked.max_steps, deadline):
            sums.add(values[:, : spread.shape[1]])
            ends += steps
        if len(ends) == len(span):
            yield sums.table[:, places], ends
        if len(ends) < len(span) or time.monotonic() > deadline:
            return
