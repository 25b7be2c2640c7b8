"""What a table's columns are for, going by their usual names."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from simsure_bridges.contract.arrays import Floats
from simsure_bridges.contract.parameters import plain_text
from simsure_bridges.errors import InputError, suggest
from simsure_bridges.files.tables.cells import number
from simsure_bridges.whole_run.clocks import ROWS, StepOptions, step_flag
from simsure_bridges.whole_run.names import step_names

ANY = "any"  # as a parameter's value: pool the runs, whatever they have

# In the order of preference, in lower case and without punctuation.
RUNS = (
    *("runnumber", "runid", "run", "replication", "replicate", "repetition", "rep"),
    *("simulation", "sim", "simid", "trial", "mc", "seed", "randomseed", "rng", "iteration"),
)
# These are other things too, such as a marginal cost or a reputation. Their cells decide.
AMBIGUOUS = ("rep", "simulation", "sim", "trial", "mc", "iteration")
SEEDS = ("seed", "randomseed", "rng")
# These tell runs apart, and unlike "mc" or "trial" can hardly be parameters.
COUNTERS = (*SEEDS, "runid", "iteration", "replication", "replicate", "repetition", "rep")

Value = int | float | str


def bare(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def steps_column(names: Sequence[str], options: Mapping[str, Any], label: str) -> str | None:
    """The one that the user names, or else the likeliest by its name."""
    if (name := StepOptions.of(options).name) is not None:
        return None if name == ROWS else known("step", name, names, label)
    return "[step]" if is_behavior_space(names) else next(iter(step_names(names)), None)


def known(option: str, name: Any, names: Sequence[str], label: str) -> str:
    if name not in names:
        hint = suggest(str(name), names)
        raise InputError(f'"{option}" names {name!r}, but {label} has no such column. {hint}')
    return str(name)


def check_steps(steps: Floats, column: str, label: str, is_timed: bool) -> None:
    fine = np.isfinite(steps) if is_timed else (steps >= 0) & (steps == np.floor(steps))
    if len(odd := steps[~(fine & (np.abs(steps) < 2**53))]):
        fix = "Give every row a time."
        if not is_timed:
            fix = (
                f"Steps are whole numbers from 0. For values at a time, add {step_flag(column)}. "
                f"Name another column with {step_flag('NAME')}, or count the rows with "
                f"{step_flag(ROWS)}."
            )
        raise InputError(f'There is {odd[0]:g} in the step column "{column}" of {label}. {fix}')


def possible_parameters(names: Sequence[str]) -> list[str]:
    """BehaviorSpace puts its parameters between two columns. Elsewhere any column may be one."""
    if is_behavior_space(names):
        return list(names[names.index("[run number]") + 1 : names.index("[step]")])
    return list(names)


def is_behavior_space(names: Sequence[str]) -> bool:
    return "[run number]" in names and "[step]" in names


def value_of(given: Any) -> Value:
    """A cell or a parameter's value, such that 1, 1.0 and TRUE agree, as do 0.1 + 0.2 and 0.3."""
    text = plain_text(given).strip().strip('"')
    if re.fullmatch(r"[+-]?[0-9]{1,100}", text):
        return int(text)  # a seed may have more digits than a float
    value = number(text)
    if value is None or math.isinf(value):
        return text
    if math.isnan(value):
        return "NA"
    return int(value) if value.is_integer() else float(f"{value:.12g}")


def in_order(value: Value) -> tuple[bool, Value]:
    return isinstance(value, str), value
