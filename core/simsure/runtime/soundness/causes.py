"""The likely cause of each fault that `check` and the audit find, and its remedy."""

import json
from collections.abc import Sequence

from simsure_bridges.shell import pasteable

LEAK = (
    "A fresh process does repeat it, so reset leaves something behind from earlier runs: a global "
    "or static variable, a counter, a list or a cache. Clear it in reset, or use --isolate, which "
    "gives each run a fresh process. If it is a generator that is made only once, seed it in reset."
)
KEPT_FROM_POINTS = (
    "A model that is loaded afresh does repeat it, so something is kept from other parameters: a "
    "global, class attribute or cache that is filled only once. Set it in the constructor each "
    "time, or use --isolate, which gives each run a fresh process."
)
UNSEEDED = (
    "Some randomness does not come from the seed: look for a generator that is created without "
    "it or outside reset, Math.random(), numba, mclapply, threads, a set of objects, or the clock."
)
OBJECT_ORDER = (
    "The run depends on the order of a set or hash table of objects, which follows their places "
    "in memory. Keep them in a list, or sort them."
)
TEXT_ORDER = (
    "The order of a set changes the run. --seed fixes that order, so all runs share one and the "
    "result holds for it alone: another --seed may give another answer. Sort the set, or shuffle "
    "it with the run's generator."
)
PER_PROCESS = (
    "The same seed gives another run in another process, so the result cannot be reproduced. Look "
    "for random numbers that are drawn while the model is loaded or built, and draw them in reset."
)
UNCLEAR = (
    "Either reset leaves something behind from earlier runs, and the intervals are wrong, or some "
    "randomness does not come from the seed, which only keeps the result from being reproduced. "
    "Look for both."
)
IGNORED_SEED = (
    "The likely cause is the seed: the model ignores it, uses only part of it, or takes one from "
    "the clock."
)


def fixed_stream(generators: Sequence[str]) -> str:
    more = f" and {len(generators) - 3} more" if len(generators) > 3 else ""
    keep = pasteable("--option", f"keep_seeds={json.dumps(list(generators))}")
    return (
        f"Runs on different seeds draw the same random numbers from {', '.join(generators[:3])}"
        f"{more}, so they are not independent. Look for a fixed seed, such as set.seed(123) or "
        "seed=42, or one from the clock, and use the run's seed in its place. If that stream is "
        f"meant to be the same in every run, list its seed or its name: {keep}"
    )
