"""Does a Mesa model collect its data before its agents act, or after? One step shows it."""

import dis
import pickle
import random
import sys
from collections.abc import Callable
from types import FrameType
from typing import Any

from simsure_bridges.python.frameworks.mesa_collection import STORES, stores
from simsure_bridges.python.inspection.attributes import values


class WatchedStep:
    """To act is to draw a random number, or to run an agent's `step` or a method that assigns."""

    def __init__(self, model: Any) -> None:
        self._model = model
        self._agent = sys.modules["mesa"].Agent
        self._start = _generator_states(model)
        self._agent_acted = False
        self._acted_before: bool | None = None  # the last collection, if there was one
        self._comes_first = False

    def collects_first(self, step: Callable[[], object]) -> bool | None:
        """Take the step. None if it collects nothing."""
        self._profiler = sys.getprofile()
        # A profiler written in C, such as cProfile, could not be put back.
        if self._profiler is None:
            sys.setprofile(self._on_call)
        try:
            step()
        finally:
            if self._profiler is None:
                sys.setprofile(None)
        if self._acted_before is None:
            return None
        return not self._acted_before and (self._acted() or self._comes_first)

    def collecting(self, caller: FrameType) -> None:
        self._acted_before = self._acted()
        self._comes_first = _is_first_action(caller)

    def _acted(self) -> bool:
        return self._agent_acted or _generator_states(self._model) != self._start

    def _on_call(self, frame: FrameType, event: str, _: object) -> None:
        code = frame.f_code
        if event != "call" or not code.co_argcount:
            return
        of_agent = isinstance(frame.f_locals.get(code.co_varnames[0]), self._agent)
        if of_agent and (code.co_name == "step" or stores(code)):
            self._agent_acted = True
            sys.setprofile(None)


def _generator_states(model: Any) -> list[object]:
    held = [getattr(model, "random", None), *values(model)]
    states: list[object] = [g.getstate() for g in held if isinstance(g, random.Random)]
    if numpy_random := sys.modules.get("numpy.random"):
        kinds = (numpy_random.Generator, numpy_random.RandomState)
        states += [pickle.dumps(g) for g in held if isinstance(g, kinds)]
        states.append(pickle.dumps(numpy_random.get_state(legacy=False)))
    return [*states, random.getstate()]


def _is_first_action(frame: FrameType) -> bool:
    """Whether the function calls and assigns nothing above the line that it is at."""
    code = frame.f_code
    here = min(offset for offset, line in dis.findlinestarts(code) if line == frame.f_lineno)
    above = [each.opname for each in dis.get_instructions(code) if each.offset < here]
    return not any(name in STORES or name.startswith("CALL") for name in above)
