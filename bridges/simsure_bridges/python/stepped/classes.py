"""Which class of a module is the model, and whether it has the three methods."""

import inspect
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from simsure_bridges.errors import InputError, suggest

METHODS = {"reset": "reset(self, seed)", "next": "next(self)", "eval": "eval(self, observation)"}
CONTRACT = (
    f"A model is a class with the methods {', '.join(METHODS.values())}, "
    "or a Mesa or AgentPy model."
)


def is_mesa(model: type) -> bool:
    """A Mesa model that has the three methods is driven through them."""
    return _extends(model, "mesa.model") and bool(_missing(model))


def is_agentpy(model: type) -> bool:
    return _extends(model, "agentpy.model") and bool(_missing(model))


def _extends(model: type, module: str) -> bool:
    return any((base.__module__, base.__name__) == (module, "Model") for base in model.__mro__[1:])


def choose_class(module: ModuleType, name: str) -> type:
    where = Path(module.__file__).name if module.__file__ else module.__name__
    classes = {n: c for n, c in vars(module).items() if isinstance(c, type)}
    own = [c for c in dict.fromkeys(classes.values()) if c.__module__ == module.__name__]
    if name:
        found: Any = module
        for part in name.split("."):
            found = getattr(found, part, None)
        if not isinstance(found, type):
            known = [c.__name__ for c in own] or classes
            functions = [n for n, f in vars(module).items() if inspect.isfunction(f)]
            hint = suggest(name, [*known, *functions])
            raise InputError(f'{where} has no class "{name}", nor such a function. {hint}')
        return found
    models = [c for c in own if is_model(c)]
    if not models and all(len(_missing(c)) > 1 for c in own):
        models = [c for c in dict.fromkeys(classes.values()) if is_model(c)]
    if len(models) > 1:
        names = [c.__name__ for c in models]
        raise InputError(
            f"{where} has several models: {', '.join(names)}. Name one, as in {where}:{names[-1]}."
        )
    if models:
        return models[0]
    if not own:
        raise InputError(f"{where} defines no class. {CONTRACT}")
    return min(own, key=lambda c: len(_missing(c)))  # `check_methods` will say what it lacks


def names_a_model(name: str) -> bool:
    """Whether a library's class, or any in `module.*`, has most of a model's methods."""
    module, _, last = name.rpartition(".")
    try:
        members = vars(import_module(module))
    except (ImportError, ValueError):
        return False
    found = members.values() if last == "*" else [members.get(last)]
    return any(isinstance(c, type) and (is_model(c) or len(_missing(c)) < 2) for c in found)


def _missing(model: type) -> list[str]:
    return [method for method in METHODS if not callable(getattr(model, method, None))]


def is_model(model: type) -> bool:
    if inspect.isabstract(model) or getattr(model, "_is_protocol", False):
        return False
    return is_mesa(model) or is_agentpy(model) or not _missing(model)


def check_methods(model: type) -> None:
    if missing := _missing(model):
        lacking = " and ".join(METHODS[method] for method in missing)
        hint = (
            " Add the line `next = step`." if missing == ["next"] and hasattr(model, "step") else ""
        )
        raise InputError(f"The class {model.__name__} lacks {lacking}.{hint} {CONTRACT}")


def check_signatures(model: object) -> None:
    for method, form in METHODS.items():
        try:
            inspect.signature(getattr(model, method)).bind(*[0] * form.count(","))
        except ValueError:
            continue  # compiled code may have no signature
        except TypeError:
            name = type(model).__name__
            raise InputError(f"{name}.{method} must have the form {form}.") from None
