"""Runs that are copies of others. Counted again, they make an interval too narrow."""

import hashlib
from collections.abc import Sequence

import numpy as np

from simsure_bridges.contract.arrays import Floats
from simsure_bridges.recorded import roles
from simsure_bridges.recorded.roles import value_of
from simsure_bridges.recorded.runs import RecordedRuns

# Short runs of small counts are often equal by chance. Runs with this much detail are not.
_CHANGES, _LONG_DECIMALS = 40, 5
_MANY = 10  # runs, which do not all move alike by chance


def copies_warning(runs: RecordedRuns, chosen: Sequence[int], names: Sequence[str]) -> str | None:
    if not names:
        return None
    seeds = [cells for name, cells in runs.constants.items() if roles.bare(name) in roles.SEEDS]
    firsts: dict[bytes, int] = {}
    repeats = []
    for run in chosen:
        values = np.array([runs.values(name, run) for name in names])
        rows = values.tobytes() + runs.steps[runs.rows(run)].tobytes()
        first = firsts.setdefault(hashlib.sha256(rows).digest(), run)
        if first != run:
            repeats.append((first, run, _is_detailed(values)))
    # One seed for all may be that of the whole batch, but not if it made every run the same.
    all_alike = len(firsts) == 1
    own_seeds = [cells for cells in seeds if all_alike or len(set(cells)) > 1]
    no_chance = all_alike and len(chosen) >= _MANY and _changes(values) > 1
    copies = [
        (first, run)
        for first, run, is_detailed in repeats
        if is_detailed
        or no_chance
        or any(value_of(s[run]) == value_of(s[first]) for s in own_seeds)
    ]
    if not copies:
        return None
    original, copy = map(runs.name, copies[0])
    return (
        f"Copies: {len(copies):,} of {len(chosen):,} recorded runs repeat another at every step, "
        f"as {copy} does {original}. Unless what is observed is not random, they shared a seed or "
        "were saved twice, and the intervals are too narrow. Remove them, or make them again "
        "with a seed for each."
    )


def _is_detailed(values: Floats) -> bool:
    known = np.nan_to_num(values, posinf=0, neginf=0)
    decimals = len(set(known[known != known.round(4)]))
    return _changes(values) >= _CHANGES or decimals >= _LONG_DECIMALS


def _changes(values: Floats) -> int:
    return int(np.diff(np.nan_to_num(values, posinf=0, neginf=0)).any(axis=0).sum())
