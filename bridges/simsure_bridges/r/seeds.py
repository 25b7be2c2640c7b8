"""What seeds.R did with a run's seeds, for the reading."""

from typing import Any

from simsure_bridges.reading import SEEDS, Reading
from simsure_bridges.whole_run.own_seeds import MIXED


def state_seeds(reading: Reading, seeded: Any) -> None:
    for place in seeded:
        reading.decide(SEEDS, place, MIXED)
