"""{seed}, {steps} and {parameter} in a command, its output's name and its input files."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from simsure_bridges.commands import split_command
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError, suggest
from simsure_bridges.files.text import read_text
from simsure_bridges.whole_run.own_seeds import seed_as_parameter

_NAME = r"[^\W\d][\w.-]*"
_PLACEHOLDER = re.compile(rf"\{{(?P<literal>\{{{_NAME}\}})\}}|(?<!\$)\{{(?P<name>{_NAME})\}}")
_PLAIN = re.compile(r"[\w./+-]*")
_CODE_FLAG = re.compile(r"-[a-z]?[ce]|--eval|/c|-command", re.IGNORECASE)


class Templates:
    def __init__(self, spec: ModelSpec) -> None:
        self.program, *self.words = split_command(spec.target)
        self.output: str = spec.options.get("output", "")
        files = map(Path, spec.options.get("inputs", ()))
        self.inputs = {file: read_text(file, "input file") for file in files}
        texts = [*self.words, self.output, *self.inputs.values()]
        found = (match["name"] for text in texts for match in _PLACEHOLDER.finditer(text))
        self.names = [name for name in dict.fromkeys(found) if name]

    def refuse_unused(self, parameters: list[str]) -> None:
        for name in parameters:
            if name == "seed":
                raise seed_as_parameter("seed")
            if name not in self.names:
                others = [other for other in self.names if other != "seed"]
                raise InputError(
                    f'No placeholder uses the parameter "{name}". Put {{{name}}} in the command or '
                    f"in a file under inputs. {suggest(name, others) if others else ''}".rstrip()
                )

    def arguments(self, values: Mapping[str, Any]) -> list[str]:
        """Each word stays one argument. One that may be code takes only plain text."""
        return [
            fill(word, values, plain=" " in word or _CODE_FLAG.fullmatch(before) is not None)
            for before, word in zip([self.program, *self.words], self.words, strict=False)
        ]


def fill(template: str, values: Mapping[str, Any], plain: bool) -> str:
    def replacement(match: re.Match[str]) -> str:
        if (name := match["name"]) is None:
            return match["literal"]
        if name not in values:
            raise InputError(
                f"The placeholder {{{name}}} has no value. Add --set {name}=…, or write "
                f"{{{{{name}}}}} if the braces are the program's own."
            )
        value = values[name]
        text = value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))
        if "\0" in text or (plain and not _is_plain(value)):
            raise InputError(
                f"The parameter {name} = {value!r:.80} could be taken for code or for several "
                "values where it stands. Use letters, digits and . _ / + - alone, or make "
                f"{{{name}}} an argument of its own."
            )
        return text

    return _PLACEHOLDER.sub(replacement, template)


def _is_plain(value: Any) -> bool:
    if isinstance(value, dict):
        return all(map(_is_plain, [*value, *value.values()]))
    if isinstance(value, list):
        return all(map(_is_plain, value))
    return not isinstance(value, str) or _PLAIN.fullmatch(value) is not None
