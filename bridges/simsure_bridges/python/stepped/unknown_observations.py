"""Did eval fail because it does not know the name, or because of a bug?

Few models say which. The name counts as unknown when a made-up one fails in the same way, nothing
in the model's code provides for it, and a fresh run does not answer it either.
"""

from __future__ import annotations

import dis
import traceback
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from simsure_bridges.python.faults import NotANumber, number
from simsure_bridges.python.inspection.called_code import attributes, reachable, texts

if TYPE_CHECKING:
    from simsure_bridges.python.stepped.loops import PythonSimulator

_MOST_GUESSES = 200


def is_unknown(simulator: PythonSimulator, name: str, error: BaseException) -> bool:
    """Ends the current run."""
    other = _failure(simulator, _made_up(name))
    if other is None or _manner(other) != _manner(error):
        return False
    if isinstance(error, NotANumber) and error.value is not None:
        return False
    if not isinstance(error, NotANumber) and str(error) == str(other):
        # It does not speak of the name, so it must be deliberate or a position out of range.
        line = traceback.extract_tb(error.__traceback__)[-1].line or ""
        deliberate = line.startswith(("raise", "assert")) or "NoneType" in str(error)
        if not (deliberate or (isinstance(error, IndexError) and name.isdecimal())):
            return False
    codes = reachable(simulator.entry_points, simulator.model)
    if name in texts(codes) or (isinstance(error, AttributeError) and name in attributes(codes)):
        return False
    return not answered(simulator, [name])


def is_known(simulator: PythonSimulator, name: str) -> bool:
    """Whether None for this name is a missing value. The current run goes on."""
    if name in (simulator.observations or ()) or _ignores_names(simulator.observe):
        return True
    other = _failure(simulator, _made_up(name))
    if not (isinstance(other, NotANumber) and other.value is None):
        return True
    return name in texts(reachable(simulator.entry_points, simulator.model))


def _ignores_names(observe: object) -> bool:
    """As the eval of a model with one observation may."""
    code = getattr(observe, "__code__", None)
    if code is None or not code.co_argcount:
        return False
    used = [instruction.argval for instruction in dis.get_instructions(code)]
    used += [name for pair in used if isinstance(pair, tuple) for name in pair]
    return code.co_varnames[code.co_argcount - 1] not in used


def _made_up(name: str) -> str:
    return "987654321" if name.isdecimal() else "no_such_name"


def guess_observations(simulator: PythonSimulator) -> list[str]:
    """The names in the model's code and data that it answers. Ends the current run."""
    names: list[Any] = sorted(texts(reachable(simulator.entry_points[-1:], simulator.model)))
    with suppress(Exception, SystemExit):
        simulator.reset(1)
    data = {**vars(type(simulator.model)), **getattr(simulator.model, "__dict__", {})}
    names += [key for table in data.values() if isinstance(table, Mapping) for key in table]
    names += [name for name in data if not name.startswith("_")]
    names = [name for name in names if isinstance(name, str) and 0 < len(name) < 80]
    names = [*dict.fromkeys([*names[:_MOST_GUESSES], *"0123456789"])]
    found = answered(simulator, ["no_such_name", *names])
    return [] if "no_such_name" in found else found  # it answers anything


def answered(simulator: PythonSimulator, names: list[str]) -> list[str]:
    """Those that give a number at step 0 or 1 of a fresh run."""
    found = set()
    with suppress(Exception, SystemExit):
        simulator.reset(1)
        found = {name for name in names if _failure(simulator, name) is None}
        if not simulator.finished():
            simulator.next()
            found |= {name for name in names if _failure(simulator, name) is None}
    return [name for name in names if name in found]


def _failure(simulator: PythonSimulator, name: str) -> BaseException | None:
    try:
        number(simulator.observe(simulator.key(name)))
    except (Exception, SystemExit) as error:
        return error
    return None


def _manner(error: BaseException) -> tuple[object, ...]:
    """What was raised, and by which line."""
    if isinstance(error, NotANumber):
        return (NotANumber, error.value is None)
    frame, line = list(traceback.walk_tb(error.__traceback__))[-1]
    return (type(error), frame.f_code, line)
