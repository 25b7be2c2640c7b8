"""simsure on one worker against a stand-alone program, both on the market of examples/.

A stand-alone program takes a case, a file of seeds and a number of steps. It prints its first
property's mean, which must be simsure's, and a sum of all that it observed, so that no compiler can
drop the work.
"""

import math
import sys
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path

from simsure.runtime.seeds import run_seeds
from simsure_bridges.cpp.compiler import FLAGS, INCLUDE, find_compiler
from suite.bench import BENCHMARKS, SEED, UNREACHABLE, Bench, Cost, Row, at_most, size_for

EXAMPLES, BASELINES = BENCHMARKS.parent / "examples", BENCHMARKS / "baselines"
LANGUAGES = {"python": "Python", "java": "Java", "r": "R", "cpp": "C++"}
MARKETS = {
    "python": EXAMPLES / "market.py",
    "java": EXAMPLES / "Market.java",
    "r": EXAMPLES / "market.R",
    "cpp": EXAMPLES / "market.cpp",
}
FOUR = ["--obs", "price", "--obs", "0", "--obs", "1", "--obs", "2"]
THRESHOLD = """
wait(x) = if s.rval("price") >= x then s.rval(0) else #wait(x) fi;
eval E[wait(0.59)];
"""
DRAWDOWN = """
fall(peak, worst) = if s.rval("steps") == 400 then worst else
  if s.rval("price") > peak then #fall(s.rval("price"), worst) else
  if peak - s.rval("price") > worst then #fall(peak, peak - s.rval("price"))
  else #fall(peak, worst) fi fi fi;
eval E[fall(0, 0)];
"""


@cache
def _program(bench: Bench, language: str) -> list[object]:
    """The stand-alone program's command. Neither side's time includes compiling."""
    market = MARKETS[language]
    bench.simsure("transient", market, "--obs", "price", "--steps", 1, "--runs", 2)
    if language == "cpp":
        binary = bench.folder / "alone"
        bench.run([*find_compiler(), *FLAGS, f"-I{INCLUDE}", BASELINES / "alone.cpp", "-o", binary])
        return [binary]
    if language == "java":
        bench.run(["javac", "-d", bench.folder, market, BASELINES / "Alone.java"])
        return ["java", "-XX:+UseSerialGC", "-cp", bench.folder, "Alone"]
    if language == "r":
        return ["Rscript", BASELINES / "alone.R", market]
    return [sys.executable, BASELINES / "alone.py"]


def _seeds(bench: Bench, runs: int) -> Path:
    seeds = bench.folder / "seeds"
    seeds.write_text("".join(f"{seed}\n" for seed in run_seeds(SEED, 0, runs).tolist()))
    return seeds


def _alone(bench: Bench, language: str, case: str, runs: int, steps: int) -> Cost:
    return bench.run([*_program(bench, language), case, _seeds(bench, runs), steps])


def _demand_same_work(case: str, ours: Cost, alone: Cost) -> None:
    means = ours.result["estimates"][0]["mean"], float(alone.output.split()[0])
    if not math.isclose(*means, rel_tol=1e-9):
        raise RuntimeError(f"The two sides of {case} did other work: {means}")


def _ratio(case: str, ours: Cost, alone: Cost, limit: float) -> Row:
    measured = f"{ours.seconds:.2f} s / {alone.seconds:.2f} s; {ours.result['steps']:,} steps"
    return at_most(case, measured, ours.seconds / alone.seconds, limit, "×")


def _replicated(
    bench: Bench, language: str, case: str, steps: int, *question: object
) -> list[Cost]:
    """Both sides' costs for as many runs as fill the time."""
    runs = size_for(bench.seconds, lambda runs: _alone(bench, language, case, runs, steps))
    command, *rest = question
    ours, alone = bench.medians(
        lambda: bench.simsure(command, MARKETS[language], *rest, "--runs", runs, "--workers", 1),
        lambda: _alone(bench, language, case, runs, steps),
    )
    _demand_same_work(f"{case} in {language}", ours, alone)
    return [ours, alone]


