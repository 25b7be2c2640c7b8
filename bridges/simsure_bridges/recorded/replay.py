"""Recorded runs as a simulator, so that queries see them as they see any model."""

from collections.abc import Sequence
from typing import Any

from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError, ModelError, SimsureError
from simsure_bridges.recorded.choices import state_choices
from simsure_bridges.recorded.copies import copies_warning
from simsure_bridges.recorded.groups import Groups
from simsure_bridges.whole_run.clocks import advice_on_gap
from simsure_bridges.whole_run.endings import FREEZE
from simsure_bridges.whole_run.replay import WholeRunSimulator
from simsure_bridges.whole_run.trajectory import Trajectory


class Replay(WholeRunSimulator):
    """With `naming`, a note says which run each seed stood for."""

    def __init__(self, groups: Groups, spec: ModelSpec, naming: bool = False) -> None:
        super().__init__(spec)
        self._runs = runs = groups.runs
        self.observations = runs.names
        self._chosen, self._naming = groups.select(spec.parameters), naming
        self._run = self._chosen[0]
        self._ends = runs.last_steps[self._chosen]
        self._longest = int(self._ends.max())
        self._share_an_end = (self._ends == self._longest).sum() > 1
        self._doubts: dict[str, None] = {}

    def reset(self, seed: int) -> None:
        if not 1 <= seed <= len(self._chosen):
            raise InputError(
                "Recorded runs are named by their position. "
                f"Give --run-seed from 1 to {len(self._chosen):,}."
            )
        self._step, self._found = 0, {}
        self.produce(seed, self.parameters)

    def produce(self, seed: int, parameters: dict[str, Any]) -> None:
        self._run = self._chosen[seed - 1]
        if self.can_finish:
            self._end = int(self._ends[seed - 1])
        if self._naming:
            self.note(f"This is {self._runs.name(self._run)}.")

    def find(self, name: str) -> Trajectory | None:
        return self._runs.series(name, self._run) if name in self._runs.names else None

    def names(self) -> list[str]:
        return self._runs.names

    def watch(self, observations: Sequence[str] | None) -> None:
        names = observations or ()
        self._runs.load(names)
        state_choices(self._runs, self._chosen[0], names, self._reading)
        if not self._naming and (copies := copies_warning(self._runs, self._chosen, names)):
            self._doubts[copies] = None

    def change_parameters(self, parameters: dict[str, Any]) -> bool:
        return False

    def warnings(self) -> list[str]:
        return list(self._doubts)

    def close(self) -> None:
        """There is no scratch folder."""

    def explain(self, error: BaseException, observation: str | None = None) -> SimsureError:
        explained = super().explain(error, observation)
        if isinstance(explained, ModelError):  # only a value that is not finite can fail
            explained.reason = (
                f"{self._runs.name(self._run)} has no finite value there. Correct the table, or "
                "ask for other steps. For the mean where it is defined, add --missing skip."
            )
        return explained

    def _values(self, name: str, steps: list[int]) -> list[float]:
        found, last = self._trajectory(name), self._runs.last_steps[self._run]
        if (values := found.at(steps)) is not None:
            return values
        if steps[-1] > last:
            self._look_past_the_end(steps[-1])
        if gaps := [step for step in steps if step <= last and not found.has(step)]:
            own = list(map(str, found.steps or ()))
            shown = ", ".join(own if len(own) < 6 else [*own[:3], "…", own[-1]])
            raise InputError(
                f"There is no row for step {gaps[0]} of {self._runs.name(self._run)}. "
                f"Ask for steps that it has: {shown}. {advice_on_gap(found, gaps[0])}".rstrip()
            )
        return super()._values(name, steps)

    def _look_past_the_end(self, step: int) -> None:
        if not self.can_finish:
            step = max(step, self._last_step or 0)
            raise InputError(
                f"Step {step:,} is past the end of {(self._ends < step).sum():,} of the "
                f"{len(self._ends):,} recorded runs: {self._runs.name(self._run)} ends at step "
                f"{self._runs.last_steps[self._run]:,}. Ask for steps up to {self._ends.min():,}. "
                "If ending early is the model's meaning, such as an extinction, "
                f"add {FREEZE}."
            )
        self.note("Runs that had ended were counted with their last values.")
        if step > self._longest and self._share_an_end:
            self._doubts[
                f"Several runs end at step {self._longest:,}, the last recorded, and later steps "
                "were asked for. If a time limit stopped them, their last values do not hold there."
            ] = None
