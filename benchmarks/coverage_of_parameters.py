"""How often Sobol intervals and calibrated sets hold the truth. Prints Markdown tables.

The real rules run on models that make all their runs at once. docs/coverage.md has the figures.
"""

import argparse
import contextlib
import itertools
import math
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from simsure.analysis.parameters.calibration import confidence_set
from simsure.analysis.parameters.design import Columns, Design
from simsure.analysis.parameters.sensitivity import sobol_indices
from simsure.analysis.settings import Delta, Settings, Target
from simsure.query.evaluation.window_functions import OVER_WINDOW
from simsure_bridges.contract.arrays import Floats, Integers

TARGET = 0.93
# From the parameters of some runs and the numbers of their seeds, a row of values for each.
Model = Callable[[Columns, Integers], Floats]


class Source:
    """Stands in for the workers."""

    def __init__(self, model: Model, seed: int) -> None:
        self._model, self.seed = model, seed
        self.made, self.said = 0, []

    @contextlib.contextmanager
    def runs(self, design: Design, limit: int) -> Iterator["Source"]:
        self._design, self._next, self._limit = design, 0, limit
        yield self

    def take(self, count: int) -> Floats:
        runs = np.arange(self._next, self._next + count)
        self._next, self.made = self._next + count, self.made + count
        assert self._next <= self._limit
        points = self._design.points(runs // self._design.each)
        return self._model(points, self._design.seeds(runs)).reshape(count, -1)

    def announce(self, cost: str) -> None:
        self.said.append(cost)

    def report(self, progress: object) -> None:
        pass


@dataclass(frozen=True)
class Function:
    """A response to parameters x and to a run's normal and uniform draw, with its true indices."""

    of: Callable[[Floats, Floats, Floats], Floats]
    ends: tuple[float, float]
    first: list[float]
    total: list[float]
    noise: float

    def analysed(self, seed: int, delta: float = 0.1, **settings: Any) -> tuple[Any, Source]:
        def model(points: Columns, seeds: Integers) -> Floats:
            least = int(seeds.min())
            random = np.random.default_rng([seed, least, 1])
            count = int(seeds.max()) + 1 - least
            draws = random.normal(size=count), random.random(count)
            return self.of(np.array(list(points.values())), *(d[seeds - least] for d in draws))

        span = {"low": self.ends[0], "high": self.ends[1], "scale": "linear"}
        design = {"ranges": {f"x{n + 1}": span for n in range(len(self.first))}}
        source, targets = Source(model, seed), [Target("y", None, Delta(delta))]
        return sobol_indices(source, targets, Settings(**settings), design), source

    def covered(self, found: Any) -> list[bool]:
        """For each first-order index, each total one, and the noise."""
        indices, (noise,) = found["indices"], found["noise"]
        ends = [(i.first_low, i.first_high) for i in indices]
        ends += [*((i.total_low, i.total_high) for i in indices), (noise.low, noise.high)]
        truths = [*self.first, *self.total, self.noise]
        return [low <= truth <= high for (low, high), truth in zip(ends, truths, strict=True)]


def ishigami(x1: Floats, x2: Floats, x3: Floats) -> Floats:
    return np.sin(x1) * (1 + 0.1 * x3**4) + 7 * np.sin(x2) ** 2


def product(factor: Callable[[Floats], Floats], variances: list[float], sd: float = 0) -> Function:
    """Of independent factors with the mean 1 and these variances, times a noise."""
    v = np.array(variances)
    whole = np.prod(1 + v) - 1

    def of(x: Floats, normal: Floats, _: Floats) -> Floats:
        return factor(x).prod(axis=0) * (1 + sd * normal)

    noise = sd**2 * (whole + 1)
    total = v * (whole + 1) / (1 + v) / whole
    return Function(of, (0, 1), list(v / whole), list(total), noise / (noise + whole))


def functions() -> dict[str, Function]:
    from scipy.special import ndtri

    v1, v2, v13 = (1 + math.pi**4 / 50) ** 2 / 2, 49 / 8, 8 * math.pi**8 / 22500
    v, circle = v1 + v2 + v13, (-math.pi, math.pi)
    indices = [v1 / v, v2 / v, 0], [(v1 + v13) / v, v2 / v, v13 / v]
    hidden = [v1 / (v1 + v2), v2 / (v1 + v2)]
    a = np.array([0, 1, 4.5, 9, 99, 99, 99, 99])
    sigmas = np.array([0.8, 0.5, 0.2])

    def g(x: Floats) -> Floats:
        return (np.abs(4 * x - 2) + a[:, None]) / (1 + a[:, None])

    def lognormal(x: Floats) -> Floats:
        return np.exp(sigmas[:, None] * ndtri(x) - sigmas[:, None] ** 2 / 2)

    def scrambled(x: Floats, uniform: Floats) -> Floats:
        """Noise of variance 1 that runs on one seed do not share."""
        return 12**0.5 * ((uniform + 1000 * x.sum(axis=0)) % 1 - 0.5)

    rare = 0.03 * 0.97 * 9  # the variance of a jump of 3 in 3% of a range
    jump = [1 / (1 + rare), rare / (1 + rare)]
    return {
        "Ishigami": Function(lambda x, n, u: ishigami(*x), circle, *indices, 0),
        "Ishigami, noise of sd 3 added": Function(
            lambda x, n, u: ishigami(*x) + 3 * n, circle, *indices, 9 / (9 + v)
        ),
        "the same, with noise that differs by point": Function(
            lambda x, n, u: ishigami(*x) + 3 * scrambled(x, u), circle, *indices, 9 / (9 + v)
        ),
        "Ishigami, x₃ hidden": Function(
            lambda x, n, u: ishigami(*x, math.pi * (2 * u - 1)), circle, hidden, hidden, v13 / v
        ),
        "g-function, 8 parameters": product(g, list(1 / 3 / (1 + a) ** 2)),
        "the same, times N(1, 0.5²)": product(g, list(1 / 3 / (1 + a) ** 2), 0.5),
        "a jump in 3% of a range": Function(
            lambda x, n, u: 12**0.5 * x[0] + np.where(x[1] > 0.97, 3, 0), (0, 1), jump, jump, 0
        ),
        "a probability, seen as 0 or 1": Function(
            lambda x, n, u: np.where(u < x[0] * x[1], 1.0, 0),
            (0, 1),
            [3 / 7] * 2,
            [4 / 7] * 2,
            20 / 27,
        ),
        "lognormal, σ = 0.96": product(lognormal, list(np.expm1(sigmas**2))),
    }


def ar1(points: Columns, shocks: Floats) -> Floats:
    from scipy.signal import lfilter

    return lfilter([points["sigma"][0]], [1, -points["rho"][0]], shocks)[:, 50:]


def ricker(points: Columns, shocks: Floats) -> Floats:
    """A chaotic population, as in Wood (2010), without the error of counting."""
    path = np.zeros(shocks.shape[::-1])
    pushes = points["r"][0] + points["sigma"][0] * shocks.T
    for step in range(1, len(path)):
        path[step] = path[step - 1] - np.exp(path[step - 1]) + pushes[step]
    return np.exp(path.T[:, 20:])


@dataclass(frozen=True)
class Process:
    path: Callable[[Columns, Floats], Floats]
    steps: int
    summaries: list[tuple[Any, ...]]
    grid: dict[str, list[float]]
    truth: dict[str, float]

    def summarised(self, points: Columns, shocks: Floats) -> Floats:
        series = self.path(points, shocks)
        return np.hstack([OVER_WINDOW[name](series, *more) for name, *more in self.summaries])

    def calibrated(self, seed: int, whole_grid: bool, **settings: Any) -> tuple[Any, Source]:
        shocks = np.random.default_rng(seed).normal(size=(400, self.steps))
        data = self.summarised({name: [v] for name, v in self.truth.items()}, shocks[-1:])[0]
        grid = (
            dict(zip(self.grid, v, strict=True)) for v in itertools.product(*self.grid.values())
        )
        design = {"candidates": list(grid) if whole_grid else [self.truth], "observed": data}
        source = Source(lambda points, seeds: self.summarised(points, shocks[seeds]), seed)
        targets = [Target(str(summary), None, Delta(1)) for summary in self.summaries]
        return confidence_set(source, targets, Settings(**settings), design), source


def tenths(first: int, last: int, gap: int = 1) -> list[float]:
    return [n / 10 for n in range(first, last + 1, gap)]


PROCESSES = {
    "AR(1)": Process(
        ar1,
        250,
        [("sd",), ("autocorr", 1)],
        {"rho": tenths(0, 9), "sigma": tenths(5, 15)},
        {"rho": 0.6, "sigma": 1.0},
    ),
    "Ricker map": Process(
        ricker,
        120,
        [("mean",), ("sd",), ("highest",), ("lowest",), ("autocorr", 1), ("autocorr", 2)],
        {"r": tenths(30, 46, 2), "sigma": tenths(1, 9, 2)},
        {"r": 3.8, "sigma": 0.3},
    ),
}


def indices_row(function: Function, analyses: int, **settings: Any) -> tuple[str, bool]:
    done = [function.analysed(seed, **settings) for seed in range(analyses)]
    covered = np.mean([function.covered(found) for found, _ in done], axis=0)
    runs = np.mean([source.made for _, source in done])
    return f"{covered.mean():.3f} | {covered.min():.3f} | {runs:,.0f}", covered.mean() >= TARGET


def calibration_row(process: Process, analyses: int) -> tuple[str, bool]:
    """A candidate's test does not depend on the others, so the truth's alone shows the coverage."""
    alone = (process.calibrated(seed, False)[0] for seed in range(5 * analyses))
    covered = [found["candidates"][0].kept for found in alone]
    done = [process.calibrated(seed, True) for seed in range(math.ceil(analyses / 8))]
    kept = np.mean([[each.kept for each in found["candidates"]] for found, _ in done], axis=0)
    runs = np.mean([source.made for _, source in done])
    undropped = len(kept) * done[0][0]["testing_runs"]
    cells = (
        f"{np.mean(covered[:analyses]):.3f} | {np.mean(covered):.3f} | "
        f"{kept.sum():.1f} of {len(kept)} | {runs:,.0f} | {undropped:,}"
    )
    return cells, np.mean(covered[:analyses]) >= TARGET


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="only rows whose names hold one of these")
    parser.add_argument("--analyses", type=int, default=400, help="for each row; default: 400")
    parser.add_argument("--rows", type=int, help="a budget of so many rows, in place of δ")
    options = parser.parse_args()

    def chosen(cases: dict[str, Any]) -> list[tuple[str, Any]]:
        return [(n, c) for n, c in cases.items() if any(w in n for w in options.words or [""])]

    def shown(name: str, cells: str, met: bool) -> bool:
        print(f"| {name} | {cells} |", flush=True)
        return met

    met = []
    print("| response | all intervals | the worst | runs |\n|---|---|---|---|")
    for name, function in chosen(functions()):
        budget = options.rows and options.rows * 2 * (len(function.first) + 2)
        met.append(shown(name, *indices_row(function, options.analyses, runs=budget)))
    sets = f"of {options.analyses:,} data sets | of {5 * options.analyses:,}"
    print(f"\n| model | truth kept, {sets} | candidates kept | runs | with no early drop |")
    print("|---|---|---|---|---|---|")
    for name, process in chosen({} if options.rows else PROCESSES):
        met.append(shown(name, *calibration_row(process, options.analyses)))
    return 0 if all(met) else 1


if __name__ == "__main__":
    np.seterr(invalid="ignore")  # a population that dies out has no autocorrelation
    sys.exit(main())
