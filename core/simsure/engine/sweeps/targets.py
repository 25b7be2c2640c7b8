"""What a stopping rule is told of a plan's properties."""

import math
from dataclasses import replace

from simsure.analysis.settings import Delta, Target
from simsure.engine.request import Request
from simsure.query.plan import Plan
from simsure_bridges.errors import InputError


def targets_of(request: Request, plan: Plan) -> list[Target]:
    deltas = [replace(Delta.parse(text), default=request.default_delta) for text in request.delta]
    if len(deltas) not in (1, plan.expressions):
        each = "observation" if request.observations else "E[…]"
        if plan.reading.expressions:
            each = "expression"
        raise InputError(
            f"There are {len(deltas)} values of --delta, but the number of {each}s is "
            f"{plan.expressions}. Give one --delta for all, or one for each."
        )
    if request.settings.quantile and plan.ratios.any():
        raise InputError(
            "E[…] / E[…] is one number for all runs, so it has no quantiles. Divide within each "
            "run, as in sum(waited) / sum(served), or drop --quantile."
        )
    names = None if plan.reading.expressions else request.observations
    return [
        Target(
            label=names[p.written] if names else p.label,
            at=p.at,
            delta=deltas[p.written % len(deltas)],
            curve=p.expression,
            last_step=last_step if request.kind.at_steps else math.inf,
            in_parts=plan.in_parts,
            skips=plan.reading.skip,
        )
        for p, last_step in zip(plan.properties, plan.last_steps.tolist(), strict=True)
    ]
