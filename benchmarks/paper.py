"""The paper's market and CRRA results, beside the published values.

    python -m benchmarks.paper [--seed 1] [--only market|crra]

The market runs as C++, so it needs a compiler. It fails if a result is more than δ off.
"""

import argparse
import sys
from collections.abc import Iterator
from pathlib import Path

import simsure

MARKET = Path(__file__).parents[1] / "examples" / "market.cpp"
WEALTHS = ["0", "1", "2"]
MARKET_DELTA, CRRA_DELTA = 0.005, 0.01

# The options of each analysis, and the three wealths that the paper gives for it.
MARKET_ANALYSES = {
    "manualRD, steps 90,001–100,000": (
        {"method": "rd", "warmup": 90_000, "horizon": 100_000, "runs": 1000},
        (0.089, 0.519, 0.392),
    ),
    **{
        f"auto{method.upper()}, {rules}": ({"method": method, "rules": rules}, (0, 0.668, 0.332))
        for method in ("bm", "rd")
        for rules in ("classic", "guarded")
    },
}

# The paper's verdict, autoBM and autoRD. Its one long run ended at 0.5; others end at 0.2.
CRRA_SCENARIOS = {
    "iid": ("non-ergodic", 0.498, 0.426),
    "ar": ("non-ergodic", 0.499, 0.426),
    "ergodic": ("ergodic", 0.4027, 0.4035),
}


def market(seed: int) -> Iterator[tuple[str, bool]]:
    yield "| market | wealth 0, 1, 2 | published | steps |\n|---|---|---|---|", True
    for name, (options, published) in MARKET_ANALYSES.items():
        result = simsure.steady_state(MARKET, WEALTHS, delta=MARKET_DELTA, seed=seed, **options)
        agrees = all(
            estimate.converged and abs(estimate.mean - value) <= MARKET_DELTA
            for estimate, value in zip(result.estimates, published, strict=True)
        )
        ours = ", ".join(f"{estimate.mean:.4f}" for estimate in result.estimates)
        yield f"| {name} | {ours} | {', '.join(map(str, published))} | {result.steps:,} |", agrees


def crra(seed: int) -> Iterator[tuple[str, bool]]:
    yield "\n| CRRA | verdict, autoBM, autoRD | published | regimes |\n|---|---|---|---|", True
    for scenario, (verdict, bm, rd) in CRRA_SCENARIOS.items():
        options = {"delta": CRRA_DELTA, "seed": seed, "parameters": {"scenario": scenario}}
        (ours,) = simsure.ergodicity("example:crra", ["price"], **options).estimates
        levels = [round(regime.mean, 1) for regime in ours.regimes]
        agrees = (
            ours.verdict == verdict
            and levels == ([] if verdict == "ergodic" else [0.2, 0.5])
            and abs(ours.rd.mean - rd) <= CRRA_DELTA
            and any(abs(ours.bm.mean - level) <= CRRA_DELTA for level in levels or [bm])
        )
        found = f"{ours.verdict}, {ours.bm.mean:.4f}, {ours.rd.mean:.4f}"
        regimes = ", ".join(f"{r.mean:.3f} ({r.share:.0%})" for r in ours.regimes) or "none"
        yield f"| {scenario} | {found} | {verdict}, {bm}, {rd} | {regimes} |", agrees


def run_checks(description: str, checks: list) -> None:
    """Print what each check yields, and fail if any line is marked as a miss."""
    names = [check.__name__ for check in checks]
    parser = argparse.ArgumentParser(description=description.splitlines()[0])
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", choices=names)
    options = parser.parse_args()
    misses = []
    for check in (check for check in checks if options.only in (None, check.__name__)):
        for line, passed in check(options.seed):
            print(line, flush=True)
            if not passed:
                misses.append(f"Missed: {line}")
    sys.exit("\n".join(misses) or None)


if __name__ == "__main__":
    run_checks(__doc__, [market, crra])
