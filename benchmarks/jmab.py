"""Times a run of the model of Caiani et al. beside its own main program, and compares the numbers.

Set JMAB_MODEL to its mainBenchmark_light.xml and JMAB_CLASSPATH to its class path. Each time is
that of a whole command. The main program takes several minutes for 50 rounds.
"""

import argparse
import csv
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

Series = dict[str, list[float]]

# Each computer's file, spelt as the model spells it.
FILES = {
    "unemploymentComputer": "unemployment1.csv",
    "nominalGDPComputer": "nominalGDP1.csv",
    "cFirmsBankruptcyComputer": "cFirmsBankrupcty1.csv",
    "kFirmsBankruptcyComputer": "kFirmsBankrupcty1.csv",
    "banksBankruptcyComputer": "banksBankrupcty1.csv",
}


def own_run(seed: int, rounds: int) -> Series:
    """What the model's own main program writes."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "data").mkdir()
        settings = f"prng.seed={seed}\nmacroSimulation.maximumRounds={rounds}\n"
        (folder / "run.properties").write_text(settings)
        command = ["java", "-Djava.awt.headless=true", "-cp", os.environ["JMAB_CLASSPATH"]]
        command += [f"-Djabm.config={os.environ['JMAB_MODEL']}"]
        command += ["-Djabm.propertyfile=run.properties", "benchmark.Main"]
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
        return written(folder / "data")


def written(folder: Path) -> Series:
    return {
        computer: [float(row[1]) for row in csv.reader((folder / file).read_text().splitlines())]
        for computer, file in FILES.items()
    }


def simsure_run(seed: int, rounds: int, dispatch: str = "fast") -> Series:
    with tempfile.TemporaryDirectory() as name:
        model = Path(name, "model.toml")
        model.write_text(f"model = '{os.environ['JMAB_MODEL']}'\noptions.dispatch = '{dispatch}'")
        command = [str(Path(sys.executable).with_name("simsure")), "trace", str(model)]
        command += ["--classpath", os.environ["JMAB_CLASSPATH"]]
        command += ["--steps", f"1:{rounds}", "--run-seed", str(seed)]
        command += [f"--obs={computer}" for computer in FILES]
        rows = list(csv.DictReader(subprocess.check_output(command, text=True).splitlines()))
    return {computer: [float(row[computer]) for row in rows] for computer in FILES}


def timed(run: Callable[[int, int], Series], seed: int, rounds: int) -> tuple[Series, float, float]:
    """The run's values, its wall time and its CPU time."""

    def cpu() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    wall, used = time.perf_counter(), cpu()
    return run(seed, rounds), time.perf_counter() - wall, cpu() - used


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=50, help="default: 50")
    parser.add_argument("--seed", type=int, default=1, help="default: 1")
    options = parser.parse_args()
    if not {"JMAB_MODEL", "JMAB_CLASSPATH"} <= os.environ.keys():
        parser.error("set JMAB_MODEL and JMAB_CLASSPATH")
    simsure_run(options.seed, 1)  # fills the cache
    ours, our_wall, our_cpu = timed(simsure_run, options.seed, options.rounds)
    own, own_wall, own_cpu = timed(own_run, options.seed, options.rounds)
    print(f"| {options.rounds} rounds | wall (s) | CPU (s) |\n|---|---|---|")
    print(f"| the model's main program | {own_wall:.0f} | {own_cpu:.0f} |")
    print(f"| simsure trace | {our_wall:.0f} | {our_cpu:.0f} |")
    print(f"| ratio (target: 3 or more) | {own_wall / our_wall:.1f} | {own_cpu / our_cpu:.1f} |")
    print(f"\nThe values are {'identical' if ours == own else 'DIFFERENT'}.")
    return int(ours != own)


if __name__ == "__main__":
    sys.exit(main())
