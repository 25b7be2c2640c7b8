"""The series in the table that a program left."""

from pathlib import Path

from simsure_bridges.errors import InputError, suggest
from simsure_bridges.files.tables.table import Table
from simsure_bridges.whole_run.replay import WholeRunSimulator
from simsure_bridges.whole_run.trajectory import Trajectory, step_column


class TableSeries(WholeRunSimulator):
    def _read(self, output: Path, label: str) -> None:
        self._table = table = Table(output, columns=self.options.get("columns"), label=label)
        chosen = self.options.get("step")
        column = step_column(table.names, chosen)
        if chosen is not None and column is None:
            hint = suggest(chosen, table.names)
            raise InputError(f'{label} has no column "{chosen}" for its steps. {hint}')
        wanted = [each for each in (column, *(self.watched or ())) if each and each in table.names]
        self._columns = table.read(wanted)
        self._steps = self.steps_from(column, self._columns[column].tolist()) if column else None

    def find(self, name: str) -> Trajectory | None:
        if name not in self._table.names:
            return None
        if name not in self._columns:
            self._columns |= self._table.read([name])
        values = self._columns[name].tolist()
        return Trajectory(values, self._steps or range(1, len(values) + 1))

    def names(self) -> list[str]:
        return self._table.names
