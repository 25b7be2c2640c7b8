"""Which rows make up which run. Of the other columns, only those asked for are ever kept."""

import os
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simsure_bridges.contract.arrays import Floats, Integers
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError, suggest
from simsure_bridges.files.tables.table import Table, check_size
from simsure_bridges.recorded import roles
from simsure_bridges.recorded.columns import clock_column, run_columns
from simsure_bridges.recorded.folders import map_beside, named_parameters, other_files, table_files
from simsure_bridges.recorded.frames import Frame, take_frame
from simsure_bridges.recorded.parameter_maps import read_map
from simsure_bridges.recorded.repeats import advice_on_repeats
from simsure_bridges.recorded.roles import ANY, Value, value_of
from simsure_bridges.whole_run.clocks import StepOptions, if_events
from simsure_bridges.whole_run.trajectory import Timed, Trajectory, evenly_spaced, steps_within

Key = tuple[Value, ...]  # of a run: its file, then its cells in the columns that tell runs apart


class RecordedRuns:
    """Run r has the steps `steps[rows(r)]`, rising and each once.

    On a named clock these are times, and of several rows with one time the last is kept.
    """

    def __init__(
        self, spec: ModelSpec, varied: Collection[str] = (), observed: Collection[str] = ()
    ) -> None:
        self.label = os.path.basename(spec.target) if spec.file else "the data frame"
        self._files = table_files(spec.file) if spec.file else []
        self.is_folder = self._files not in ([], [spec.file])
        self.parts = self._open(spec)
        self.names = names = self.parts[0].names
        self.passed_over = other_files(spec.file) if spec.file and self.is_folder else []
        self.step_options = StepOptions.of(spec.options)
        self.step_column = clock_column(self.parts[0], spec.options, self.label)
        self.run_columns = run_columns(self.parts, self.step_column, spec.options, self.label)
        if not self.run_columns and not self.is_folder:
            raise InputError(
                f'No column of {self.label} says which run a row belongs to. Call it "run", or '
                f"name it with --option run=NAME. {suggest('run', names)}"
            )
        # Runs may be numbered afresh for each value of a parameter.
        chosen = [*varied, *(name for name, value in spec.parameters.items() if value != ANY)]
        self._keyed = list(dict.fromkeys([*self.run_columns, *(n for n in chosen if n in names)]))
        self._keys: dict[Key, int] = {}
        # The columns that keep one value through each run, with that of each run.
        self.constants: dict[str, list[str]] = {
            name: [] for name in (*self._keyed, *roles.possible_parameters(names))
        }
        # A file is best read once. A frame's columns are numbers already.
        early = [name for name in observed if name in names] if spec.file else []
        runs, columns = self._scan([*early, *filter(None, [self.step_column])])
        self.keys = list(self._keys)
        self._sort(runs, columns[self.step_column] if self.step_column else None)
        self._check_parameters_are_constant()
        for name, values in named_parameters(self._files if self.is_folder else []).items():
            if name not in names:
                self.constants[name] = [values[int(key[0])] for key in self.keys]
        self.maps: dict[str, int] = {}  # of parameters, each with its number of runs without rows
        self._join_maps()
        self._columns: dict[str, Floats] = {}
        self._clashes: dict[str, dict[int, float]] = {}
        for name in early:
            self._keep(name, columns[name])

    def rows(self, run: int) -> slice:
        return slice(self._starts[run], self._starts[run + 1])

    def name(self, run: int) -> str:
        """As in "run 3 of runs.csv"."""
        part, *cells = self.keys[run]
        file = self._files[int(part)].name if self.is_folder else self.label
        ids = ", ".join(f"{name}={cell}" for name, cell in zip(self._keyed, cells, strict=True))
        return f"the run with {ids} in {file}" if ids else f"the run in {file}"

    def load(self, names: Iterable[str]) -> None:
        """Read these columns together, as each reading goes through the whole table."""
        new = [name for name in names if name not in self._columns]
        if not new:
            return
        check_size(len(self._order) * (len(self._columns) + len(new)), self.label)
        parts = [part.read(new) for part in self.parts]
        for name in new:
            self._keep(name, np.concatenate([part.pop(name) for part in parts]))

    def _keep(self, name: str, values: Floats) -> None:
        """Keep one value for each step, and note in which runs a step had several."""
        if len(values) != len(self._order):
            raise InputError(f"{self.label} changed while it was read. Start again.")
        values = values[self._order]
        self._columns[name] = values[np.append(self._is_first[1:], True)]
        same = (values[1:] == values[:-1]) | (np.isnan(values[1:]) & np.isnan(values[:-1]))
        rows = (np.cumsum(self._is_first) - 1)[1:][~same & ~self._is_first[1:]]
        runs, first = np.unique(np.searchsorted(self._starts, rows, "right"), return_index=True)
        steps = self.steps[rows[first]].tolist()
        clashes = zip((runs - 1).tolist(), steps, strict=True)
        self._clashes[name] = {run: step for run, step in clashes if not self._has_events(run)}

    def _has_events(self, run: int) -> bool:
        """Whether the run's rows of one time follow each other, rather than being agents."""
        if not self.step_options.is_timed or not self._is_in_order(run):
            return False
        rows = np.diff(self._firsts[self._starts[run] : self._starts[run + 1] + 1])
        return not self.step_options.may_be_agents(
            np.repeat(self.steps[self.rows(run)], rows).tolist()
        )

    def _is_in_order(self, run: int) -> bool:
        return bool((np.diff(self._places(run)) > 0).all())

    @cached_property
    def _firsts(self) -> Integers:
        """Where each step's rows begin, and where the last one's end."""
        return np.flatnonzero(np.append(self._is_first, True))

    def _places(self, run: int) -> Integers:
        """Where the run's rows stand in the table, in order of time."""
        return self._order[self._firsts[self._starts[run]] : self._firsts[self._starts[run + 1]]]

    def values(self, name: str, run: int) -> Floats:
        """The column's value at each of the run's steps."""
        self.load([name])
        if (step := self._clashes[name].get(run)) is not None:
            kept = np.cumsum(self._is_first) - 1
            rows = self.rows(run)
            at = rows.start + np.searchsorted(self.steps[rows], step)
            first, last = (self._order[kept == row].tolist() for row in (at, rows.stop - 1))
            advice = advice_on_repeats(self.parts, first, last, self.run_columns)
            when = f"time {step:g}" if self.step_options.is_timed else f"step {step}"
            if self.step_column and self._is_in_order(run):
                advice += f" {if_events(self.step_column)}"
            raise InputError(f'"{name}" has several values at {when} of {self.name(run)}. {advice}')
        return self._columns[name][self.rows(run)]

    def series(self, name: str, run: int) -> Trajectory:
        values, steps = self.values(name, run).tolist(), self.steps[self.rows(run)].tolist()
        if self.step_options.is_timed:
            return Timed.of(values, steps, self.step_options.size or 1)
        return Trajectory(values, steps, has_clock=self.step_column is not None)

    def has_one_value_a_step(self, name: str, runs: Iterable[int]) -> bool:
        self.load([name])
        return self._clashes[name].keys().isdisjoint(runs)

    def _open(self, spec: ModelSpec) -> Sequence[Table | Frame]:
        if spec.file is None:
            return [take_frame()]
        if not self._files:
            raise InputError(f"The folder {spec.file} holds no table any more. Restore its files.")
        columns = spec.options.get("columns")
        try:
            first, *others = (Table(file, columns=columns, label=file.name) for file in self._files)
        except InputError as error:
            why = f"The folder {self.label} is read as recorded runs, a table for each. "
            raise InputError(f"{why if self.is_folder else ''}{error}") from None
        for other in others:
            if odd := set(first.names) ^ set(other.names):
                raise InputError(
                    f'Only one of {first.label} and {other.label} has a column "{min(odd)}". '
                    f"Keep in {self.label} only the runs of one model, with the same columns."
                )
        return [first, *others]

    def _scan(self, numeric: list[str]) -> tuple[Integers, dict[str, Floats]]:
        """Each row's run, and its values in these columns."""
        runs, total = [], 0
        columns: dict[str, list[Floats]] = {name: [] for name in numeric}
        needed = {*self.constants, *columns}
        for number, part in enumerate(self.parts):
            known: dict[str, int] = {}
            for lines, cells in part.cells(needed):
                total += len(lines)
                check_size(total * (len(columns) + 1), self.label)
                ids = [cells[name] for name in self._keyed] or [[""] * len(lines)]
                keys = ids[0] if len(ids) == 1 else list(map("\0".join, zip(*ids, strict=True)))
                for key, row in dict(zip(keys, count())).items():
                    if key not in known:
                        values = (value_of(cells[name][row]) for name in self._keyed)
                        known[key] = self._run((number, *values), cells, row)
                found = list(map(known.__getitem__, keys))
                runs.append(np.array(found, np.int64))
                for name in self.constants.keys() - self._keyed:
                    if _differ(list(map(self.constants[name].__getitem__, found)), cells[name]):
                        del self.constants[name]
                        needed -= {name} - columns.keys()
                for name, pieces in columns.items():
                    pieces.append(part.numbers(name, cells[name], lines))
        return np.concatenate(runs), {name: np.concatenate(columns[name]) for name in columns}

    def _run(self, key: Key, cells: dict[str, list[str]], row: int) -> int:
        if key not in self._keys:
            if "NA" in key[1 : 1 + len(self.run_columns)]:
                raise InputError(
                    f"A row of {self.parts[int(key[0])].label} has no value for "
                    f"{' or '.join(self.run_columns)}. Say on every row which run it belongs to."
                )
            self._keys[key] = len(self._keys)
            for name, values in self.constants.items():
                values.append(cells[name][row])
        return self._keys[key]

    def _sort(self, runs: Integers, steps: Floats | None) -> None:
        if steps is not None:
            roles.check_steps(steps, str(self.step_column), self.label, self.step_options.is_timed)
        self._order = (
            np.argsort(runs, kind="stable") if steps is None else np.lexsort((steps, runs))
        )
        runs = runs[self._order]
        numbers: NDArray[Any]
        if steps is None:
            numbers = np.arange(1, len(runs) + 1) - np.searchsorted(runs, runs)
        else:
            numbers = steps[self._order].astype(
                np.float64 if self.step_options.is_timed else np.int64
            )
        self._is_first = (np.diff(runs, prepend=-1) != 0) | (np.diff(numbers, prepend=-1) != 0)
        self.steps = numbers[self._is_first]
        self.repeats_steps = len(self.steps) < len(numbers)
        self._starts = np.searchsorted(runs[self._is_first], np.arange(len(self._keys) + 1))
        self.last_steps: Integers = self.steps[self._starts[1:] - 1]
        if self.step_options.is_timed:
            self.last_steps = np.array(list(map(self._last_step, range(len(self.keys)))), np.int64)

    def _last_step(self, run: int) -> int:
        times = self.steps[self.rows(run)]
        # Two series of events share no time, so nothing else would show that they were merged.
        if (times % 1).any() and not self._is_in_order(run) and not evenly_spaced(times.tolist()):
            raise InputError(
                f'"{self.step_column}" goes back in {self.name(run)}. Sort its rows by time or, if '
                "they are several runs, choose among them with --vary, --set or --option run=NAME."
            )
        return steps_within(times.tolist(), self.step_options.size or 1)[-1]

    def _join_maps(self) -> None:
        """Add the parameters that a second table gives for each run."""
        joined: dict[str, list[str]] = {}
        for number, file in enumerate(self._files):
            if (path := map_beside(file)) is None:
                continue
            column, rows = read_map(path, self.run_columns)
            place = 1 + self._keyed.index(column)
            own = {run: key[place] for run, key in enumerate(self.keys) if key[0] == number}
            for run, label in own.items():
                if label not in rows:
                    raise InputError(
                        f"{path.name} has no line for {self.name(run)}, so its parameters are "
                        "unknown. Add the line, or remove that run."
                    )
                for name, cell in rows[label].items():
                    if name not in self.names:
                        joined.setdefault(name, ["NA"] * len(self.keys))[run] = cell
            self.maps[path.name] = len(rows.keys() - own.values())
        self.constants |= joined

    def _check_parameters_are_constant(self) -> None:
        """Choosing by a column that moves would cut runs to pieces, which share no step."""
        ids = 1 + len(self.run_columns)
        pieces: dict[Key, list[int]] = {}
        for run, key in enumerate(self.keys):
            pieces.setdefault(key[:ids], []).append(run)
        cut = [runs for runs in pieces.values() if len(runs) > 1]
        for runs in cut:
            steps = np.concatenate([self.steps[self.rows(run)] for run in runs])
            if len(np.unique(steps)) < len(steps):
                return
            if self.step_options.is_timed:  # events share no time, but each run begins anew
                first, second = sorted(runs, key=lambda run: self._places(run)[0])[:2]
                follows = self._places(first)[-1] < self._places(second)[0]
                if follows and self.steps[self.rows(first)][-1] > self.steps[self.rows(second)][0]:
                    return
        if cut:
            one, other = (self.keys[run][1:] for run in cut[0][:2])
            name = next(n for n, a, b in zip(self._keyed, one, other, strict=True) if a != b)
            raise InputError(
                f'"{name}" changes during a run of {self.label}, so --set and --vary cannot choose '
                "runs by it. Ask for it with --obs."
            )


def _differ(firsts: list[str], cells: list[str]) -> bool:
    if firsts == cells:
        return False
    return any(value_of(a) != value_of(b) for a, b in set(zip(firsts, cells, strict=True)))
