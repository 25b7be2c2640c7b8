"""The data that a model is calibrated to, summarised just as a run is."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from simsure.query.evaluation.arrays import summarise
from simsure.query.plan import Plan
from simsure_bridges.errors import InputError, suggest
from simsure_bridges.files.tables.table import Table
from simsure_bridges.recorded.frames import Frame, frame_spec, take_frame
from simsure_bridges.recorded.roles import steps_column

_NO_GAPS = "A run has no gaps, so the data may have none. Cut both them and --window to a stretch"


def observed(data: Any, plan: Plan) -> tuple[str, list[float]]:
    """The data's name and summaries. `data` is a path, a data frame, or a dict of columns."""
    table = _opened(data)
    label = table.label if isinstance(table, Table) else "the data"
    names = plan.own_observations
    for name in names:
        if name not in table.names:
            raise InputError(
                f'No column of {label} is named "{name}". Name each as the model names its '
                f"observation. {suggest(name, table.names)}"
            )
    _check_order(table, label, names)
    columns = table.read(names)
    for name, values in columns.items():
        if len(gaps := np.flatnonzero(~np.isfinite(values))):
            raise InputError(
                f'"{name}" has no value in row {gaps[0] + 1:,} of {label}. {_NO_GAPS} without any.'
            )
    return label, summarise(plan, columns, label)


def _opened(data: Any) -> Table | Frame:
    if isinstance(data, Path):
        return Table(data)
    if isinstance(data, Mapping):
        columns = {str(name): np.array(values, object) for name, values in data.items()}
        if {column.ndim for column in columns.values()} == {1} and (
            len(set(map(len, columns.values()))) == 1
        ):
            return Frame(columns)
    elif hasattr(data, "columns"):
        frame_spec(data)
        return take_frame()
    raise InputError(
        'data is a file, a data frame, or columns of one length by name, as in {"x": series}.'
    )


def _check_order(table: Table | Frame, label: str, observations: list[str]) -> None:
    """Rows are taken as they stand, so a column of steps must rise evenly."""
    dated = (name for name in table.names if name.lower() == "year")
    column = steps_column(table.names, {}, label) or next(dated, None)
    steps = np.zeros(0)
    if column is not None and column not in observations:
        with suppress(InputError):  # it holds dates
            steps = table.read([column])[column]
    rises = np.diff(steps)
    usual = np.median(rises) if len(rises) else 0
    if usual == 0 and column is not None and column.lower() == "year":
        return  # of quarters or months
    if len(odd := np.flatnonzero((rises <= 0) | (rises > 1.5 * usual))):
        before, after = steps[odd[0] : odd[0] + 2]
        raise InputError(
            f'In the column "{column}" of {label}, {after:.12g} follows {before:.12g}. '
            f"{_NO_GAPS} of one series, with a row for each step in rising order."
        )
