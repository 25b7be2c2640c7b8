"""Choosing where the runs happen, and making a pool of it."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from simsure.engine.request import Execution
from simsure.runtime.processes.logs import Log, LogFile
from simsure.runtime.processes.machine import default_workers, reuse_large_buffers
from simsure.runtime.slots.isolation import IsolatingSlot
from simsure.runtime.slots.slot import InlineSlot, Slot
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError
from simsure_bridges.finding import registry
from simsure_bridges.finding.digests import pinned

if TYPE_CHECKING:
    from simsure.runtime.scheduling.pool import Pool
    from simsure_proto.simulator_pb2 import Job


class Workers(contextlib.ExitStack):
    """Local workers start here and now, and load while this process does its own imports."""

    def __init__(
        self,
        spec: ModelSpec,
        execution: Execution,
        logs: Path | Log | None,
        useful: int | None = None,
        hash_seed: int = 1,
    ) -> None:
        """`logs` is a folder, or takes what is printed. `useful` is the most slots kept busy."""
        super().__init__()
        self.spec, self._execution = spec, execution
        self.slots: list[Slot] = []
        can = registry.abilities(spec)
        if not can.makes_runs:  # no worker is needed to read them
            self.spec = pinned(spec)
            return
        if execution.workers == 0 and not can.in_process:
            raise InputError("--workers 0 runs only a Python model in this process. Use 1 or more.")
        if can.served:
            from simsure.runtime.slots.servers import server_slots

            self.slots = server_slots(spec, execution.workers)
            for slot in self.slots:
                self.callback(slot.close)
            return
        if execution.dask is None:
            registry.prepare(spec)
        self.spec = spec = pinned(spec)
        if execution.dask is not None:
            return
        count = execution.workers
        if count is None:
            count = default_workers(registry.worker_memory(spec))
        if isinstance(logs, Path):
            logs.mkdir(exist_ok=True)
        for number in range(1, min(count, useful or count) + 1):
            log = LogFile(logs / f"worker-{number}.log") if isinstance(logs, Path) else logs
            try:
                self.slots.append(IsolatingSlot(spec, log, hash_seed))
            except BaseException:
                self.close()
                raise
            self.callback(self.slots[-1].close)

    def pool(self, warm_up: Job, notice: Callable[[str], None], inline: Slot | None = None) -> Pool:
        """The pool, which builds the model for the job `warm_up` on each slot as it comes."""
        from simsure.runtime.scheduling.pool import Pool

        reuse_large_buffers()
        pool = Pool(self._execution.timeout, notice)
        self.callback(pool.close)
        for slot in self.slots:
            pool.add(slot, warm_up)
        if inline or self._execution.workers == 0:
            pool.inline = inline or InlineSlot(self.spec)
        elif not self.slots:
            from simsure.runtime.scheduling.dask_cluster import Cluster

            dask, most = self._execution.dask, self._execution.workers
            self.callback(Cluster(dask, self.spec, pool, warm_up, most).close)
        return pool
