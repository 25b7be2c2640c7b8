"""From Mesa 3.5 on, a scenario may hold a model's parameters and its seed."""

import inspect
import re
import sys
from collections.abc import Mapping
from copy import deepcopy
from inspect import Parameter
from typing import Any


def scenario_class() -> Any:
    """Mesa's own; in an older Mesa, the empty tuple, of which nothing is an instance."""
    return getattr(sys.modules.get("mesa.experimental.scenarios"), "Scenario", ())


def declared_scenario(model: type, parameter: Parameter) -> Any:
    """The scenario that the constructor's default or annotation stands for, or None."""
    base = scenario_class()
    if isinstance(parameter.default, base):
        return parameter.default
    known = getattr(inspect.unwrap(model.__init__), "__globals__", {})  # type: ignore[misc]
    kinds = [parameter.default]
    if parameter.default is parameter.empty:
        annotated = [known.get(word) for word in re.findall(r"\w+", str(parameter.annotation))]
        kinds = [parameter.annotation, *annotated, *known.values()]
    kinds = [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, base)]
    kinds.sort(key=lambda kind: kind is base)
    return kinds[0]() if kinds else None


def fields(scenario: Any) -> dict[str, Parameter]:
    """As the keywords of a constructor. A scenario that declares none takes any."""
    annotations: dict[str, Any] = {}
    for kind in reversed(type(scenario).__mro__):
        annotations.update(getattr(kind, "__annotations__", {}))
    found = {
        name: Parameter(
            name,
            Parameter.KEYWORD_ONLY,
            default=getattr(scenario, name, Parameter.empty),
            annotation=annotations.get(name, Parameter.empty),
        )
        for name in {**annotations, **vars(scenario)}
        if name != "rng" and name.isidentifier() and not name.startswith("_")
    }
    return found or {"*": Parameter("rest", Parameter.VAR_KEYWORD)}


def for_run(scenario: Any, seed: int, changes: Mapping[str, Any]) -> Any:
    values = {name: value for name, value in vars(scenario).items() if name != "rng"}
    return type(scenario)(**{**deepcopy(values), **changes, "rng": seed})
