"""What a result records of how it was made: the model, the settings and the software."""

import platform
from dataclasses import asdict, replace
from importlib import import_module
from typing import Any

import simsure
from simsure.engine.request import Request
from simsure.query.plan import Plan
from simsure_bridges.contract.spec import ModelSpec

_MODEL_KEYS = ("label", "kind", "target", "name", "parameters", "aliases")
_REQUEST_KEYS = ("delta", "seed", "vary", "timeout", "query", "audit", "isolate")


def model(spec: ModelSpec) -> dict[str, Any]:
    facts = {name: value for name, value in asdict(spec).items() if name in _MODEL_KEYS}
    return facts | {"files": spec.digests} | ({"options": spec.flags} if spec.flags else {})


def settings(
    request: Request, plan: Plan, workers: int, recorded: dict[str, int]
) -> dict[str, Any]:
    optional = {
        "recorded_runs": recorded,
        "window": list(plan.reading.window or ()),
        "exprs": _expressions(plan) if plan.reading.expressions else None,
        "missing": "skip" if plan.reading.skip else None,
        "in_parts": plan.in_parts,
    }
    return {
        **asdict(request.settings),
        **{name: getattr(request, name) for name in _REQUEST_KEYS},
        **({"baseline": request.baseline} if request.baseline else {}),
        "method": request.kind.method,
        "workers": workers,
        **{name: fact for name, fact in optional.items() if fact},
        "variable": "step" if request.observations else plan.variable,
    }


def versions() -> dict[str, str]:
    libraries = {name: import_module(name).__version__ for name in ("numpy", "scipy")}
    return {"simsure": simsure.__version__, "python": platform.python_version(), **libraries}


def _expressions(plan: Plan) -> list[str]:
    """As --expr takes them. Observations stand for themselves, and are left out."""
    texts = {
        each.label: replace(each, name="").label for each in plan.expectations if not each.added
    }
    return [
        text if name == text else f"{name} = {text}"
        for name, text in texts.items()
        if text != f'"{name}"'
    ]
