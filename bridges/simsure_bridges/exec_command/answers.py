"""From the bytes that a program prints to numbers."""

import math
import re

from simsure_bridges.errors import ModelError

MAX_LINE = 4096  # bytes; the longest double in %f takes 317

ONLY_ANSWERS = (
    "Answer each eval with one number on a line, and nothing else; print the rest to stderr."
)

_WORDS = {b"true": 1.0, b"false": 0.0, **dict.fromkeys((b"na", b"none", b"null"), math.nan)}
_MARK = b"\xef\xbb\xbf"  # .NET begins its output with it


class Answers:
    """The answers to one batch of requests, as they arrive in pieces."""

    def __init__(self, expected: int) -> None:
        self.expected = expected
        self.values: list[float] = []
        self.unended = b""  # the start of the next line

    @property
    def missing(self) -> int:
        return self.expected - len(self.values)

    def feed(self, data: bytes) -> None:
        """After a `ModelError`, `values` holds the good answers before the fault."""
        data = self.unended + data
        *lines, self.unended = data.split(b"\n")
        due, surplus = lines[: self.missing], lines[self.missing :]
        try:
            if b"_" in data or (len(data) > MAX_LINE and max(map(len, due), default=0) > MAX_LINE):
                raise ValueError  # float() would take these
            self.values += list(map(float, due))
        except ValueError:
            for line in due:
                self.values.append(_number(line))
        if surplus or (self.unended and not self.missing):
            text = _quoted(surplus[0] if surplus else self.unended)
            raise ModelError(f"the program printed {text} when no answer was due. {ONLY_ANSWERS}")
        if len(self.unended) > MAX_LINE:
            _number(self.unended)


def _number(line: bytes) -> float:
    if len(line) > MAX_LINE:
        raise ModelError(f"the program printed a line of over {MAX_LINE} bytes. {ONLY_ANSWERS}")
    word = line.removeprefix(_MARK).strip().lower()
    try:
        return _WORDS[word] if word in _WORDS else float(word.replace(b"_", b"?"))
    except ValueError:
        fix = "Print a decimal point." if re.fullmatch(rb"-?\d+,\d+", word) else ONLY_ANSWERS
        raise ModelError(f"the program answered {_quoted(line)}, not a number. {fix}") from None


def _quoted(line: bytes) -> str:
    text = line[:200].decode(errors="replace").strip()
    shown = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
    return f'"{shown}"' if shown else "an empty line"
