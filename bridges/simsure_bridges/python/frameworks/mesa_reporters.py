"""A Mesa model's reporters, with the values that its own data frame would hold."""

import sys
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from operator import attrgetter
from types import FunctionType
from typing import Any

from simsure_bridges.python.frameworks import mesa_collection
from simsure_bridges.python.frameworks.mesa_timing import WatchedStep

_STEPS_WATCHED = 100  # for the model's first collection
_READINGS_COMPARED = 100  # of each reporter


class Reporters:
    """Stands in for the collector's `collect`, in one run after another."""

    def __init__(self, model: Any, lean: bool) -> None:
        collector = mesa_collection.find_collector(model)
        self._keeps_history = not lean or mesa_collection.needs_history(model, collector)
        self._harmless = mesa_collection.changes_nothing(model, collector)
        self._watched: Sequence[str] | None = None
        self._collects_first: bool | None = None
        self._steps_to_watch = _STEPS_WATCHED
        self._watching: WatchedStep | None = None
        self._comparisons: Counter[str] = Counter()
        self._differing: set[str] = set()
        self._late_readings = False
        self.attach(model)

    def attach(self, model: Any) -> None:
        self._model, self._collector = model, mesa_collection.find_collector(model)
        self.names: dict[str, Any] = getattr(self._collector, "model_reporters", {})
        self._collected: dict[str, Any] = {}
        self._observed = False
        if hasattr(self._collector, "collect"):
            self._own_collect, self._collector.collect = self._collector.collect, self._collect

    def watch(self, observations: Sequence[str] | None) -> None:
        self._watched = observations

    def during(self, step: Callable[[], object], observed: bool) -> None:
        """Take the step. Reporters are evaluated in it only if it may be observed."""
        self._collected, self._observed = {}, observed
        if self._collects_first is not None or not self._steps_to_watch:
            step()
            return
        self._steps_to_watch -= 1
        self._watching = WatchedStep(self._model)
        try:
            self._collects_first = self._watching.collects_first(step)
        finally:
            self._watching = None

    def read(self, name: str) -> Any:
        if self._collects_first:
            self._late_readings = True
        if self._collects_first or name not in self._collected:
            return self._evaluate(name)
        value = self._collected[name]
        if isinstance(value, Exception):
            raise value
        if self._harmless and self._comparisons[name] < _READINGS_COMPARED:
            self._comparisons[name] += 1
            with suppress(Exception):  # it need not be defined between steps
                if repr(self._evaluate(name)) != repr(value):
                    self._differing.add(name)
        return value

    def notes(self) -> list[str]:
        if self._late_readings:
            return [
                "The model collects before its agents act, so its reporters are read after each "
                "step. Mesa's data frame has that state in the row that the next step collects."
            ]
        return [
            f'"{name}" is the value that the model collects during the step, as in Mesa\'s data '
            "frame. By the end of the step it has changed."
            for name in sorted(self._differing)
        ]

    def _evaluate(self, name: str) -> Any:
        reporter = self.names[name]
        if isinstance(reporter, str):
            return attrgetter(reporter)(self._model)
        if isinstance(reporter, list):
            return reporter[0](*reporter[1])
        if isinstance(reporter, (FunctionType, partial)) or _takes_model(reporter):
            return reporter(self._model)
        return reporter()

    def _collect(self, *placed: Any, **named: Any) -> None:
        if self._watching:
            self._watching.collecting(sys._getframe(1))
        watched = self.names if self._watched is None else self._watched
        wanted = [name for name in watched if name in self.names]
        if self._keeps_history or not self._harmless:
            self._collect_all(wanted, placed, named)
        elif self._observed and not self._collects_first:
            for name in wanted:
                try:
                    self._collected[name] = self._evaluate(name)
                except Exception as error:  # it counts only if the reporter is read
                    self._collected[name] = error

    def _collect_all(self, wanted: list[str], placed: Any, named: Any) -> None:
        history = getattr(self._collector, "model_vars", {})
        rows = {name: len(history[name]) for name in wanted if name in history}
        self._own_collect(*placed, **named)
        self._collected.update({n: history[n][-1] for n in rows if len(history[n]) > rows[n]})
        if not self._keeps_history:
            mesa_collection.forget_history(self._collector)


def _takes_model(reporter: Any) -> bool:
    """Mesa 0.8 gives the model to a bound method too."""
    function = getattr(reporter, "__func__", None)
    if not isinstance(function, FunctionType):
        return False
    return function.__code__.co_argcount - len(function.__defaults__ or ()) == 2
