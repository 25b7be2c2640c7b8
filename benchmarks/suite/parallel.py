"""How well several workers are kept busy."""

import sys
from collections.abc import Callable, Iterator
from functools import partial

from suite.bench import BENCHMARKS, UNREACHABLE, Bench, Cost, Row, size_for

SMALL = BENCHMARKS / "models/small.py"
SLEEPERS = 32
MEAN_SLEEP = 0.275


def _one_step(bench: Bench, model: str, workers: int, runs: int, *flags: object) -> Cost:
    """The stopping rule stays in charge, so it waits for each block of runs."""
    question = "--obs", "x", "--steps", 1, "--delta", UNREACHABLE, "--max-runs", max(2, runs)
    return bench.simsure("transient", f"{SMALL}:{model}", *question, "--workers", workers, *flags)


def two_workers(bench: Bench) -> Iterator[Row]:
    for spread, lengths in ((1, "equal runs"), (10, "run lengths that vary tenfold")):

        def busy(workers: int, runs: int, spread: int = spread) -> Cost:
            return _one_step(bench, "Busy", workers, runs, "--set", f"spread={spread}")

        gain, measured = _two_against_one(bench, 1.5 * bench.seconds, busy)
        case = f"two workers against one, {lengths}"
        yield Row(case, measured, f"{gain:.2f} ×", "≥ 1.85 ×", gain >= 1.85)

    def bare(copies: int, runs: int) -> Cost:
        """The most that two workers could gain on this machine."""
        return bench.run([sys.executable, BENCHMARKS / "baselines/copies.py", copies, runs])

    gain, measured = _two_against_one(bench, bench.seconds, bare)
    yield Row("two bare processes against one, equal runs", measured, f"{gain:.2f} ×")


def _two_against_one(
    bench: Bench, seconds: float, command: Callable[[int, int], Cost]
) -> tuple[float, str]:
    """The gain, and the times behind it. The command takes a number of processes and of runs."""
    runs = size_for(seconds, partial(command, 1))
    one, two = bench.medians(partial(command, 1, runs), partial(command, 2, runs))
    return one.seconds / two.seconds, f"{one.seconds:.2f} s / {two.seconds:.2f} s; {runs:,} runs"


def sleepers(bench: Bench) -> Iterator[Row]:
    few = 4 * SLEEPERS
    many = few + round(5 * bench.seconds * SLEEPERS / MEAN_SLEEP)
    short, long = bench.medians(
        *(partial(_one_step, bench, "Sleeper", SLEEPERS, n) for n in (few, many))
    )
    # The observation is the time slept, so runs that went ahead in vain do not count as work.
    less, slept = (c.result["estimates"][0]["mean"] * c.result["runs"] for c in (short, long))
    case = f"efficiency of {SLEEPERS} sleeping workers"
    share = slept / SLEEPERS / long.seconds
    measured = f"{slept:.0f} s slept in {long.seconds:.1f} s"
    yield Row(case, measured, f"{share:.1%}", "≥ 90%", share >= 0.9)
    # A difference of two times is too noisy for a verdict.
    further, seconds = slept - less, long.seconds - short.seconds
    measured = f"{further:.0f} s more slept in {seconds:.1f} s more"
    yield Row(f"{case}, after their start", measured, f"{further / SLEEPERS / seconds:.1%}")
    per_run = (long.cpu - short.cpu) / (many - few)
    measured = f"{per_run * 1e6:.0f} µs of its CPU per run of {MEAN_SLEEP} s"
    yield Row("workers that one analysis process can feed", measured, f"{MEAN_SLEEP / per_run:.0f}")


def mesa(bench: Bench) -> Iterator[Row]:
    def theirs(period: int, runs: int) -> Cost:
        script = BENCHMARKS / "baselines/batch.py"
        return bench.run([sys.executable, script, runs, 100, period, 2], memory=True)

    def ours(steps: str, runs: int) -> Cost:
        flags = "--obs", "Gini", "--steps", steps, "--runs", runs, "--workers", 2
        return bench.simsure("transient", "mesa.examples:BoltzmannWealth", *flags, memory=True)

    runs = size_for(0.3 * bench.seconds, partial(theirs, -1))
    for what, steps, period in (("each of 100 steps", "1:100", 1), ("step 100", "100", -1)):
        a, b = bench.medians(partial(ours, steps, runs), partial(theirs, period, runs))
        case = f"BoltzmannWealth against batch_run, {runs} runs on two workers, Gini at {what}"
        for name, unit, mine, other in (
            ("time", "s", a.seconds, b.seconds),
            ("memory of all processes", "MB", a.all_mb, b.all_mb),
        ):
            measured = f"{mine:.1f} {unit} / {other:.1f} {unit}"
            yield Row(f"{case}: {name}", measured, f"{mine / other:.2f} ×", "< 1 ×", mine < other)
