"""The busy model's runs, shared among bare processes. Usage: copies.py PROCESSES RUNS."""

import os
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "models"))
from small import Busy

processes, runs = map(int, sys.argv[1:])
for first in range(processes):
    if os.fork() == 0:
        model = Busy()
        for seed in range(first, runs, processes):
            model.reset(seed)
            model.next()
        os._exit(0)
sys.exit(max(os.wait()[1] != 0 for _ in range(processes)))