def _query(bench: Bench, language: str, case: str, text: str) -> list[Cost]:
    file = bench.folder / "query.multiquatex"
    file.write_text(text)
    return _replicated(bench, language, case, 400, "run", file)


def late(bench: Bench, language: str) -> Iterator[Row]:
    question = "transient", "--obs", "price", "--steps", 10_000
    ours, alone = _replicated(bench, language, "late", 10_000, *question)
    yield _ratio(f"one observation at step 10,000, {LANGUAGES[language]}", ours, alone, 1.15)


def grid(bench: Bench, language: str) -> Iterator[Row]:
    question = "transient", "--obs", "price", "--obs", "0", "--steps", "1:400"
    ours, alone = _replicated(bench, language, "grid", 400, *question)
    limit = 2 if language in ("java", "cpp") else 1.5  # where a step is quicker than its moments
    yield _ratio(
        f"two observations at each of 400 steps, {LANGUAGES[language]}", ours, alone, limit
    )


def threshold(bench: Bench, language: str) -> Iterator[Row]:
    ours, alone = _query(bench, language, "threshold", THRESHOLD)
    yield _ratio(f"waiting for a threshold, {LANGUAGES[language]}", ours, alone, 1.5)


def path(bench: Bench) -> Iterator[Row]:
    ours, alone = _query(bench, "python", "drawdown", DRAWDOWN)
    yield _ratio("a path-dependent query (largest drawdown), Python", ours, alone, 2)


def audit(bench: Bench) -> Iterator[Row]:
    """The audit looks into a Python model's objects, which must not slow them."""
    model, steps = BENCHMARKS / "models/agents.py", 10_000

    def bare(runs: int) -> Cost:
        return bench.run([sys.executable, model, _seeds(bench, runs), steps])

    runs = size_for(bench.seconds, bare)
    question = "transient", f"{model}:Savers", "--obs", "wealth", "--steps", steps
    analyse = partial(bench.simsure, *question, "--runs", runs, "--workers", 1)
    ours, unaudited, alone = bench.medians(
        analyse, partial(analyse, "--no-audit"), partial(bare, runs)
    )
    _demand_same_work("audit", ours, alone)
    yield _ratio("a Python analysis over --no-audit", ours, unaudited, 1.05)
    yield _ratio("a Python analysis over its bare loop", ours, alone, 1.15)


def _batch_means(bench: Bench, language: str, *flags: object) -> list[Cost]:
    """Both sides' costs for as many steps as the analysis takes."""
    taken: list[int] = []

    def ours() -> Cost:
        cost = bench.simsure(
            "steady", MARKETS[language], *FOUR, "--method", "bm", "--workers", 1, *flags
        )
        taken.append(cost.result["steps"])
        return cost

    _program(bench, language)
    return bench.medians(ours, lambda: _alone(bench, language, "steady", 1, taken[-1]))


def bm(bench: Bench, language: str) -> Iterator[Row]:
    thousands = size_for(
        bench.seconds, lambda size: _alone(bench, language, "steady", 1, 1000 * size)
    )
    steps = 2 ** math.ceil(math.log2(1000 * thousands) - 0.25)  # a whole number of batches
    ours, alone = _batch_means(bench, language, "--delta", UNREACHABLE, "--max-steps", steps)
    yield _ratio(f"autoBM on four observations, {LANGUAGES[language]}", ours, alone, 1.5)


def paper(bench: Bench) -> Iterator[Row]:
    ours, alone = _batch_means(bench, "cpp", "--alpha", 0.025, "--delta", 0.001)
    yield _ratio("the paper's autoBM (α = 0.025, δ = 0.001), C++", ours, alone, 2)


IN_EACH_LANGUAGE: list[Callable[[Bench, str], Iterator[Row]]] = [late, grid, bm, threshold]
