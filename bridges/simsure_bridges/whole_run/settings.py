"""Where a script's parameters land."""

from collections import Counter
from collections.abc import Iterable

from simsure_bridges.errors import InputError, suggest


def check_assigned(script: str, names: Iterable[str], counts: Counter[str]) -> None:
    for name in names:
        if name not in counts:
            raise InputError(
                f'{script} has no top-level assignment to "{name}". {suggest(name, counts)} '
                "A value inside a list, a class or a function can be set once it has a "
                "variable of its own at the top of the script."
            )
