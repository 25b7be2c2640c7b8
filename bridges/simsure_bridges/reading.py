"""The reading of a model: what simsure decided in order to run it, and its doubts about that.

1. Where only one reading is sensible, take it and state it.
2. Where another is plausible and would change the numbers, add a doubt that names the flag for it.
3. Prefer a trial run to a guess from the source.
"""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import NamedTuple

# The topics, in the order in which they are shown.
MODEL, STEPS, ROWS, PARAMETERS, SEEDS, FILES, INPUTS = TOPICS = (
    "model",
    "steps",
    "rows",
    "parameters",
    "seeds",
    "files",
    "inputs",  # the files that runs read; each one's choice is its digest
)


class Decision(NamedTuple):
    """`resume` refuses another choice for a subject, so none may hold a value of one run."""

    topic: str
    subject: str  # an observation, a parameter, a file; or "" for the whole model
    choice: str  # a sentence, which is printed after "SUBJECT: "


class Reading:
    def __init__(
        self, decisions: Iterable[Iterable[str]] = (), doubts: Iterable[str] = (), horizon: str = ""
    ) -> None:
        self.decisions = dict.fromkeys(Decision(*each) for each in decisions)
        self.doubts = dict.fromkeys(doubts)
        self.horizon = horizon  # the parameter that was given the analysis's last step
        self._text = (0, "")

    def decide(self, topic: str, subject: str, choice: str) -> None:
        self.decisions[Decision(topic, subject, choice)] = None

    def doubt(self, warning: str) -> None:
        """It must be the same sentence in every run, or the user sees it many times."""
        self.doubts[warning] = None

    def to_json(self) -> str:
        """The decisions. Every answer of a worker carries them, so the text is kept."""
        if self._text[0] != len(self.decisions):
            self._text = len(self.decisions), json.dumps(list(self.decisions))
        return self._text[1]

    @classmethod
    def from_json(cls, text: str) -> Reading:
        """What another maker's server may have put there is left out."""
        try:
            return cls(map(str, each) for each in json.loads(text or "[]"))
        except (ValueError, TypeError):
            return cls()

    def by_topic(self) -> dict[str, dict[str, str]]:
        """As result.json holds it: topic, then subject, then choice."""
        found: dict[str, dict[str, str]] = {topic: {} for topic in TOPICS}
        for topic, subject, choice in sorted(self.decisions):
            choices = found.setdefault(topic, {})
            choices[subject] = f"{choices.get(subject, '')} {choice}".lstrip()
        return {topic: choices for topic, choices in found.items() if choices}
