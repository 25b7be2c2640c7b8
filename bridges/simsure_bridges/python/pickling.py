"""A class or function as a `ModelSpec`: by name if a worker can import it, or else by value."""

import base64
import io
import os
import pickle
import random
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from pickletools import genops
from typing import Any
from weakref import WeakValueDictionary

from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError
from simsure_bridges.python.source.locating import installed, locate

# Unpickling in the process that pickled would rewrite the user's class in place.
_originals: WeakValueDictionary[str, Any] = WeakValueDictionary()


def object_spec(model: Callable[..., object]) -> ModelSpec:
    inner = getattr(model, "func", model)  # of a partial function
    module, name = inner.__module__, inner.__qualname__
    options: dict[str, Any] = {"path": [os.path.abspath(folder) for folder in sys.path]}
    kind = "class" if isinstance(model, type) else "function"
    if kind == "function":
        options["function"] = True
    owner = sys.modules.get(module)
    file = getattr(owner, "__file__", None)
    importable = module != "__main__" and file is not None and locate(module, ()) == Path(file)
    named: object = owner
    for part in name.split("."):
        named = getattr(named, part, None)
    if importable and named is model:
        return ModelSpec("python", module, name, f"{module}:{name}", options=options)

    import cloudpickle

    by_value = owner is not None and not importable
    if by_value:
        cloudpickle.register_pickle_by_value(owner)
    try:
        pickled = base64.b64encode(_dumps(model, renew=kind == "function")).decode()
    except Exception as error:
        raise InputError(
            f"The {kind} {inner.__name__} cannot be sent to the workers ({error}). It uses a "
            "global such as an open file, a lock or a connection: create that in "
            f"{'__init__' if kind == 'class' else 'its body'}, or put it in a file of its own."
        ) from None
    finally:
        if by_value:
            cloudpickle.unregister_pickle_by_value(owner)
    _originals[pickled] = model
    options["modules"] = _own_modules(pickled, module)
    return ModelSpec("python", "", inner.__name__, inner.__name__, options=options, pickled=pickled)


def _dumps(model: object, renew: bool) -> bytes:
    """A function is unpickled for each run, and a generator's state would repeat in them all."""
    import cloudpickle

    class Renewing(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, thing: object) -> Any:
            if type(thing) is random.Random:
                return _new_generator, ("random", "Random")
            if type(thing).__module__.startswith("numpy.random"):
                makers = {"Generator": "default_rng", "RandomState": "RandomState"}
                if maker := makers.get(type(thing).__name__):
                    return _new_generator, ("numpy.random", maker)
            return super().reducer_override(thing)

    file = io.BytesIO()
    (Renewing if renew else cloudpickle.Pickler)(file).dump(model)
    return file.getvalue()


def _new_generator(module: str, maker: str) -> object:
    """Journals hold pickles that name this function and its module, so neither can move."""
    return getattr(import_module(module), maker)(random.getrandbits(32))


def _own_modules(pickled: str, owner: str) -> list[str]:
    """The user's modules that the pickle names, and that a worker will therefore import."""
    texts = {text for _, text, _ in genops(base64.b64decode(pickled)) if isinstance(text, str)}
    names = sorted(texts & sys.modules.keys() - {owner, __name__})
    files = {name: getattr(sys.modules[name], "__file__", None) for name in names}
    return [
        name
        for name, file in files.items()
        if file and not installed(Path(file)) and name.split(".")[0] not in sys.stdlib_module_names
    ]


def unpickle(pickled: str) -> Any:
    data = base64.b64decode(pickled)
    holds_a_class = b"_make_skeleton" in data
    if holds_a_class and pickled in _originals:
        return _originals[pickled]
    return pickle.loads(data)
