"""Measures simsure's speed against its targets, and prints a Markdown table.

Each time is that of a whole command, with --no-report and on one worker unless the row says
otherwise. Short jobs give the median of 3, and long ones are made once, unless --repeats is given.
Run it on an idle Linux machine with a C++ compiler, a JDK, R and simsure's extras.
"""

import argparse
import compileall
import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import psutil
from suite import neighbours, own_costs, parallel, recorded, standalone, studies, whole_runs
from suite.bench import Bench, Row

CASES: dict[str, Callable[[Bench], Iterator[Row]]] = {
    **{
        f"{case.__name__}-{language}": partial(case, language=language)
        for case in standalone.IN_EACH_LANGUAGE
        for language in standalone.LANGUAGES
    },
    "path": standalone.path,
    "paper": standalone.paper,
    "audit": standalone.audit,
    "whole-script": whole_runs.script,
    "whole-program": whole_runs.program,
    "neighbours": neighbours.neighbours,
    "two-workers": parallel.two_workers,
    "mesa": parallel.mesa,
    "java-market": own_costs.java_market,
    "window": own_costs.window,
    "start": own_costs.start,
    "cpu": own_costs.cpu_per_run,
    "journal": own_costs.journal,
    "million": own_costs.journal_size,
    "size": own_costs.size,
    "recorded": recorded.million_rows,
    "sensitivity-share": studies.own_share,
    "sensitivity-memory": studies.memory,
    "sleepers": parallel.sleepers,
}


def hardware() -> str:
    named = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return (
        f"{named[1] if named else platform.machine()}, {len(os.sched_getaffinity(0))} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, {platform.system()}, "
        f"Python {platform.python_version()}; load average {os.getloadavg()[0]:.1f} at the start"
    )


def byte_compile() -> None:
    """As an installation does. With PYTHONDONTWRITEBYTECODE a checkout compiles at every start."""
    for folder in ("core", "bridges", "proto"):
        compileall.compile_dir(Path(__file__).parents[1] / folder, quiet=1)


def selects(word: str, case: str) -> bool:
    return word == case or word in case.split("-")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, epilog=f"Cases: {', '.join(CASES)}.")
    parser.add_argument("cases", nargs="*", help="whole names, or parts such as late or cpp")
    parser.add_argument("--repeats", type=int, help="default: 3 of a short job, 1 of a long")
    parser.add_argument("--seconds", type=float, default=10, help="of a long job; default: 10")
    options = parser.parse_args()
    if unknown := [word for word in options.cases if not any(selects(word, c) for c in CASES)]:
        parser.error(f"there is no case {unknown[0]}. Choose from: {', '.join(CASES)}")
    if (options.repeats is not None and options.repeats < 1) or options.seconds <= 0:
        parser.error("--repeats and --seconds must be positive")
    chosen = [c for c in CASES if not options.cases or any(selects(w, c) for w in options.cases)]

    rounds = options.repeats or f"up to 3 rounds, begun within {1.5 * options.seconds:g} s"
    print(f"{hardware()}. Medians of {rounds}; long jobs of {options.seconds:g} s.\n")
    print("| case | measured | figure | target | |\n|---|---|---|---|---|", flush=True)
    byte_compile()
    failed, began = False, time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(Path(folder), options.repeats, options.seconds)
        for name in chosen:
            try:
                for row in CASES[name](bench):
                    verdict = {True: "met", False: "**missed**", None: ""}[row.met]
                    cells = row.case, row.measured, row.figure, row.target, verdict
                    print(f"| {' | '.join(cells)} |", flush=True)
            except (subprocess.CalledProcessError, FileNotFoundError, RuntimeError) as error:
                failed = True
                print(f"| {name} | | | | **did not run** |", flush=True)
                print(error, getattr(error, "stderr", ""), sep="\n", file=sys.stderr)
    print(f"\nThis took {(time.monotonic() - began) / 60:.0f} minutes.")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
