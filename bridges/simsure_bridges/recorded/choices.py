"""The reading of recorded runs: where the runs and steps were found, and what was left out."""

from collections.abc import Iterable, Sequence
from functools import partial

from simsure_bridges.errors import InputError
from simsure_bridges.files.tables.table import Table
from simsure_bridges.reading import PARAMETERS, ROWS, STEPS, Reading
from simsure_bridges.recorded.runs import RecordedRuns
from simsure_bridges.whole_run import clocks
from simsure_bridges.whole_run.trajectory import Trajectory

_LINES_SHOWN = 3


def state_choices(runs: RecordedRuns, run: int, observed: Iterable[str], reading: Reading) -> None:
    """The clock is judged by that one run."""
    _state_steps(runs, run, set(observed), reading)
    columns = " and ".join(f'"{name}"' for name in runs.run_columns)
    within = " in one file" if runs.is_folder else ""
    by = f"the rows with one value of {columns}{within}" if columns else "a file"
    reading.decide(ROWS, "", f"A run is {by}.")
    if runs.repeats_steps and not runs.step_options.is_timed:
        reading.decide(ROWS, "", "Rows that repeat a step count once.")
    for part in runs.parts:
        if isinstance(part, Table) and part.left_out:
            reading.decide(ROWS, part.label, _left_out(list(part.left_out), part.left_out_count))
    for name in runs.passed_over:
        reading.decide(ROWS, name, "not read, as its ending is not that of a table.")
    for name, lacking in runs.maps.items():
        reading.decide(PARAMETERS, name, "gives the parameters of each run.")
        if lacking:
            reading.doubt(
                f"{name} lists {lacking:,} more runs than its table has. If those failed or were "
                "cut off, the rest may be biased. Make them again, or remove their lines."
            )


def _state_steps(runs: RecordedRuns, run: int, observed: set[str], reading: Reading) -> None:
    if column := runs.step_column:
        choice = (
            runs.step_options.choice(column)
            if runs.step_options.is_timed
            else clocks.from_column(column)
        )
    else:
        count = len(runs.steps[runs.rows(run)])
        counted = Trajectory([0.0] * count, range(1, count + 1))
        others = [name for name in runs.names if observed != {name}]
        columns = [clocks.Clock(n, partial(_times, runs, run, n), clocks.NEARBY) for n in others]
        found = clocks.with_steps("", counted, columns, runs.step_options)
        choice = found.choice
        if found.doubt:
            reading.doubt(found.doubt)
    reading.decide(STEPS, "", choice[0].upper() + choice[1:])


def _times(runs: RecordedRuns, run: int, name: str) -> list[float] | None:
    try:
        times: list[float] = runs.values(name, run).tolist()
    except InputError:
        return None  # it holds dates, say
    return times


def _left_out(lines: Sequence[int], count: int) -> str:
    if count == 1:
        return f"line {lines[0]} is no row, and was left out."
    shown = ", ".join(map(str, lines[:_LINES_SHOWN])) + ", …" * (count > _LINES_SHOWN)
    return f"{count:,} lines are no rows, and were left out ({shown})."
