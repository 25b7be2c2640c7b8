"""Which column has the steps, and which the runs: by their names, and then by their cells."""

from collections.abc import Mapping, Sequence
from itertools import groupby, islice, pairwise
from pathlib import Path
from typing import Any

from simsure_bridges.errors import InputError
from simsure_bridges.files.tables.table import Table
from simsure_bridges.recorded import roles
from simsure_bridges.recorded.folders import named_parameters
from simsure_bridges.recorded.frames import Frame
from simsure_bridges.recorded.roles import Value, value_of
from simsure_bridges.whole_run.clocks import StepOptions, step_flag
from simsure_bridges.whole_run.names import step_names

Part = Table | Frame


def clock_column(part: Part, options: Mapping[str, Any], label: str) -> str | None:
    step_options, usual = StepOptions.of(options), step_names(part.names)
    likeliest = roles.steps_column(part.names, options, label)
    if step_options.is_timed and likeliest is None:
        raise InputError(f"step_size needs a clock. Name its column with {step_flag('NAME')}.")
    is_clear = step_options.name or step_options.is_timed or roles.is_behavior_space(part.names)
    if is_clear or (len(usual) < 2 and likeliest != "T"):
        return likeliest
    for name in usual:
        values = _first_values(part, name)
        if all(type(value) is int for value in values) and (name != "T" or _counts(values)):
            return name
    return None if likeliest == "T" else likeliest


def _counts(values: list[Any]) -> bool:
    """Whether each new number is the highest so far, or all are evenly spaced. Taxes are not so."""
    rising = sorted(values)
    return values == rising or len({b - a for a, b in pairwise(rising)}) == 1


def run_columns(
    parts: Sequence[Part], step: str | None, options: Mapping[str, Any], label: str
) -> list[str]:
    names, given = parts[0].names, options.get("run")
    if given is not None:
        wanted = given if isinstance(given, list) else [given]
        return [roles.known("run", name, names, label) for name in wanted]
    # Where no other column holds the steps, an iteration may well be one.
    usual = roles.RUNS if step else roles.RUNS[:-1]
    for name in (name for word in usual for name in names if roles.bare(name) == word):
        if name != step and (
            roles.bare(name) not in roles.AMBIGUOUS or _numbers_runs(parts, name, step)
        ):
            return [name]
    return []


def _numbers_runs(parts: Sequence[Part], name: str, step: str | None) -> bool:
    """Whether a column such as `mc` numbers runs, and is no marginal cost."""
    if any(type(value) is float for value in _first_values(parts[0], name)):
        return False
    if len(parts) == 1:
        return True
    wanted = [name, *filter(None, [step])]
    pieces = [cells for _, cells in parts[0].cells(wanted)]
    labels = [cell for cells in pieces for cell in cells[name]]
    if len(set(labels)) == 1:
        # It numbers the files' runs if no two that are named alike share a value.
        firsts = [frozenset(_first_values(part, name)) for part in parts]
        alike = named_parameters([Path(part.label) for part in parts]).values()
        are_labels = all(len(one) == 1 and float not in map(type, one) for one in firsts)
        return are_labels and len(set(zip(firsts, *alike, strict=True))) == len(parts)
    is_in_blocks = len(list(groupby(labels))) == len(set(labels))
    if step is None:
        return is_in_blocks and value_of(labels[0]) in (0, 1)
    # Each run has a first step, where a cost would have any.
    steps = [value_of(cell) for cells in pieces for cell in cells[step]]
    starts = dict(zip(reversed(labels), reversed(steps), strict=True))
    restarts = (
        roles.in_order(steps[row]) < roles.in_order(steps[row - 1])
        for row in range(1, len(labels))
        if labels[row] != labels[row - 1]
    )
    return len(set(starts.values())) == 1 or (is_in_blocks and all(restarts))


def _first_values(part: Part, name: str) -> list[Value]:
    """The distinct ones, in their order in the first piece of the table."""
    pieces = islice(part.cells([name]), 1)
    distinct = (cell for _, cells in pieces for cell in dict.fromkeys(cells[name]))
    return list(dict.fromkeys(map(value_of, distinct)))
