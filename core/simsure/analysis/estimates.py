"""Small pieces that every rule uses to put its estimates together."""

import math
from dataclasses import replace

from simsure.analysis.settings import Target
from simsure.results.estimate import Estimate

ZERO_ERRORS = 3.29  # zero is a plausible mean within this many standard errors (99.9%)


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def unknown(target: Target, reason: str | None = None) -> Estimate:
    """The estimate of a property of which nothing was seen."""
    delta = None if target.delta.relative else target.delta.value
    return noted(Estimate(target.label, target.at, delta=delta), reason)


def noted(estimate: Estimate, *said: str | None) -> Estimate:
    """With these notes after its own, each once."""
    return replace(estimate, notes=tuple(filter(None, dict.fromkeys((*estimate.notes, *said)))))


def failed(estimate: Estimate, reason: str) -> Estimate:
    return replace(noted(estimate, reason), converged=False)
