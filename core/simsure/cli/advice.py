"""Messages are written far from the command line, and may name a flag that this command lacks.

Flags are found in the text, since messages also come from journals and servers as text alone.
"""

import re
import sys
from collections.abc import Iterable

import click

from simsure.cli.messages import say

_FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*")
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z`])|\n")


def say_where_flags_belong(messages: Iterable[str]) -> None:
    """Call it after the messages are shown. It is silent if the command has all that they name."""
    context = click.get_current_context(silent=True)
    if context is None:  # a MultiVeStA command line has flags of its own
        return
    app, command = context.find_root().command, context.find_root().invoked_subcommand
    if command and isinstance(app, click.Group):
        for note in notes_on_flags("\n".join(messages), command, app, " ".join(sys.argv)):
            say(f"Note: {note}")


def notes_on_flags(text: str, command: str, app: click.Group, typed: str = "") -> list[str]:
    """A flag that is in what the user `typed` is their model's own, and no advice."""
    flags = {name: _flags(each) for name, each in app.commands.items()}
    names_a_command = re.compile(rf"(simsure |`)({'|'.join(flags)})\b")
    advice = [part for part in _SENTENCE_END.split(text) if not names_a_command.search(part)]
    notes = []
    for flag in dict.fromkeys(_FLAG.findall(" ".join(advice))):
        owners = [name for name in flags if flag in flags[name] and name != "demo"]
        if owners and flag not in {*flags[command], *_FLAG.findall(typed)}:
            elsewhere = f"It is a flag of: {', '.join(owners)}."
            way = "Start a new analysis with it." if command == "resume" else elsewhere
            notes.append(f"`simsure {command}` has no {flag}. {way}")
    return notes


def _flags(command: click.Command) -> set[str]:
    return {flag for parameter in command.params for flag in parameter.opts}
