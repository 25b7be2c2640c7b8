"""Where a file builds a model, and whether it does so with several settings, from its source."""

from __future__ import annotations

import ast
from collections.abc import Iterable, Iterator, Sequence
from types import CodeType
from typing import NamedTuple

from simsure_bridges.python.source.parsing import dotted, walk_outside

ANY = "*"  # stands for arguments whose names are not known
_LOOPS = (ast.For, ast.While, ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)


class Caller(NamedTuple):
    tree: ast.Module  # of its file
    line: int
    code: CodeType


def is_seed(name: str) -> bool:
    return name in ("seed", "rng", "random_seed", "rng_seed", "random_state")


def calls(tree: ast.Module) -> Iterator[tuple[str, ast.Call]]:
    """The calls outside classes, each with the own name of what it calls."""
    aliases = _aliases(tree)
    for node in walk_outside(tree, ast.ClassDef):
        if isinstance(node, ast.Call):
            name = dotted(node.func).rpartition(".")[2]
            yield aliases.get(name, name), node


def names_used(tree: ast.Module) -> set[str]:
    """What is called, or handed to a call as in `batch_run(Town, …)`."""
    aliases, found = _aliases(tree), set()
    for _, call in calls(tree):
        for node in (call.func, *call.args, *(each.value for each in call.keywords)):
            name = dotted(node).rpartition(".")[2]
            found.add(aliases.get(name, name))
    return found


def passed(call: ast.Call, names: Sequence[str] = ()) -> dict[str, ast.expr]:
    """The arguments by name, without seeds. `names` are those of the positional ones."""
    found = {each.arg or ANY: each.value for each in call.keywords}
    for place, value in enumerate(call.args):
        is_named = place < len(names) and not isinstance(value, ast.Starred)
        found[names[place] if is_named else f"{ANY}{place}"] = value
    return {name: value for name, value in found.items() if not is_seed(name)}


def later_changes(tree: ast.Module, callee: str) -> list[ast.Attribute]:
    """Attributes that are assigned on what `callee` built. Mesa's `running` is no setting."""
    sites = [call for name, call in calls(tree) if name == callee]
    nodes = list(walk_outside(tree, ast.ClassDef))
    built = (it for it in nodes if isinstance(it, ast.Assign) and it.value in sites)
    starts = tuple(f"{dotted(target)}." for it in built for target in it.targets)
    stored = (it for it in nodes if isinstance(it, ast.Attribute) and type(it.ctx) is ast.Store)
    return [it for it in stored if dotted(it).startswith(starts) and it.attr != "running"]


def varying(callee: str, names: Sequence[str], callers: Sequence[Caller]) -> set[str]:
    """The arguments that may differ from one call of `callee` to the next."""
    if not callers:  # a library calls it, as for a grid
        return {ANY}
    (tree, _, code), outer = callers[0], callers[1:]
    sites = [call for name, call in calls(tree) if name == callee]
    if not sites:  # it is called by another name
        sites = [call for _, call in calls(tree) if call.lineno == callers[0].line]
    changing = _changing(tree, sites)
    if code.co_argcount and not code.co_name.startswith("<"):
        own = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
        from_outside = varying(code.co_name, own, outer)
        changing |= from_outside if from_outside <= set(own) else set(own)
    changing = _derived(tree, {name for name in changing if not is_seed(name)})
    given = [passed(site, names) for site in sites]
    return {
        name
        for each in given
        for name, value in each.items()
        if _names(value) & changing
        or any(name not in other or ast.dump(other[name]) != ast.dump(value) for other in given)
    }


def _changing(tree: ast.Module, sites: list[ast.Call]) -> set[str]:
    """What a loop around a call goes through or computes, and what is assigned between calls."""
    found: set[str] = set()
    lines = [site.lineno for site in sites] or [0]
    first, last = min(lines), max(lines)
    for node in ast.walk(tree):
        if isinstance(node, _LOOPS) and any(inner in sites for inner in ast.walk(node)):
            for part in ast.walk(node):
                if isinstance(part, (ast.For, ast.comprehension, ast.AugAssign)):
                    found |= _names(part.target)
                elif isinstance(part, ast.Assign) and _may_draw(part.value):
                    found |= _assigned(part)
        elif isinstance(node, (ast.Assign, ast.AugAssign)) and first < node.lineno < last:
            found |= _assigned(node)
    return found


def _may_draw(value: ast.expr) -> bool:
    return isinstance(value, ast.Call) and not dotted(value.func).endswith(("dict", "copy"))


def _derived(tree: ast.Module, names: set[str]) -> set[str]:
    """With the variables that are computed from these."""
    nodes = [node for node in ast.walk(tree) if isinstance(node, ast.Assign)]
    for node in sorted(nodes, key=lambda node: node.lineno):
        if _names(node.value) & names:
            names = names | {name for name in _assigned(node) if not is_seed(name)}
    return names


def _assigned(node: ast.Assign | ast.AugAssign) -> set[str]:
    """`table["rate"] = 1` changes the table, but `table["seed"] = 1` no setting."""
    targets = node.targets if isinstance(node, ast.Assign) else [node.target]
    found: set[str] = set()
    for target in targets:
        if not any(getattr(inner, "value", "") == "seed" for inner in ast.walk(target)):
            found |= {dotted(target).partition(".")[0]} if dotted(target) else _names(target)
    return found


def _names(node: ast.AST) -> set[str]:
    """The variables in it, but not those that only give a seed, as in `dict(seed=run)`."""
    if isinstance(node, ast.Name):
        return {node.id}
    parts: Iterable[ast.AST] = ast.iter_child_nodes(node)
    if isinstance(node, ast.Dict):
        keys = [getattr(key, "value", "") for key in node.keys]
        parts = [value for n, value in enumerate(node.values) if not is_seed(keys[n])]
    elif isinstance(node, ast.keyword) and is_seed(node.arg or ""):
        parts = ()
    return {name for part in parts for name in _names(part)}


def _aliases(tree: ast.Module) -> dict[str, str]:
    return {it.asname: it.name for it in ast.walk(tree) if isinstance(it, ast.alias) and it.asname}
