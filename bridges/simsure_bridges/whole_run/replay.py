"""`reset` makes the whole run, and `next` and `eval` read it back."""

from __future__ import annotations

import math
from abc import abstractmethod
from array import array
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError, suggest
from simsure_bridges.shell import pasteable
from simsure_bridges.simulator import Simulator
from simsure_bridges.whole_run.scratch import Scratch
from simsure_bridges.whole_run.trajectory import Trajectory, steps_in

if TYPE_CHECKING:
    from simsure_bridges.contract.arrays import Floats, Integers

SEED_NAMES = ("seed", "random_seed", "rng_seed", "random_state")  # of a function's argument
_MANY_RUNS = 20
_TRIAL_SEED = 20_240_101  # unlike any of a model's own


class WholeRunSimulator(Simulator):
    """A bridge gives `produce`, `find` and `names`, and sets `scratch`."""

    runs_in_reset = True
    scratch: Scratch
    elsewhere = ""  # advice for an observation that the run lacks

    def __init__(self, spec: ModelSpec) -> None:
        self.options, self.parameters = spec.options, spec.parameters
        self.can_finish = spec.options.get("ends") == "freeze"
        # The parameter that gets the analysis's last step. A bridge may default it to "steps".
        self.horizon: str | None = spec.options.get("horizon")
        self.watched: Sequence[str] | None = None
        self._last_step: int | None = None
        self._step = 0
        self._end: float = math.inf
        self._found: dict[str, Trajectory] = {}
        self._bridging = False
        self._run_ends: Counter[float] = Counter()
        self._notes: dict[str, None] = {}
        self._namesakes: dict[str, str | None] = {}  # of each number that was asked for

    @abstractmethod
    def produce(self, seed: int, parameters: dict[str, Any]) -> None:
        """Make one run in the scratch folder, and keep what it gave."""

    @abstractmethod
    def find(self, name: str) -> Trajectory | None:
        """That observation of the latest run, if it has it."""

    @abstractmethod
    def names(self) -> list[str]:
        """The observations of the latest run."""

    def with_horizon(self) -> dict[str, Any]:
        """The parameters, and the analysis's last step unless the user set that one."""
        if self.horizon is None or self._last_step is None:
            return dict(self.parameters)
        return {self.horizon: self._last_step, **self.parameters}

    def reset(self, seed: int) -> None:
        self._step, self._found = 0, {}
        self.scratch.run(lambda: self.produce(seed, self.with_horizon()), self._reading)
        if self.can_finish:
            self._end = self._last_row()
            self._run_ends[self._end] += 1

    def next(self) -> None:
        self._step += 1

    def eval(self, observation: str) -> float:
        return self._values(observation, [self._step])[0]

    def finished(self) -> bool:
        # Not at the last row itself: a run that lasts to the last step has not ended early.
        return self._step > self._end

    def watch(self, observations: Sequence[str] | None) -> None:
        self.watched = observations

    def set_last_step(self, step: int | None) -> None:
        self._last_step = step

    def change_parameters(self, parameters: dict[str, Any]) -> bool:
        return not self._new_texts(parameters) and self.vary_parameters(parameters)

    def vary_parameters(self, parameters: dict[str, Any]) -> bool:
        paths = [text for text in self._new_texts(parameters) if set(text) & set("./\\")]
        if parameters.keys() != self.parameters.keys() or paths:
            return False  # names are checked, and files copied, when the model is built
        self.parameters = parameters
        return True

    def _new_texts(self, parameters: dict[str, Any]) -> list[str]:
        return [v for n, v in parameters.items() if type(v) is str and self.parameters.get(n) != v]

    def close(self) -> None:
        self.scratch.close()

    def note(self, sentence: str) -> None:
        self._notes[sentence] = None

    def notes(self) -> list[str]:
        return list(self._notes)

    def warnings(self) -> list[str]:
        mistaken = [
            f'"{name}" is one number, as it stands at the end of a run, whatever step is asked '
            f"for. For its series, ask for {pasteable(series)}."
            for name, series in self._namesakes.items()
            if series
        ]
        return mistaken + self._needless_freezing()

    def _needless_freezing(self) -> list[str]:
        """Freezing is for a collapse, and runs that all end at one step met none."""
        if len(self._run_ends) != 1 or self._end >= (self._last_step or 0):
            return []
        one_short = self._is_told() and self._end + 1 == self._last_step
        if not one_short and self._run_ends[self._end] < _MANY_RUNS:
            return []
        return [
            f"Run after run ends at step {self._end:,}, and is frozen there. If that is just the "
            "model's length, or it counts from 0, make its runs longer with --set."
        ]

    def record(self, gaps: Integers, observations: tuple[str, ...], out: Floats) -> int:
        return self.fill(gaps.tolist(), observations, out.reshape(-1).data)

    def fill(self, gaps: list[int], observations: Sequence[str], out: Any) -> int:
        """`record` without NumPy, into a memoryview of doubles."""
        if not gaps:
            return 0
        start, steps = self._step, list(accumulate(gaps, initial=self._step))[1:]
        for column, name in enumerate(observations):
            out[column :: len(observations)] = array("d", self._values(name, steps))
        self._step = max(start, int(min(steps[-1], self._end + 1)))
        return self._step - start

    def steps_from(self, column: str, values: Sequence[float]) -> list[int] | None:
        """The steps in this column, if it can hold steps."""
        chosen = "step" in self.options
        steps = steps_in(column, values, chosen)
        if steps is not None and not chosen and "step" not in column.lower():
            self.note(f'The steps are those of the model\'s column "{column}".')
        return steps

    def guess_observations(self) -> list[str]:
        """For `check`: the series that last longest and have no gap, or else the numbers."""
        self.reset(_TRIAL_SEED)
        ends, numbers = {}, []
        for name in self.names():
            with suppress(InputError):
                found = self.find(name)
                if found and found.steps is None and math.isfinite(found.values[0]):
                    numbers.append(name)
                elif found and found.steps and all(map(math.isfinite, found.values[1:])):
                    ends[name] = min(found.steps[-1], self._last_step or found.steps[-1])
        finite = [name for name in ends if math.isfinite(self._trajectory(name).latest(1))]
        return [name for name in finite if ends[name] == max(ends.values())] or numbers

    def steps_to_check(self, observations: list[str]) -> int | None:
        """For `check`, which looks at every step: where these end. Gaps repeat the row before."""
        self._bridging = True
        self.reset(_TRIAL_SEED)
        ends = [steps[-1] for name in observations if (steps := self._trajectory(name).steps)]
        return min(ends, default=None)

    def _is_told(self) -> bool:
        """Whether the model gets its length from the analysis."""
        return self.with_horizon().keys() != self.parameters.keys()

    def _trajectory(self, name: str) -> Trajectory:
        if name not in self._found:
            found = self.find(name)
            if found is None:
                hint = f"{suggest(name, self.names())} {self.elsewhere}".rstrip()
                raise InputError(f'The model has no observation "{name}". {hint}')
            if found.steps is None:
                self._remark_on_number(name)
            elif not found.steps:
                raise InputError(f'"{name}" is empty at the end of a run. Ask for a filled series.')
            self._found[name] = found
        return self._found[name]

    def _remark_on_number(self, name: str) -> None:
        if name not in self._namesakes:
            self._namesakes[name] = self._namesake(name)
        if not self._namesakes[name]:
            self.note(f'"{name}" is one number for each run, and so the same at every step.')

    def _namesake(self, name: str) -> str | None:
        """A series such as `store$Y`, into which a loop has copied its `Y` at each step."""
        for other in self.names():
            with suppress(InputError):
                alike = other.endswith((f"${name}", f".{name}"))
                if alike and (found := self.find(other)) and len(found.values) > 1:
                    return other
        return None

    def _values(self, name: str, steps: list[int]) -> list[float]:
        found = self._trajectory(name)
        if (values := found.at(steps)) is not None:
            return values
        assert found.steps
        for step in steps:
            if step > found.steps[-1]:
                if not self.can_finish:
                    raise self._past_the_end(name, found.steps, steps[-1])
                self.note("Runs that had ended were counted with their last values.")
            elif not found.has(step) and not (self._bridging and step > 0):
                shown = ", ".join(map(str, found.steps[:3]))
                raise InputError(
                    f'"{name}" has no value at step {step}: its steps are {shown}, … up to '
                    f"{found.steps[-1]}. Ask for those."
                )
        return list(map(found.latest, steps))

    def _past_the_end(self, name: str, steps: Sequence[int], asked: int) -> InputError:
        needed = max(asked, self._last_step or 0)
        if self._is_told():
            enough = needed + (needed - steps[-1])
            longer = f"it was given {self.horizon} = {needed}, so try --set {self.horizon}={enough}"
        elif self.horizon:
            longer = f"raise {self.horizon} with --set"
        else:
            longer = "--set the parameter for its length"
        return InputError(
            f'Step {needed:,} is past the end of "{name}", which has {len(steps):,} values, for '
            f"steps {steps[0]:,} to {steps[-1]:,}. Ask for earlier steps, or make the run longer: "
            f"{longer}. If ending early is the model's meaning, such as a collapse, put "
            'ends = "freeze" under [options] in a model.toml.'
        )

    def _last_row(self) -> float:
        """Where the series that are asked for end, or else those that the run has."""
        ends = {steps[-1] for name in self.watched or () if (steps := self._trajectory(name).steps)}
        if ends:
            return max(ends)
        for name in self.names():
            with suppress(InputError):
                if (found := self.find(name)) and found.steps:
                    ends.add(found.steps[-1])
        if len(ends) > 1 and self.watched is not None:
            raise InputError(
                "The model's series differ in length, so it is unclear where a run ends. "
                "Also ask for a series that ends with the run."
            )
        return max(ends, default=math.inf)
