"""A simulator whose every run has a process of its own, for `check --isolate`."""

from dataclasses import replace
from types import SimpleNamespace
from typing import Any, cast

from simsure.runtime.slots.slot import WorkerSlot
from simsure_bridges.contract.connection import Connection
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.reading import Reading
from simsure_bridges.remote import RemoteSimulator
from simsure_bridges.simulator import Simulator
from simsure_proto.simulator_pb2 import DescribeResponse


class RespawningSimulator(RemoteSimulator):
    def __init__(self, spec: ModelSpec, described: Simulator, hash_seed: int) -> None:
        """`described` is the same model in this process, and says what it offers."""
        offer = DescribeResponse(
            capabilities=["record", "advance_until", "audit"], observations=described.observations
        )
        connection = SimpleNamespace(call=self._forward, description=offer)
        super().__init__(cast(Connection, connection), replace(spec, parameters={}))
        self._spec, self._hash_seed = replace(spec, aliases={}), hash_seed
        self._worker: WorkerSlot | None = None
        self.aliases, self._described = described.aliases, described
        for name in ("guess_observations", "steps_to_check", "notes", "warnings"):
            if hasattr(described, name):
                setattr(self, name, getattr(described, name))

    @property
    def _reading(self) -> Reading:
        return self._described._reading

    def close(self) -> None:
        if self._worker is not None:
            self._worker.close()

    def _forward(self, method: str, request: Any) -> Any:
        if method == "Reset" or self._worker is None:
            self.close()
            self._worker = WorkerSlot(self._spec, None, self._hash_seed)
        return self._worker.call(method, request)
