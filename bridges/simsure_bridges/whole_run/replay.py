"""`reset` makes the whole run, and `next` and `eval` read it back."""

from __future__ import annotations

import math
from abc import abstractmethod
from array import array
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import accumulate, chain
from typing import TYPE_CHECKING, Any

from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError, suggest
from simsure_bridges.reading import STEPS
from simsure_bridges.shell import pasteable
from simsure_bridges.simulator import Simulator
from simsure_bridges.whole_run.agents import Sizes
from simsure_bridges.whole_run.clocks import (
    ROWS,
    StepOptions,
    advice_on_gap,
    step_flag,
    whole_steps,
)
from simsure_bridges.whole_run.endings import TRIALS, past_the_end, safe_end
from simsure_bridges.whole_run.offers import contents, sort_out
from simsure_bridges.whole_run.parameters import state_horizon
from simsure_bridges.whole_run.scratch import Scratch
from simsure_bridges.whole_run.trajectory import Trajectory

if TYPE_CHECKING:
    from simsure_bridges.contract.arrays import Floats, Integers

SEED_NAMES = ("seed", "random_seed", "rng_seed", "random_state")  # of a function's argument
_MANY_RUNS = 20
_TRIAL_SEED = 20_240_101  # unlike any of a model's own
_LEAD_IN = 10  # the first event may come this late in a run: half of the shortest warm-up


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
        self._fills_gaps = False  # with the row before, as `check` needs
        self._run_ends: Counter[float] = Counter()
        self._notes: dict[str, None] = {}
        self._namesakes: dict[str, str | None] = {}  # of each number that was asked for
        self._judged: set[str] = set()  # the series that were looked at for agents

    @abstractmethod
    def produce(self, seed: int, parameters: dict[str, Any]) -> None:
        """Make one run in the scratch folder, and keep what it gave."""

    @abstractmethod
    def find(self, name: str) -> Trajectory | None:
        """That observation of the latest run, if it has it."""

    @abstractmethod
    def names(self) -> list[str]:
        """The observations of the latest run."""

    def _single_numbers(self) -> dict[str, float]:
        """The single numbers among the latest run's variables."""
        return {}

    @cached_property
    def _step_options(self) -> StepOptions:
        return StepOptions.of(self.options)

    def with_horizon(self) -> dict[str, Any]:
        """The parameters, and the analysis's last step unless the user set that one."""
        if self.horizon is None or self._last_step is None:
            return dict(self.parameters)
        return {self.horizon: self._last_step, **self.parameters}

    def reset(self, seed: int) -> None:
        self._step, self._found = 0, {}
        parameters = repr(self.with_horizon())
        self.scratch.run(lambda: self.produce(seed, self.with_horizon()), self._reading, parameters)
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
        """Those that may name files which this scratch folder cannot get."""
        if self.scratch.copies_on_demand:
            return []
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
        one_short = self._gets_last_step() and self._end + 1 == self._last_step
        if not one_short and self._run_ends[self._end] < _MANY_RUNS:
            return []
        if self._end + 1 == self._last_step and any(it.is_events for it in self._found.values()):
            return []  # the last event comes just before the model's time limit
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
            early = self._lead_in(name, steps)
            later = self._values(name, steps[len(early) :]) if len(early) < len(steps) else []
            out[column :: len(observations)] = array("d", early + later)
        self._step = max(start, int(min(steps[-1], self._end + 1)))
        return self._step - start

    def _lead_in(self, name: str, steps: list[int]) -> list[float]:
        """Values for the steps before a first event, which a steady state passes in its warm-up."""
        found = self._trajectory(name)
        if not found.steps or not 0 < steps[0] < found.steps[0] <= found.steps[-1] / _LEAD_IN:
            return []
        if not found.is_events:
            return []
        if self._last_step is not None and not self._fills_gaps:
            self._reading.doubt(
                "Some runs have their first row after the first step asked for, and that row's "
                "value was used before its time. A warm-up covers this, but values at those steps "
                "are wrong. Ask for later steps, or let the model record its state at time 0."
            )
        return [found.values[0] for step in steps if step < found.steps[0]]

    def steps_from(self, column: str, values: Sequence[float]) -> list[int] | None:
        """For other packages' bridges: the steps in this column, if it can hold steps."""
        steps = whole_steps(column, values)
        if steps is None and "step" in self.options:
            raise InputError(f'The column "{column}" needs whole numbers. Name another as step.')
        return steps

    def guess_observations(self) -> list[str]:
        """For `check`: the series over time that last longest and have no gap, or else numbers."""
        self.reset(_TRIAL_SEED)
        return self._sort_out()

    def _sort_out(self) -> list[str]:
        sizes = self._run_sizes()
        everything = dict(contents(self.names(), self.find, sizes))
        offered, notes = sort_out(
            everything, sizes, self._step_options, self._last_step or math.inf
        )
        for note in notes:
            self.note(note)
        return offered

    def _run_sizes(self) -> Sizes:
        given = {n: v for n, v in self.with_horizon().items() if type(v) in (int, float)}
        return Sizes({**given, **self._single_numbers()})

    def steps_to_check(self, observations: list[str]) -> int | None:
        """For `check`, which looks at every step: where these end. Gaps repeat the row before.

        Times of events end elsewhere in each run, so for them it is a step that all should reach.
        """
        self._fills_gaps = True

        def trial(number: int) -> list[Trajectory]:
            self.reset(_TRIAL_SEED + number)
            return [found for name in observations if (found := self._trajectory(name)).steps]

        first = trial(0)
        if self._last_step is not None:
            self._sort_out()  # `check` takes its notes from this simulator
        if any(found.is_events for found in first) and not self.can_finish:
            return safe_end(chain([first], map(trial, range(1, TRIALS))))
        return min((found.steps[-1] for found in first if found.steps), default=None)

    def _gets_last_step(self) -> bool:
        """Whether the model gets its length from the analysis."""
        return self.with_horizon().keys() != self.parameters.keys()

    def _state_horizon(self, defaults: Mapping[str, Any] | None = None) -> None:
        if self.horizon is not None and self._gets_last_step():
            state_horizon(self.horizon, self._reading, (defaults or {}).get(self.horizon))

    def _trajectory(self, name: str) -> Trajectory:
        if name not in self._found:
            found = self.find(name)
            if found is None:
                hint = f"{suggest(name, self.names())} {self.elsewhere}".rstrip()
                raise InputError(f'The model has no observation "{name}". {hint}', unknown=name)
            if found.steps is None:
                self._remark_on_number(name)
            elif not found.steps:
                raise InputError(f'"{name}" is empty at the end of a run. Ask for a filled series.')
            else:
                self._state_steps(name, found)
            self._found[name] = found
        return self._found[name]

    def _state_steps(self, name: str, found: Trajectory) -> None:
        if found.choice:
            self._reading.decide(STEPS, name, found.choice)
        if found.doubt:
            self._reading.doubt(found.doubt)
        if name not in self._judged and self._step_options.is_just_counted(found):
            self._judged.add(name)
            sizes = self._run_sizes()
            if sizes.is_agents(found.values, self._series_lengths(sizes)):
                self._reading.doubt(
                    f'"{name}" seems to hold a value for each agent at the end of a run, so that '
                    "step 1 is only one agent. Ask for a series that the model records at each "
                    f"step: `simsure check` lists them. If it is one, add {step_flag(ROWS)}."
                )

    def _series_lengths(self, sizes: Sizes) -> Iterator[int]:
        """Finding them all is slow, so it waits until they are needed."""
        for _, found in contents(self.names(), self.find, sizes):
            yield len(found.values)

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
                    needed = max(steps[-1], self._last_step or 0)
                    raise past_the_end(name, found, needed, self.horizon, self._gets_last_step())
                self.note("Runs that had ended were counted with their last values.")
            elif not found.has(step) and not (self._fills_gaps and step > 0):
                shown = ", ".join(map(str, found.steps[:3]))
                raise InputError(
                    f'"{name}" has no value at step {step}: its steps are {shown}, … up to '
                    f"{found.steps[-1]}. Ask for those. {advice_on_gap(found, step)}".rstrip()
                )
        return list(map(found.latest, steps))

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
