"""Whether Python source could act in an order that depends on the hash seed."""

import ast
from collections.abc import Iterable
from pathlib import Path

from simsure_bridges.python.source.parsing import parse_all

_NAMES = ("set", "frozenset", "hash", "networkx", "nx")  # networkx answers with sets


def uses_sets(files: Iterable[Path]) -> bool:
    return any(map(_makes_a_set, parse_all(file for file in files if file.suffix == ".py")))


def _makes_a_set(tree: ast.AST) -> bool:
    """A set that is only searched, as in `x in {…}`, has no order."""
    nodes = list(ast.walk(tree))
    searched = {side for n in nodes if isinstance(n, ast.Compare) for side in n.comparators}
    return any(
        isinstance(node, ast.Set | ast.SetComp) or getattr(node, "id", None) in _NAMES
        for node in nodes
        if node not in searched
    )
