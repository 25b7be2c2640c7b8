"""One point of a sweep: the jobs that make its runs, and how it ends if one fails."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from simsure.analysis.source import Progress, Stopped
from simsure.engine.jobs import job_for
from simsure.engine.request import Request
from simsure.engine.status import StatusBoard
from simsure.engine.sweeps.audit import Audit
from simsure.query.plan import Plan
from simsure.runtime.scheduling.pool import Halted, Pool
from simsure.storage.journal import Journal
from simsure_bridges.contract.parameters import Parameters, exact_text
from simsure_bridges.errors import SimsureError
from simsure_proto.simulator_pb2 import Job


@dataclass
class SweepPoint:
    """A failure ends this point alone, and is kept in `error`."""

    request: Request
    plan: Plan
    pool: Pool
    journal: Journal
    board: StatusBoard
    audit: Audit
    point: int  # its number
    parameters: Parameters
    error: SimsureError | None = None
    last_step: int = 0  # that the latest request for data could reach

    @property
    def name(self) -> str:
        return ", ".join(f"{name}={exact_text(value)}" for name, value in self.parameters.items())

    def report(self, progress: Progress) -> None:
        self.board.report(self.point, progress)

    def job(self) -> Job:
        return job_for(self.request, self.parameters, self.final_step)

    @cached_property
    def final_step(self) -> int | None:
        """The analysis's last step. It may change a model's draws, so no budget enters it."""
        settings = self.request.settings
        if self.request.kind.at_steps:
            return self.plan.horizon()
        if self.request.long_run or self.request.own_length:
            return None
        if settings.warmup is None:
            return settings.horizon
        return settings.horizon_after(settings.warmup)

    @contextlib.contextmanager
    def waiting(self, last_step: int) -> Iterator[None]:
        """Around a wait for data: a halt or a failure reaches the rule as `Stopped`."""
        try:
            if self.error is not None:
                raise self.error
            yield
        except Halted as halted:
            raise Stopped(f"The analysis stopped early: {halted}.") from None
        except SimsureError as error:
            if self.error is None:
                self.error, self.last_step = error, last_step
            raise Stopped("The analysis stopped early: a run failed.") from None
