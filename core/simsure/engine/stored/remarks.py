"""What is said of the runs. It stays in the journal with them, so that `resume` says it too."""

import threading
from typing import TYPE_CHECKING

from simsure.storage.journal import Journal

if TYPE_CHECKING:
    from simsure_proto.simulator_pb2 import Rows

NOTE, WARNING = "note", "warning"
FAULT, AUDITED = "fault", "audited"  # why the runs are worthless; what the audit has done and seen
_MOST = 200  # of a kind, from a server that has something new to say after every job


class Remarks:
    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._lock = threading.Lock()
        self._said: dict[str, list[str]] = {}
        for kind, text in journal.remarks():
            self._said.setdefault(kind, []).append(text)

    def hear(self, rows: "Rows") -> None:
        for kind, sentences in ((NOTE, rows.notes), (WARNING, rows.warnings)):
            for sentence in sentences:
                self.add(kind, sentence)

    def add(self, kind: str, text: str) -> None:
        with self._lock:
            said = self._said.setdefault(kind, [])
            if text not in said and len(said) < _MOST:
                said.append(text)
                self._journal.add_remark(kind, text)

    def said(self, kind: str) -> list[str]:
        """In an order that does not depend on which worker spoke first."""
        with self._lock:
            return sorted(self._said.get(kind, ()))
