"""What seeds.R did with a run's seeds, for the reading."""

from typing import Any

from simsure_bridges.reading import SEEDS, Reading
from simsure_bridges.whole_run.own_seeds import MIXED, UNREACHED, doubt_fixed


def state_seeds(reading: Reading, seeded: Any) -> None:
    places, unreached, lines, seeds = seeded
    for place in places:
        reading.decide(SEEDS, place, MIXED)
    for generator in unreached:
        reading.decide(SEEDS, generator, UNREACHED)
    unmixed: dict[str, set[int | str]] = {}
    for line in lines:
        seed, _, place = line.partition(" ")
        unmixed.setdefault(place, set()).add(int(seed) if seed.lstrip("-").isdigit() else seed)
    if unmixed:
        run_seed, *keep = map(int, seeds)
        doubt_fixed(reading, run_seed, unmixed, keep)
