"""A job whose runs have parameters of their own, as a plain job for each of its points."""

import math
import time
from collections.abc import Callable

from simsure_bridges.contract.wire import to_failure
from simsure_bridges.errors import InputError
from simsure_proto.simulator_pb2 import Job, Rows

_MOST_BYTES = 2**27  # after which an answer ends early
_MALFORMED = "Job.points needs Job.values, and runs that add up to the number of seeds."


def point_by_point(job: Job, run: Callable[[Job], Rows]) -> Rows:
    """The rows of all points in turn, until one fails or the job's time is up."""
    counts = [point.runs for point in job.points]
    if job.seeds and not (job.HasField("values") and sum(counts) >= len(job.seeds)):
        return Rows(failure=to_failure(InputError(_MALFORMED)))
    shared = Job.FromString(job.SerializeToString())
    del shared.points[:], shared.seeds[:]
    deadline = time.monotonic() + (job.seconds or math.inf)
    answer, values = Rows(), bytearray()
    for point in job.points:
        done = len(answer.steps)
        piece = Job(seeds=job.seeds[done : done + point.runs])
        piece.MergeFrom(shared)
        piece.parameters.update(point.parameters)
        if job.seconds:
            piece.seconds = max(deadline - time.monotonic(), 1e-6)
        rows = run(piece)
        values += rows.values
        answer.MergeFrom(rows)
        cut_short = rows.HasField("failure") or len(rows.steps) < len(piece.seeds)
        full = len(answer.steps) == len(job.seeds) or len(values) > _MOST_BYTES
        if cut_short or full or time.monotonic() > deadline:
            break
    answer.values = bytes(values)
    for sentences in (answer.notes, answer.warnings):
        sentences[:] = list(dict.fromkeys(sentences))
    return answer
