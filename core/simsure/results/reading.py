"""A stored reading as lines of text."""

from simsure.wording import listing
from simsure_bridges.reading import INPUTS

Topics = dict[str, dict[str, str]]  # topic, then subject, then choice

_BRIEF = 3


def reading_lines(reading: Topics, full: bool) -> list[str]:
    """A line for each choice, with the subjects that share it. In brief, only the first few."""
    lines = []
    for topic, choices in reading.items():
        alike: dict[str, list[str]] = {}
        for subject, choice in choices.items():
            said = "read by the runs." if topic == INPUTS else choice
            alike.setdefault(said, []).extend(filter(None, [subject]))
        said_here = [
            f"{listing(subjects, 50 if full else _BRIEF)}: {said}" if subjects else said
            for said, subjects in alike.items()
        ]
        if not full and len(said_here) > _BRIEF:
            said_here[_BRIEF - 1 :] = ["`simsure check` shows the rest."]
        parts = said_here if full else [" ".join(said_here)]
        lines += [f"{topic.capitalize()}. {part}" for part in parts]
    return lines
