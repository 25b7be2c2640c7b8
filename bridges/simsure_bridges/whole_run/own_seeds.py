"""A model's own seeds would make all its runs alike, so each is mixed with the run's.

One that cannot be mixed is watched: it is fixed if the first two runs both have it.
"""

from __future__ import annotations

import json
from collections.abc import Collection, Mapping
from weakref import WeakKeyDictionary

from simsure_bridges.errors import InputError
from simsure_bridges.reading import Reading
from simsure_bridges.shell import pasteable

MODULUS = 2**31 - 1
MIXED = "mixed with each run's seed. To keep one fixed, use --option keep_seeds=SEED."
UNREACHED = "simsure cannot mix every seed there, so take them from the run's own random numbers."

_first_seen: WeakKeyDictionary[Reading, dict[str, tuple[int, set[int | str]]]] = WeakKeyDictionary()


def offset(run_seed: int) -> int:
    """What a run adds to each own seed, modulo MODULUS. Equal seeds stay equal within the run."""
    return run_seed * 48_271 % MODULUS


def seed_as_parameter(name: str) -> InputError:
    return InputError(f'simsure sets "{name}" for each run. Use --seed to fix the seeds.')


def doubt_fixed(
    reading: Reading,
    run_seed: int,
    unmixed: Mapping[str, set[int | str]],
    keep: Collection[int | str],
) -> None:
    """`unmixed` has this run's seeds by their place. A state, or an odd seed, is a text there."""
    earlier = _first_seen.setdefault(reading, {})
    for place, seeds in unmixed.items():
        other_run, others = earlier.setdefault(place, (run_seed, seeds))
        if other_run == run_seed or not others:
            continue
        if not (seeds <= others or others <= seeds):
            earlier[place] = other_run, set()  # they are drawn, and may meet again by chance
            continue
        kept = min((seed for seed in seeds if isinstance(seed, int) and seed >= 0), default="state")
        if kept not in keep:
            flag = pasteable("--option", f"keep_seeds={json.dumps([*keep, kept])}")
            reading.doubt(
                f"{place} starts a generator at the same point in every run, and simsure cannot "
                "mix it with the run's seed. So the runs share random numbers, and the results "
                "hold for those alone. Give it a seed that the model draws at random in each run. "
                f"If it is meant to be fixed, use {flag}."
            )
