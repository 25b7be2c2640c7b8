"""BoltzmannWealth's mean Gini by Mesa's batch_run. Usage: batch.py RUNS STEPS PERIOD PROCESSES."""

import sys
from statistics import fmean

from mesa import batch_run
from mesa.examples import BoltzmannWealth

if __name__ == "__main__":
    runs, steps, period, processes = map(int, sys.argv[1:])
    rows = batch_run(
        BoltzmannWealth,
        {"seed": range(1, runs + 1)},
        number_processes=processes,
        data_collection_period=period,
        max_steps=steps - 1,  # it takes one more
        display_progress=False,
    )
    print(fmean(row["Gini"] for row in rows))
