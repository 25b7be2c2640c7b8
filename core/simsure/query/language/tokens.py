"""Query text as tokens, and faults located in it."""

import re
import unicodedata
from itertools import pairwise
from typing import NamedTuple

from simsure.query.language.syntax import MAX_NAME
from simsure_bridges.errors import InputError

KEYWORDS = ("if", "then", "else", "fi", "eval")

# Word processors and PDFs swap in look-alikes. Each has one stand-in, so offsets are kept.
_LOOK_ALIKES = str.maketrans("\u2212\u2013\u2010\u2011\u2217\u00d7", "----**")
_SYMBOLS = {"≤": "<=", "≥": ">=", "≠": "!="}
_SPACES = str.maketrans("\u00a0\u2007\u202f", "   ")
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t", '"': '"', "\\": "\\"}

_TOKEN = re.compile(
    r"""(?P<blank> [\s\u200b-\u200f\u2060\ufeff]+ | //[^\n]* | /\*.*?\*/ )
      | (?P<unclosed> /\* )
      | (?P<number> (?:[0-9]+\.?[0-9]*|\.[0-9]+) (?:[eE][-+]?[0-9]+)? )
      | (?P<name> [^\W\d]\w* (?:\ *\.\ *[^\W\d]\w*)? )
      | (?P<string> "(?:[^"\\\n]|\\[^\n])*+" | [“”„](?:[^"“”\\\n]|\\[^\n])*+["“”] )
      | (?P<symbol> [<>=!]= | && | \|\| | [-+*/%<>=!\#(){}\[\],;≤≥≠] )""",
    re.VERBOSE | re.DOTALL,
)
_IN_APOSTROPHES = re.compile(r"['‘]((?:[^'’\\\n]|\\[^\n])*+)['’]")
_ADVICE = {
    '"“”„': 'This string does not end on its line. Close it with ".',
    "'‘’`": 'Write strings in double quotes, as in s.eval("price").',
    "$@": 'Put a name with such a character in quotes, as in "store$Y".',
    "&": "Write && for “and”.",
    "|": "Write || for “or”.",
    "^": "Write powers as pow(x, y).",
    "?:": "Write a choice as if … then … else … fi.",
}


class Fault(Exception):
    """What is wrong at an offset of the text, and its fix."""

    def __init__(self, at: int, message: str) -> None:
        super().__init__(message)
        self.at = at

    def located(self, text: str, source: str) -> InputError:
        start = text.rfind("\n", 0, self.at) + 1
        line, column = text[start:].partition("\n")[0], self.at - start
        cut = max(0, column - 80)
        before, after = "…" if cut else "", "…" if len(line) > column + 60 else ""
        shown = before + line[cut : column + 60] + after
        shown = "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in shown)
        pointer = " " * (column - cut + len(before)) + "^"
        where = f"{source}, line {line_of(text, self.at)}, column {column + 1}"
        if source.startswith("--"):  # a flag's one line
            where = source
        return InputError(f"{where}: {self}\n    {shown}\n    {pointer}")


class Token(NamedTuple):
    kind: str  # "number", "name", "string", "end", or the keyword or symbol itself
    text: str
    at: int
    end: int


def line_of(text: str, at: int) -> int:
    return text.count("\n", 0, at) + 1


def tokenize(text: str, expression: bool = False) -> list[Token]:
    """An expression is typed inside a shell's quotes, so its strings may have either kind."""
    tidy = text.translate(_LOOK_ALIKES)
    tokens: list[Token] = []
    at = 0
    while at < len(text):
        if expression and (quoted := _IN_APOSTROPHES.match(text, at)):
            inside = re.sub(r'(\\.)|"', lambda found: found[1] or '\\"', quoted[1])
            tokens.append(Token("string", f'"{inside}"', at, quoted.end()))
            at = quoted.end()
            continue
        match = _TOKEN.match(tidy, at)
        if match is None:
            raise Fault(at, _stray(text[at]))
        kind, word, end = str(match.lastgroup), match.group(), match.end()
        if kind == "unclosed":
            raise Fault(at, "This comment never ends. Close it with */.")
        if kind == "name" and len(word) > MAX_NAME:
            raise Fault(at, f"A name has at most {MAX_NAME} characters. Shorten this one.")
        if word == "#" and (not tokens or tokens[-1].kind == ";"):  # between statements: a comment
            end = text.find("\n", at) % (len(text) + 1)
        elif kind == "string":
            tokens.append(Token(kind, f'"{text[at + 1 : end - 1].translate(_SPACES)}"', at, end))
        elif kind != "blank":
            word = _SYMBOLS.get(word) or word.replace(" ", "")
            tokens.append(
                Token(word if kind == "symbol" or word in KEYWORDS else kind, word, at, end)
            )
        at = end
    last = tokens[-1].end if tokens else 0
    return [*tokens, Token("end", "", last, last)]


def spelled(tokens: list[Token]) -> str:
    """Their text on one line, without comments."""
    spaced = (f" {b.text}" if a.end < b.at else b.text for a, b in pairwise(tokens))
    return tokens[0].text + "".join(spaced)


def unquote(token: Token) -> str:
    """A string's value. A backslash that begins no escape stands for itself."""

    def value(escape: re.Match[str]) -> str:
        code = escape[1]
        if len(code) == 1:
            return _ESCAPES.get(code, escape[0])
        return chr(int(code[1:], 16))

    text = re.sub(r"\\(u[0-9a-fA-F]{4}|.)", value, token.text[1:-1])
    try:  # joins a pair of surrogates, which is how \u writes the rarer characters
        return text.encode("utf-16", "surrogatepass").decode("utf-16")
    except UnicodeError:
        raise Fault(token.at, "This string is not valid Unicode. Type it again.") from None


def _stray(character: str) -> str:
    for characters, advice in _ADVICE.items():
        if character in characters:
            return advice
    name = unicodedata.name(character, "a control character").lower()
    return f"The character U+{ord(character):04X} ({name}) has no meaning here. Remove it."
