"""A quick script beside many files, or a large one, against the same script alone.

Copying the files, or even looking at each, in every run would take longer than the run.
"""

from collections.abc import Iterator
from functools import partial

from suite.bench import Bench, Row, at_most

RUN_SECONDS = 0.002
SCRIPT = f"""
import random, time
time.sleep({RUN_SECONDS})
y = [float(open("input_0").read(1)) + random.random() for t in range(5)]
open("results.csv", "w").write(str(y))
"""
NEIGHBOURS = {
    "alone": (1, 1),
    "2,000 small files": (2000, 100),
    "a file of 200 MB": (1, 200_000_000),
}


def neighbours(bench: Bench) -> Iterator[Row]:
    runs, commands = max(2, round(bench.seconds / RUN_SECONDS / 1.5)), []
    for number, (files, size) in enumerate(NEIGHBOURS.values()):
        folder = bench.folder / f"model{number}"
        folder.mkdir()
        (folder / "m.py").write_text(SCRIPT)
        for file in range(files):
            (folder / f"input_{file}").write_bytes(b"1" * size)
        flags = ["--obs", "y", "--steps", 1, "--runs", runs, "--workers", 1]
        commands.append(partial(bench.simsure, "transient", folder / "m.py", *flags))
    alone, *others = bench.medians(*commands)
    for name, cost in zip(list(NEIGHBOURS)[1:], others, strict=True):
        measured = f"{cost.seconds:.1f} s against {alone.seconds:.1f} s"
        case = f"{runs:,} runs of 2 ms beside {name}"
        yield at_most(case, measured, cost.seconds / alone.seconds, 1.15, "×")
