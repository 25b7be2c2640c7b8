"""A class as a `ModelSpec`: by name if a worker can import it, and otherwise by value."""

import base64
import os
import pickle
import sys
from pathlib import Path
from pickletools import genops
from weakref import WeakValueDictionary

from simsure_bridges.errors import InputError
from simsure_bridges.python.sources import installed, locate
from simsure_bridges.spec import ModelSpec

# Unpickling in the process that pickled would rewrite the user's class in place.
_originals: WeakValueDictionary[str, type] = WeakValueDictionary()


def class_spec(model: type) -> ModelSpec:
    module, name = model.__module__, model.__qualname__
    options = {"path": [os.path.abspath(folder) for folder in sys.path]}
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
        pickled = base64.b64encode(cloudpickle.dumps(model)).decode()
    except Exception as error:
        raise InputError(
            f"The class {model.__name__} cannot be sent to the workers ({error}). It or its "
            "methods use a global such as an open file, a lock or a connection: create that in "
            "__init__, or put the class in a file of its own."
        ) from None
    finally:
        if by_value:
            cloudpickle.unregister_pickle_by_value(owner)
    _originals[pickled] = model
    options["modules"] = _own_modules(pickled, module)
    return ModelSpec("python", "", model.__name__, model.__name__, options=options, pickled=pickled)


def _own_modules(pickled: str, owner: str) -> list[str]:
    """The user's modules that the pickle names, and that a worker will therefore import."""
    texts = {text for _, text, _ in genops(base64.b64decode(pickled)) if isinstance(text, str)}
    names = sorted(texts & sys.modules.keys() - {owner})
    files = {name: getattr(sys.modules[name], "__file__", None) for name in names}
    return [
        name
        for name, file in files.items()
        if file and not installed(Path(file)) and name.split(".")[0] not in sys.stdlib_module_names
    ]


def unpickle(pickled: str) -> type:
    return _originals.get(pickled) or pickle.loads(base64.b64decode(pickled))
