"""A model in another Python, which needs no package of ours. `guest.py` is the other end."""

import json
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from simsure_bridges.contract.arrays import Floats, Integers
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError, Lost, ModelError
from simsure_bridges.reading import Reading
from simsure_bridges.simulator import Simulator


class GuestSimulator(Simulator):
    """Each request and reply is a line of JSON; recorded values follow theirs as raw doubles."""

    def __init__(self, spec: ModelSpec, python: str) -> None:
        self._python = python
        self._child = subprocess.Popen(
            [python, str(Path(__file__).with_name("guest.py"))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        assert self._child.stdin and self._child.stdout
        self._requests, self._replies = self._child.stdin, self._child.stdout
        self._finished = False
        try:
            self.observations, self.aliases, self.can_finish = self._call("open", asdict(spec))
        except BaseException:
            self.close()
            raise

    def reset(self, seed: int) -> None:
        self._call("reset", seed)

    def next(self) -> None:
        self._call("next")

    def eval(self, observation: str) -> float:
        return float(self._call("eval", observation))

    def finished(self) -> bool:
        return self._finished

    def watch(self, observations: Sequence[str] | None) -> None:
        self._call("watch", observations)

    def set_last_step(self, step: int | None) -> None:
        self._call("set_last_step", step)

    def change_parameters(self, parameters: dict[str, Any]) -> bool:
        return bool(self._call("change_parameters", parameters))

    def vary_parameters(self, parameters: dict[str, Any]) -> bool:
        return bool(self._call("vary_parameters", parameters))

    def steps_to_check(self, observations: list[str]) -> int | None:
        last: int | None = self._call("steps_to_check", observations)
        return last

    def generators(self, count: int, seed: int | None = None) -> dict[str, bytes]:
        found = self._call("generators", count, seed)
        return {name: bytes.fromhex(outputs) for name, outputs in found.items()}

    def set_order(self) -> list[str]:
        return list(self._call("set_order"))

    def stir(self) -> None:
        self._call("stir")

    @property
    def _reading(self) -> Reading:
        return Reading(*self._call("reading"))

    def notes(self) -> list[str]:
        return list(self._call("notes"))

    def warnings(self) -> list[str]:
        return list(self._call("warnings"))

    def guess_observations(self) -> list[str]:
        return list(self._call("guess_observations"))

    def record(self, gaps: Integers, observations: tuple[str, ...], out: Floats) -> int:
        taken = int(self._call("record", gaps.tolist(), observations))
        data = self._replies.read(out.nbytes)
        if len(data) < out.nbytes:
            raise self._lost()
        out.reshape(-1)[:] = np.frombuffer(data)
        return taken

    def advance_until(
        self, observation: str, low: float, high: float, limit: int
    ) -> tuple[int, float]:
        taken, value = self._call("advance_until", observation, low, high, int(limit))
        return taken, value

    def close(self) -> None:
        with suppress(OSError):
            self._requests.close()
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(1)
        self._child.kill()
        self._child.wait()
        self._replies.close()

    def _call(self, *request: object) -> Any:
        with suppress(OSError):
            self._requests.write(json.dumps(request).encode() + b"\n")
            self._requests.flush()
        # Whatever the interpreter prints as it starts comes before the first reply.
        while not (line := self._replies.readline()).startswith(b'{"simsure"'):
            if not line:
                raise self._lost()
        reply = json.loads(line)["simsure"]
        if "refusal" in reply:
            raise InputError(reply["refusal"])
        if "failure" in reply:
            raise ModelError(**reply["failure"])
        self._finished = reply.get("finished", self._finished)
        return reply["value"]

    def _lost(self) -> Lost:
        self.close()
        status = self._child.returncode
        end = f"exited with status {status}" if status >= 0 else f"died of signal {-status}"
        return Lost(f"its interpreter {self._python} {end}.")
