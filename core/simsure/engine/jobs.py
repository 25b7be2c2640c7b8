"""The jobs that make a request's runs."""

from simsure.engine.request import Request
from simsure.runtime.processes.process import hash_seed
from simsure_bridges.contract.arrays import Mask
from simsure_bridges.contract.parameters import Parameters
from simsure_bridges.contract.wire import to_texts
from simsure_proto.simulator_pb2 import Job, Values

MAX_STEPS = 10_000_000  # for a query that does not say when it ends


def step_limit(request: Request, final_step: int | None) -> int:
    """Of a transient run. The default never cuts off a step that the query names."""
    return request.settings.max_steps or max(MAX_STEPS, final_step or 0)


def job_for(request: Request, parameters: Parameters, final_step: int | None = None) -> Job:
    return Job(
        query=request.text,
        command=request.command,
        parameters=to_texts(parameters),
        hash_seed=hash_seed(request.seed),
        isolate=request.isolate,
        last_step=final_step,
    )


def for_values(job: Job, wanted: Mask, max_steps: int) -> Job:
    job.values.CopyFrom(Values(wanted=wanted.tobytes(), max_steps=max_steps))
    return job
