"""Why a step has several rows that disagree: they are agents, or runs with one number."""

from collections.abc import Sequence

from simsure_bridges.files.tables.table import Table
from simsure_bridges.recorded.frames import Frame
from simsure_bridges.recorded.roles import in_order, value_of
from simsure_bridges.shell import pasteable

_MOST_SHOWN = 12


def advice_on_repeats(
    parts: Sequence[Table | Frame], first: list[int], last: list[int], run_columns: list[str]
) -> str:
    """`first` and `last` are a run's rows at two steps. What names them is the same at both."""
    cells = _cells_at(parts, {*first, *last})
    names = [
        name
        for name in parts[0].names
        if len(values := {cells[row][name] for row in first}) == len(first)
        and values >= {cells[row][name] for row in last}
    ]
    agents = "If they are agents, ask for a column of the whole model, or average them first."
    if len(names) != 1:
        return (
            f"{agents} If they are different runs, choose the columns that tell them apart with "
            f"--vary or --set, or list them: {_as_run_columns(['NAME', 'NAME'])}."
        )
    values = {cells[row][names[0]].strip() for row in first[:_MOST_SHOWN]}
    vary = pasteable(
        f"{names[0]}={','.join(sorted(values, key=lambda cell: in_order(value_of(cell))))}"
    )
    return (
        f'The column "{names[0]}" tells them apart. {agents} If they are different runs, add '
        f"--vary {vary}, or {_as_run_columns([*run_columns, *names])}."
    )


def _as_run_columns(names: list[str]) -> str:
    return " ".join(pasteable("--option", f"run={name}") for name in names)


def _cells_at(parts: Sequence[Table | Frame], rows: set[int]) -> dict[int, dict[str, str]]:
    found, start = {}, 0
    for part in parts:
        for lines, cells in part.cells(part.names):
            for row in rows.intersection(range(start, start + len(lines))):
                found[row] = {name: column[row - start] for name, column in cells.items()}
            start += len(lines)
            if len(found) == len(rows):
                return found
    return found
