"""Results made from given numbers, with no simulator."""

import numpy as np
from scipy import stats

from simsure.results.estimate import Estimate
from simsure.results.result import Result, Sample

HOSTILE = ["<script>x</script>", "$a_{$", "=1+1", "[red]", "_x", "a\x1b[31mb\nc\udcff"]


def estimate(name="price", at=None, mean=0.5, **fields):
    known = {"low": mean - 0.01, "high": mean + 0.01, "variance": 0.001, "n": 40, "delta": 0.1}
    return Estimate(name, at, mean=mean, **{**known, "converged": True, **fields})


def result(estimates, analysis="transient", settings=(), **fields):
    settings = {"alpha": 0.05, "delta": ["0.1"], "seed": 1, "rules": "guarded", **dict(settings)}
    model = fields.pop("model", {"label": "m.py", "parameters": {}})
    versions = {"simsure": "0.1.0"}
    return Result(analysis, model, settings, versions, 40, 400, 1.5, list(estimates), **fields)


def sampled(columns, seed=1, analysis="transient", **fields):
    """A result of "price" at steps 1, 2, …, from each step's values."""
    estimates = []
    for step, values in enumerate(columns, 1):
        mean, variance, n = float(np.mean(values)), float(np.var(values, ddof=1)), len(values)
        half = stats.t.ppf(0.975, n - 1) * (variance / n) ** 0.5
        bounds = {"low": mean - half, "high": mean + half}
        estimates.append(estimate("price", step, mean, variance=variance, n=n, **bounds, **fields))

    def samples(places):
        return [Sample(10**6 * seed + np.arange(len(columns[i])), columns[i]) for i in places]

    return result(estimates, analysis, {"seed": seed}, _samples=samples)
