"""A trial of `check`: each --set against its default."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from simsure.engine.sweeps.idle_parameters import causes
from simsure.runtime.soundness.checks import Survey
from simsure.wording import point
from simsure_bridges.contract.parameters import Parameters, parse_value
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import SimsureError
from simsure_bridges.finding import registry
from simsure_bridges.finding.resolve import resolve
from simsure_bridges.reading import INPUTS

Call = Callable[[ModelSpec, str, dict[str, Any]], Any]  # makes one of `check_runs`

_LITERAL = r"""("[^"\n]*"|'[^'\n]*'|[-+.\w]+)"""
_SOURCE_BYTES = 2**20


class AgainstDefaults:
    """For a model whose runs repeat. What it finds joins the survey's notes and warnings."""

    def __init__(self, spec: ModelSpec, survey: Survey, order: dict[str, Any], call: Call) -> None:
        self._spec, self._survey, self._order, self._call = spec, survey, order, call
        self._notes, self._warnings = survey.notes, survey.warnings

    def make(self) -> None:
        spec = self._spec
        in_file = resolve(spec.model_file).parameters if spec.model_file and spec.parameters else {}
        for name, value in spec.parameters.items():
            if name not in in_file or in_file[name] != value:
                self._against_default(name, in_file)

    def _against_default(self, name: str, in_file: Parameters) -> None:
        given = self._spec.parameters
        setting = point({name: given[name]})
        default = in_file | {other: value for other, value in given.items() if other != name}
        try:
            if self._differs(default):
                return
            if name not in in_file and given[name] in self._written_values(name):
                self._notes.append(f"{setting} is the default.")
                return
            if self._ends_elsewhere(default, name):
                return
        except SimsureError:
            self._notes.append(f"{name} has no default to try: the model does not run without it.")
            return
        if self._can_matter(name):
            self._notes.append(f"{setting} gives the default's run, but another value changes it.")
        else:
            self._warnings.append(
                f"{name} changed nothing: the run with {setting} is identical to the default's. "
                + causes(list(self._survey.reading.get(INPUTS, ())))
            )

    def _differs(self, parameters: Parameters) -> bool:
        run = self._call(replace(self._spec, parameters=parameters), "first_run", self._order)
        return bool(run != self._survey.runs["first"])

    def _ends_elsewhere(self, parameters: Parameters, name: str) -> bool:
        """A whole number may be the length of a whole run, which is an effect too."""
        if type(self._spec.parameters[name]) is not int or not registry.is_whole_run(self._spec):
            return False
        other = replace(self._spec, parameters=parameters)
        return bool(self._call(other, "last_step", self._order) != self._end)

    @cached_property
    def _end(self) -> object:
        return self._call(self._spec, "last_step", self._order)

    def _can_matter(self, name: str) -> bool:
        """The value may be a default that is computed, or too near it for one run to show."""
        given = self._spec.parameters
        far = given | {name: _far_from(given[name])}
        try:
            return far != given and (self._differs(far) or self._ends_elsewhere(far, name))
        except SimsureError:
            return True

    def _written_values(self, name: str) -> Iterator[Any]:
        """What follows the name in the model's code, as in `rate: float = 1` or `"rate", 1`."""
        word = re.escape(name.rpartition(":")[2])
        shape = rf"""\b{word}(?:\s*:[^=,\n]+=|\s*(?:=|<-)|["']\s*[:,])\s*{_LITERAL}"""
        for file in registry.sources(self._spec):
            if file.is_file() and file.stat().st_size < _SOURCE_BYTES:
                for text in re.findall(shape, file.read_text("utf-8", "replace")):
                    yield parse_value(text.replace("'", '"').replace("None", "null"))


def _far_from(value: Any) -> Any:
    """A value of the same kind. A share stays a share."""
    if isinstance(value, dict):
        return {key: _far_from(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_far_from, value))
    if isinstance(value, bool):
        return not value
    if isinstance(value, int):
        return 2 * value or 1
    if isinstance(value, float):
        return (value / 2 or 0.5) if abs(value) <= 1 else 2 * value
    return value
