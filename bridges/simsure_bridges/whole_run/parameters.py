"""Where a whole run's parameters are set, and what the reading says of that.

In a script, NAME replaces all its assignments, and FILE:[LINE:]NAME some.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

from simsure_bridges.errors import InputError, suggest
from simsure_bridges.reading import MODEL, PARAMETERS, Reading
from simsure_bridges.shell import pasteable
from simsure_bridges.whole_run.nested_parameters import doubt_dropped

_QUALIFIED = re.compile(r"(.+?):(?:(\d{1,9}):)?([^:]+)")
_SHOWN = 4


class Assignment(NamedTuple):
    name: str
    file: str  # from the script's folder, with /
    line: int
    value: str  # the same text for the same value; "" if it is a copy of another module's
    branches: tuple[tuple[str, str], ...]  # each `if` around it, and the branch that it is in
    entries: tuple[tuple[str, ...], ...] | None  # of a table; None if the value is computed

    def excludes(self, other: Assignment) -> bool:
        """Whether the two are in different branches of one `if`."""
        own = dict(self.branches)
        return any(own.get(fork, branch) != branch for fork, branch in other.branches)


class Setting(NamedTuple):
    """What a parameter's name stands for. The file "" and the line 0 are any."""

    key: str  # as the user wrote it
    name: str
    file: str
    line: int

    def fits(self, place: Assignment) -> bool:
        here = self.file in ("", place.file) and self.line in (0, place.line)
        return here and self.name == place.name


class ScriptParameters:
    """A FILE is named from the script's folder, or else from the user's, which is `directory`."""

    def __init__(
        self, script: Path, directory: str, options: Mapping[str, Any], reading: Reading
    ) -> None:
        self._script, self._directory = script, directory
        self._options, self._reading = options, reading
        self._stated: object = None
        reading.decide(MODEL, script.name, "defines no model, so it runs as a script.")

    def settings(self, keys: Iterable[str]) -> list[Setting]:
        """The most exact come first, and the first that fits an assignment replaces it."""
        return sorted(map(self._setting, keys), key=lambda each: (not each.line, not each.file))

    def state(self, parameters: Mapping[str, Any], places: Sequence[Assignment]) -> None:
        """Say where each is set, or refuse one that fits no assignment."""
        now = [(key, type(value) is dict and value) for key, value in parameters.items()], places
        if now == self._stated:
            return
        free = sorted(places, key=lambda place: (place.file != self._script.name, *place[1:3]))
        for setting in self.settings(parameters):
            own = list(filter(setting.fits, free))
            if not own:
                raise self._nowhere(setting, places)
            free = [place for place in free if place not in own]
            self._reading.decide(PARAMETERS, setting.key, f"set at {_lines(own)}.")
            if not setting.line and "assignments" not in self._options:
                self._doubt_several(setting, own)
            for place in own:
                value = parameters[setting.key]
                doubt_dropped(setting.key, value, place.entries, self._options, self._reading)
        self._stated = now

    def state_changed(self, name: str) -> None:
        # A subject of its own, as `resume` may be the first to see it.
        self._reading.decide(PARAMETERS, f"the value of {name}", "changed later by the script.")

    def _setting(self, key: str) -> Setting:
        found, home = _QUALIFIED.fullmatch(key), self._script.parent
        if not found:
            return Setting(key, key, "", 0)
        files = home / found[1], Path(self._directory, found[1])
        file = next(filter(os.path.isfile, files), files[0])
        return Setting(key, found[3], file_name(file, home), int(found[2] or 0))

    def _doubt_several(self, setting: Setting, places: list[Assignment]) -> None:
        own = [place for place in places if place.value]
        if len({place.file for place in own}) > 1:
            how = "in several files"
        elif any(a.value != b.value and not a.excludes(b) for a, b in combinations(own, 2)):
            how = "different values"
        else:
            return
        files = [place.file for place in own]
        where = (it.file if files.count(it.file) == 1 else f"{it.file}:{it.line}" for it in own)
        flags = [pasteable("--set", f"{it}:{setting.name}") + "=…" for it in dict.fromkeys(where)]
        self._reading.doubt(
            f"{setting.name} is assigned {how} ({_lines(own)}), and all are replaced. To replace "
            f"one, write {' or '.join(flags[:_SHOWN])}; such a name also works in --vary. If all "
            "are meant, add --option assignments=all."
        )

    def _nowhere(self, setting: Setting, places: Sequence[Assignment]) -> InputError:
        namesakes = [place for place in places if place.name == setting.name]
        if any(map(setting.fits, namesakes)):
            return InputError(
                f"Other parameters already set every assignment that {setting.key} names. Drop it."
            )
        if namesakes:
            first = pasteable(f"{namesakes[0].file}:{namesakes[0].line}:{setting.name}")
            return InputError(
                f"{setting.key} names no top-level assignment. {setting.name} is assigned at "
                f"{_lines(namesakes)}. Name one of these, as in {first}."
            )
        hint = suggest(setting.name, dict.fromkeys(place.name for place in places))
        return InputError(
            f'{self._script.name} has no top-level assignment to "{setting.name}". {hint} '
            "A value inside a list, a class or a function can be set once it has a "
            "variable of its own at the top of the script."
        )


def file_name(file: Path, home: Path) -> str:
    return Path(os.path.relpath(file, home) if file.drive == home.drive else file).as_posix()


def state_arguments(
    function: str, names: Iterable[str], taken: Iterable[str], reading: Reading
) -> None:
    for name in names:
        how = "an argument of" if name in taken else "passed on, but no named argument of"
        reading.decide(PARAMETERS, name, f"{how} {function}.")


def state_horizon(name: str, reading: Reading, default: Any = None) -> None:
    own = str(default) if type(default) is int else "…"
    flag = f"{pasteable('--set', name)}={own}"
    choice = f"gets the analysis's last step. If it is more than a run's length, add {flag}"
    reading.decide(PARAMETERS, name, choice + "." * (own != "…"))
    reading.horizon = name


def _lines(places: Sequence[Assignment]) -> str:
    """As in "lines 3, 5 of a.py and line 1 of b.py"."""
    lines: dict[str, dict[str, None]] = {}
    for place in places:
        lines.setdefault(place.file, {})[str(place.line)] = None
    return " and ".join(
        f"line{'s' * (len(each) > 1)} {', '.join(each)} of {file}" for file, each in lines.items()
    )
