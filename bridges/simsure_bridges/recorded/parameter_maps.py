"""Repast Simphony keeps the parameters of each run in a second table, beside the first."""

from collections.abc import Sequence
from pathlib import Path

from simsure_bridges.errors import InputError
from simsure_bridges.files.tables.table import Table
from simsure_bridges.recorded.roles import Value, value_of


def read_map(path: Path, run_columns: Sequence[str]) -> tuple[str, dict[Value, dict[str, str]]]:
    """The column that both tables have, and the cells of each run by its value there."""
    table = Table(path, label=path.name)
    shared = next((name for name in run_columns if name in table.names), None)
    if shared is None:
        raise InputError(
            f"{path.name} gives each run's parameters, but shares no run column with its table. "
            'Add the column "run" to both, or move that file away.'
        )
    rows: dict[Value, dict[str, str]] = {}
    for lines, cells in table.cells(table.names):
        for row in range(len(lines)):
            own = {name: column[row] for name, column in cells.items()}
            if rows.setdefault(value_of(own[shared]), own) != own:
                raise InputError(
                    f"{path.name} lists {shared} {own[shared]} twice. Keep one line for each run."
                )
    return shared, rows
