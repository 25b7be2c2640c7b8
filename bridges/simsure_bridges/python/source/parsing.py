"""From a Python file to its syntax tree or a message about its syntax, and ways to read a tree."""

import ast
import linecache
import re
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.util import decode_source
from pathlib import Path

from simsure_bridges.errors import InputError
from simsure_bridges.files.code import plain_spaces
from simsure_bridges.files.text import read_text

_PARSING = threading.Lock()  # Python 3.11 may raise SystemError if two threads parse at once


def parse(path: Path) -> ast.Module:
    """The file's syntax tree, however an editor or a web page has treated its text."""
    text = _decode(path)
    try:
        with _PARSING, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # they would show in the analysis process too
            try:
                tree = ast.parse(text, str(path))
            except SyntaxError:
                text = plain_spaces(text)
                tree = ast.parse(text, str(path))
    except SyntaxError as error:
        raise syntax_error(error) from None
    except ValueError:
        raise InputError(f"{path} is not Python source: it holds null bytes.") from None
    # Tracebacks and debuggers then show the lines that ran.
    lines = [f"{line}\n" for line in text.split("\n")]
    linecache.cache[str(path)] = (len(text), None, lines, str(path))
    return tree


def parse_all(files: Iterable[Path]) -> Iterator[ast.Module]:
    """Leaves out compiled code, and a file with a fault, which importing it will name."""
    for file in files:
        with suppress(InputError):
            yield parse(file)


def syntax_error(error: SyntaxError) -> InputError:
    line, column = (error.text or "").rstrip(), error.offset or 1
    message = f"{error.filename}, line {error.lineno}: syntax error: {error.msg}"
    if line:
        message += f"\n    {line}\n    {' ' * (column - 1)}^"
    if re.search("[“”„‘’]", line):
        message += "\nReplace the typographic quotes with plain ones."
    return InputError(message)


def _decode(path: Path) -> str:
    with suppress(OSError, SyntaxError, UnicodeError):
        data = path.read_bytes()
        if b"\0" not in data:
            return decode_source(data)  # as Python does, by the file's coding line
    return read_text(path, "model file")


def dotted(node: ast.expr) -> str:
    """As in "a.b.c"; empty for what is no name."""
    if isinstance(node, ast.Attribute):
        return f"{dotted(node.value)}.{node.attr}"
    if isinstance(node, ast.Subscript):  # as in Base[int]
        return dotted(node.value)
    return node.id if isinstance(node, ast.Name) else ""


def walk_outside(node: ast.AST, *kinds: type) -> Iterator[ast.AST]:
    """The nodes below it, without those of these kinds and all within them."""
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, kinds):
            yield child
            yield from walk_outside(child, *kinds)
