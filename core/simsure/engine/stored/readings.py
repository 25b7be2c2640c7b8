"""The reading that a journal's runs were made under. No run made under another may join them."""

import json
import threading
import time
from functools import cached_property
from pathlib import Path

from simsure.storage.journal import Journal
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError
from simsure_bridges.files.contents import digest
from simsure_bridges.finding.registry import folder
from simsure_bridges.reading import INPUTS, Decision, Reading

_READING, _BEGAN = "reading", "began"  # kinds of remark in the journal
_COPYING = 600  # seconds that copying a folder may take
UNCOMPARED = (
    "The first runs were made by simsure 0.2, which did not record how it read the model or which "
    "files it used. If either has changed, this result mixes two models: start a new analysis."
)


class StoredReading:
    """Gathers the workers' decisions, and keeps them in the journal."""

    def __init__(self, journal: Journal, spec: ModelSpec) -> None:
        self._journal, self._spec = journal, spec
        self._lock = threading.Lock()
        self._heard = {hash("")}  # not the texts, each of which may name thousands of inputs
        self.reading = _stored(journal)
        self._earlier = set(self.reading.decisions)
        # The subjects that can have no new choice: those of earlier sittings, and all inputs.
        self._settled = {decision[:2] for decision in self._earlier}
        began = [float(text) for kind, text in journal.remarks() if kind == _BEGAN]
        self._began = began[0] if began else None
        self.is_uncompared = not began and not journal.is_empty()
        if not began and not self.is_uncompared:
            journal.add_remark(_BEGAN, repr(time.time()))

    def hear(self, text: str) -> None:
        """Take a worker's decisions, or refuse them with an InputError."""
        with self._lock:
            if hash(text) in self._heard:
                return
            known = self.reading.decisions
            new = [each for each in Reading.from_json(text).decisions if each not in known]
            if changes := [change for each in new if (change := self._change(each))]:
                raise _refusal(changes)
            if new:
                known.update(dict.fromkeys(new))
                self._settled.update(each[:2] for each in new if each.topic == INPUTS)
                self._journal.add_remark(_READING, json.dumps(new))
            self._heard.add(hash(text))

    def _change(self, new: Decision) -> str:
        if new.topic == INPUTS:
            if new[:2] in self._settled:
                return f"{new.subject} changed"
            return f"{new.subject} is new" if self._is_recent(new.subject) else ""
        if new[:2] not in self._settled:
            return ""
        old = min(each.choice for each in self._earlier if each[:2] == new[:2])
        return f'the reading of {new.subject or new.topic} was "{old}" and is now "{new.choice}"'

    @cached_property
    def _home(self) -> Path | None:
        """Finding it reads a Python model's files, and there may be thousands of new inputs."""
        return folder(self._spec)

    def _is_recent(self, name: str) -> bool:
        """Whether the earlier sittings' runs would have read this file, had it been there."""
        if self._began is None or not self._earlier or not (home := self._home):
            return False
        file, model = home / name, self._spec.file
        # The model's text is the same as then. If its time is not, the folder was copied since.
        copied = model.stat().st_mtime if model and model.is_file() else 0
        since = copied + _COPYING if copied > self._began else self._began
        return file.is_file() and file.stat().st_mtime > since


def check_inputs(journal: Journal, spec: ModelSpec) -> None:
    """Refuse before any run, if a file that the stored runs read is not as it was."""
    inputs = [each for each in _stored(journal).decisions if each.topic == INPUTS]
    if inputs and (home := folder(spec)):
        found = (_difference(home / each.subject, each) for each in inputs)
        if changes := list(filter(None, found)):
            raise _refusal(changes)


def _difference(file: Path, read: Decision) -> str:
    if not file.is_file():
        return f"{read.subject} is gone"
    return "" if digest(file).startswith(read.choice) else f"{read.subject} changed"


def _stored(journal: Journal) -> Reading:
    parts = (Reading.from_json(text) for kind, text in journal.remarks() if kind == _READING)
    return Reading(decision for part in parts for decision in part.decisions)


def _refusal(changes: list[str]) -> InputError:
    more = f"; and {len(changes) - 5:,} more" if len(changes) > 5 else ""
    return InputError(
        f"New runs would not be like those made so far: {'; '.join(changes[:5])}{more}. "
        "Undo that and resume, or start a new analysis."
    )
