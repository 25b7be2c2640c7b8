"""What `simsure check` can say of runs that it cannot repeat."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError
from simsure_bridges.reading import Reading
from simsure_bridges.recorded import roles
from simsure_bridges.recorded.choices import state_choices
from simsure_bridges.recorded.copies import copies_warning
from simsure_bridges.recorded.groups import Groups
from simsure_bridges.recorded.runs import RecordedRuns
from simsure_bridges.whole_run.endings import FREEZE
from simsure_bridges.whole_run.trajectory import evenly_spaced

_MOST_OBSERVATIONS = 50


class Inspection:
    def __init__(self, spec: ModelSpec, observations: Sequence[str]) -> None:
        self._runs = runs = RecordedRuns(spec)
        self._groups = Groups(runs)
        self._chosen = self._groups.select(spec.parameters)
        self._frozen = spec.options.get("ends") == "freeze"
        parts = [part for name in observations for part in spec.aliases.get(name, [name])]
        self.observations = parts or self._usable()
        runs.load(self.observations)
        self._last: list[int] = runs.last_steps[self._chosen].tolist()
        # The times of events end elsewhere in each run, and that is no fault.
        times = runs.steps[runs.rows(self._chosen[0])].tolist()
        self.steps = (min if runs.step_options.is_timed and not evenly_spaced(times) else max)(
            self._last
        )
        self.reading = Reading()
        state_choices(runs, self._chosen[0], self.observations, self.reading)

    def faults(self) -> list[tuple[str, str, str | None]]:
        """Each check's name and claim, and what it found wrong."""
        values = self._values()
        return [
            ("runs", "Each observation has one finite value at each recorded step", values),
            ("length", "No run ends early, unless that is allowed for", self._length()),
            *([] if values else [("copies", "No run is a copy of another", self._copies())]),
        ]

    def notes(self) -> list[str]:
        groups = self._groups
        differing = [
            f"{n} ({groups.listed(n, self._chosen)})" for n in groups.differing(self._chosen)
        ]
        return [
            f"Runs: {len(self._chosen):,}",
            f"They differ in: {', '.join(differing) or 'no parameter'}",
        ]

    def _usable(self) -> list[str]:
        """The columns that can be observed, leaving out text and those of single agents."""
        runs = self._runs
        others = [runs.step_column, *runs.run_columns]
        if roles.is_behavior_space(runs.names) or len(runs.steps) > len(runs.keys):
            others += self._groups.parameters
        names = [n for n in runs.names if n not in others and roles.bare(n) not in roles.COUNTERS]
        names = names[:_MOST_OBSERVATIONS]
        with suppress(InputError):
            runs.load(names)
        numbers = []
        for name in names:
            with suppress(InputError):
                runs.load([name])
                numbers.append(name)
        return [
            name for name in numbers if runs.has_one_value_a_step(name, self._chosen)
        ] or numbers

    def _values(self) -> str | None:
        runs = self._runs
        if not self.observations:
            return "No column of numbers is left to observe. Name one with --obs to see why."
        for name in self.observations:
            for run in self._chosen:
                try:
                    values = runs.values(name, run)
                except InputError as error:
                    return str(error)
                if len(steps := runs.steps[runs.rows(run)][~np.isfinite(values)]):
                    when = (
                        f"time {steps[0]:g}" if runs.step_options.is_timed else f"step {steps[0]}"
                    )
                    return (
                        f'"{name}" has no finite value at {when} of {runs.name(run)}. '
                        "Ask for other steps."
                    )
        return None

    def _length(self) -> str | None:
        short = [
            pair for pair in zip(self._last, self._chosen, strict=True) if pair[0] < self.steps
        ]
        if self._frozen or not short:
            return None
        last, run = min(short)
        return (
            f"{len(short):,} of {len(self._chosen):,} runs end before step {self.steps}; "
            f"{self._runs.name(run)} ends at {last}. Ask for no later step or, if they were meant "
            f"to end, add {FREEZE}."
        )

    def _copies(self) -> str | None:
        columns = [self._groups.values(name) for name in self._groups.differing(self._chosen)]
        alike = defaultdict(list)
        for run in self._chosen:
            alike[tuple(values[run] for values in columns)].append(run)
        found = (copies_warning(self._runs, runs, self.observations) for runs in alike.values())
        return next(filter(None, found), None)
