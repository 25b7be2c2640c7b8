"""The series in the table that a program left."""

from functools import partial
from pathlib import Path

from simsure_bridges.errors import InputError, suggest
from simsure_bridges.files.tables.table import Table
from simsure_bridges.reading import ROWS
from simsure_bridges.whole_run import clocks
from simsure_bridges.whole_run.names import step_names
from simsure_bridges.whole_run.replay import WholeRunSimulator
from simsure_bridges.whole_run.trajectory import Trajectory


class TableSeries(WholeRunSimulator):
    def _read(self, output: Path, label: str) -> None:
        self._table = table = Table(output, columns=self.options.get("columns"), label=label)
        chosen = self._step_options.name
        if chosen not in (None, clocks.ROWS, *table.names):
            hint = suggest(str(chosen), table.names)
            raise InputError(f'{label} has no column "{chosen}" for its steps. {hint}')
        usual = [] if chosen else [name for name in step_names(table.names)[:1] if name != "T"]
        wanted = (chosen, *usual, *(self.watched or ()))
        self._columns = table.read([name for name in wanted if name and name in table.names])
        if table.left_out:  # which lines they are may differ from run to run
            self._reading.decide(ROWS, "", "Titles, comments and log lines were left out.")

    def find(self, name: str) -> Trajectory | None:
        if name not in self._table.names:
            return None
        values = self._column(name)
        columns = (clocks.Clock(each, partial(self._times, each)) for each in self._table.names)
        counted = Trajectory(values, range(1, len(values) + 1))
        return clocks.with_steps(name, counted, columns, self._step_options)

    def names(self) -> list[str]:
        return self._table.names

    def _column(self, name: str) -> list[float]:
        if name not in self._columns:
            self._columns |= self._table.read([name])
        values: list[float] = self._columns[name].tolist()
        return values

    def _times(self, name: str) -> list[float] | None:
        try:
            return self._column(name)
        except InputError:
            return None  # it holds dates, say
