"""`grpc://`: a server of the contract, driven call by call."""

from contextlib import closing, suppress
from typing import Any

import numpy as np

from simsure_bridges.contract.arrays import Floats, Integers
from simsure_bridges.contract.connection import Connection, addresses, connect, first_connection
from simsure_bridges.contract.server_lock import reserve
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.contract.wire import to_parameters, to_texts
from simsure_bridges.errors import ModelError, SimsureError
from simsure_bridges.simulator import Simulator
from simsure_proto import simulator_pb2 as pb


class RemoteSimulator(Simulator):
    can_finish = True

    def __init__(self, connection: Connection, spec: ModelSpec) -> None:
        self._call = connection.call
        self._capabilities = set(connection.description.capabilities)
        self._new_process = "audit" in self._capabilities
        self.runs_in_reset = "whole_runs" in self._capabilities
        self._parameters = to_texts(spec.parameters)
        self._finished = False
        self._last_step: int | None = None
        self.observations = list(connection.description.observations) or None

    def set_last_step(self, step: int | None) -> None:
        self._last_step = step

    def reset(self, seed: int) -> None:
        request = pb.ResetRequest(seed=seed, parameters=self._parameters, last_step=self._last_step)
        self._finished = self._call("Reset", request).finished

    def next(self) -> None:
        self._finished = self._call("Next", pb.NextRequest()).finished

    def eval(self, observation: str) -> float:
        return float(self._call("Eval", pb.EvalRequest(observation=observation)).value)

    def finished(self) -> bool:
        return self._finished

    def steps_to_check(self, observations: list[str]) -> int | None:
        if "whole_runs" not in self._capabilities:
            return None
        request = pb.LengthRequest(
            observations=observations, parameters=self._parameters, last_step=self._last_step
        )
        answer = self._call("Length", request)
        return answer.last_step if answer.HasField("last_step") else None

    def record(self, gaps: Integers, observations: tuple[str, ...], out: Floats) -> int:
        if "record" not in self._capabilities:
            return super().record(gaps, observations, out)
        request = pb.RecordRequest(gaps=gaps.tolist(), observations=observations)
        answer = self._call("Record", request)
        if len(answer.values) != out.nbytes:
            raise ModelError(f"Record answered {len(answer.values)} bytes, not {out.nbytes}.")
        out[:] = np.frombuffer(answer.values, "<f8").reshape(out.shape)
        self._finished = answer.finished
        return int(answer.steps)

    def advance_until(
        self, observation: str, low: float, high: float, limit: int
    ) -> tuple[int, float]:
        if "advance_until" not in self._capabilities:
            return super().advance_until(observation, low, high, limit)
        request = pb.AdvanceUntilRequest(observation=observation, low=low, high=high, limit=limit)
        answer = self._call("AdvanceUntil", request)
        self._finished = answer.finished
        return answer.steps, answer.value


def is_whole_run(spec: ModelSpec) -> bool:
    return "whole_runs" in _description(spec).capabilities


def options(spec: ModelSpec) -> dict[str, Any]:
    return to_parameters(_description(spec).options)


def _description(spec: ModelSpec) -> pb.DescribeResponse:
    """That of the first server to answer. If none does, whoever needs runs will say why."""
    for address in addresses(spec):
        with suppress(SimsureError), closing(connect(spec, address)) as connection:
            return connection.description
    return pb.DescribeResponse()


def open_simulator(spec: ModelSpec) -> Simulator:
    """The first of the servers, on a connection that ends with the simulator."""
    connection = first_connection(spec, addresses(spec)[0])
    held = reserve(connection)
    held.callback(connection.close)
    simulator = RemoteSimulator(connection, spec)
    simulator.close = held.close  # type: ignore[method-assign]
    return simulator
