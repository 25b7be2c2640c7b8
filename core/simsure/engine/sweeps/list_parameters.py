"""Parameters such as theta[2], which stand for one element of a list that is set."""

import re

from simsure_bridges.contract.parameters import Parameters
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError
from simsure_bridges.finding import registry

_ELEMENT = re.compile(r"(.+)\[(\d{1,9})\]")


def for_model(point: Parameters, spec: ModelSpec) -> Parameters:
    """The point with whole lists in place of their elements, counted as its language counts."""
    found: Parameters = {}
    for name, value in point.items():
        element = _ELEMENT.fullmatch(name)
        if not element or not isinstance(spec.parameters.get(element[1]), list):
            found[name] = value
            continue
        whole, first = element[1], registry.abilities(spec).first_index
        items = found[whole] = list(found.get(whole, spec.parameters[whole]))
        if not first <= int(element[2]) < first + len(items):
            raise InputError(
                f"There is no {name}: the elements of {whole} are {whole}[{first}] to "
                f"{whole}[{first + len(items) - 1}]."
            )
        if any(key.startswith(f"{whole} ") for key in spec.sequences):
            raise InputError(f"To vary {name}, give {whole} as a plain list.")
        items[int(element[2]) - first] = value
    return found
