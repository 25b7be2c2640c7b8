"""A script's parameters are its top-level assignments. They are replaced in its syntax tree."""

from __future__ import annotations

import ast
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from simsure_bridges.errors import InputError
from simsure_bridges.python.source.parsing import dotted
from simsure_bridges.whole_run import nested_parameters
from simsure_bridges.whole_run.parameters import Assignment, Setting

_BLOCKS = (ast.Module, ast.If, ast.With, ast.Try, ast.ExceptHandler)  # a loop's body is no part
_IS_MAIN = ast.dump(ast.parse("__name__ == '__main__'", mode="eval").body)
_MERGED = f"__import__({nested_parameters.__name__!r}, fromlist=['merged']).merged"


def assignments(tree: ast.Module, file: str, is_main: bool) -> Iterator[Assignment]:
    imports = (node for node in ast.walk(tree) if isinstance(node, ast.alias))
    imported = {alias.asname or alias.name for alias in imports}
    for body, branches in _bodies(tree, is_main):
        for node in body:
            for name, old in _targets(node).items():
                owner, _, last = dotted(old).rpartition(".")
                value = "" if last == name and owner in imported else _text(old)
                yield Assignment(name, file, node.lineno, value, branches, _entries(old))


def replace_assignments(
    tree: ast.Module, file: str, values: Mapping[Setting, Any], merge: bool
) -> None:
    """The first setting that fits an assignment replaces it."""
    for body, _ in list(_bodies(tree, is_main=True)):
        body[:] = [new for node in body for new in _replaced(node, file, values, merge)]
    ast.fix_missing_locations(tree)


def _bodies(
    node: ast.AST, is_main: bool, around: tuple[tuple[str, str], ...] = ()
) -> Iterator[tuple[list[ast.stmt], tuple[tuple[str, str], ...]]]:
    """Each list of statements, with the branches that lead to it."""
    if not isinstance(node, _BLOCKS):
        return
    fork, is_if = str(getattr(node, "lineno", 0)), isinstance(node, ast.If)
    is_demo = isinstance(node, ast.If) and not is_main and ast.dump(node.test) == _IS_MAIN
    for part in ("body", "handlers", "orelse", "finalbody")[is_demo:]:
        branch = part if is_if or part == "handlers" else "body"
        branches = around if part == "finalbody" else (*around, (fork, branch))
        body = getattr(node, part, [])
        yield body, branches
        for child in body:
            yield from _bodies(child, is_main, branches)


def _targets(node: ast.stmt) -> dict[str, ast.expr]:
    """Names with their values. `x = 2 * x` is derived from the parameter, and does not count."""
    if not isinstance(node, (ast.Assign, ast.AnnAssign)) or node.value is None:
        return {}
    read = {it.id for it in ast.walk(node) if isinstance(it, ast.Name) and type(it.ctx) is ast.Load}
    targets = node.targets if isinstance(node, ast.Assign) else [node.target]
    pairs = (pair for target in targets for pair in _unpacked(target, node.value))
    return {name: old for name, old in pairs if name not in read}


def _unpacked(target: ast.expr, old: ast.expr) -> Iterator[tuple[str, ast.expr]]:
    if isinstance(target, ast.Name):
        yield target.id, old
    elif isinstance(target, ast.Starred):
        yield from _unpacked(target.value, old)
    elif isinstance(target, (ast.Tuple, ast.List)):
        olds: Sequence[ast.expr] = [old] * len(target.elts)
        if isinstance(old, ast.Tuple) and len(old.elts) == len(olds):
            olds = old.elts
        for pair in zip(target.elts, olds):  # noqa: B905 (Python 3.8)
            yield from _unpacked(*pair)


def _text(old: ast.expr) -> str:
    """20 and 20.0 are one value."""
    if not isinstance(old, ast.Constant):
        return ast.dump(old)
    value = old.value
    return repr(int(value) if isinstance(value, float) and value.is_integer() else value)


def _entries(old: ast.expr) -> tuple[tuple[str, ...], ...] | None:
    """The paths in a dictionary that is written out; None for a value that could be any."""
    if isinstance(old, ast.Dict):
        keys = [key.value if isinstance(key, ast.Constant) else None for key in old.keys]
        items = dict(zip(keys, old.values))  # noqa: B905 (Python 3.8)
    elif isinstance(old, ast.Call) and dotted(old.func) == "dict" and not old.args:
        items = {each.arg: each.value for each in old.keywords}
    else:
        return () if isinstance(old, (ast.Constant, ast.List, ast.Tuple)) else None
    if None in items:
        return None
    inner = {str(key): _entries(item) or () for key, item in items.items()}
    return tuple((key, *path) for key, paths in inner.items() for path in ((), *paths))


def _replaced(
    node: ast.stmt, file: str, values: Mapping[Setting, Any], merge: bool
) -> Iterator[ast.stmt]:
    targets, chosen = _targets(node), {}
    for name in targets:
        place = Assignment(name, file, node.lineno, "", (), ())
        if setting := next((each for each in values if each.fits(place)), None):
            chosen[name] = values[setting]
    stays = len(chosen) < len(targets) or not chosen  # as `a, b = 1, 2`, of which one is set
    if stays:
        yield node
    for name, value in chosen.items():
        new = _in_place_of(targets[name], name, value)
        if merge and isinstance(value, dict):
            old = ast.Name(name, ast.Load()) if stays else targets[name]
            new = ast.Call(ast.parse(_MERGED, mode="eval").body, [old, new], [])
        yield ast.copy_location(ast.Assign([ast.Name(name, ast.Store())], new), node)


def _in_place_of(old: ast.expr, name: str, value: Any) -> ast.expr:
    """The value as a literal of the old one's type: an array of 1s would cut off what is added."""
    if isinstance(old, ast.Call) and getattr(old.func, "attr", "") == "array" and old.args:
        return ast.Call(old.func, [_literal(value), *old.args[1:]], old.keywords)
    try:
        kind = type(ast.literal_eval(old))
    except (ValueError, TypeError):
        kind = float if isinstance(old, ast.BinOp) and isinstance(old.op, ast.Div) else object
    if isinstance(value, str) and kind in (bool, int, float):
        form = "true or false" if kind is bool else "a number such as 0.5"
        raise InputError(f'The parameter {name} must be {form}, not "{value}".')
    if kind is float and type(value) is int:
        value = float(value)
    elif kind is int and type(value) is float and value.is_integer():
        value = int(value)
    return _literal(value)


def _literal(value: Any) -> ast.expr:
    if isinstance(value, list):
        return ast.List(list(map(_literal, value)), ast.Load())
    if isinstance(value, dict):
        return ast.Dict(list(map(_literal, value)), list(map(_literal, value.values())))
    return ast.Constant(value)
