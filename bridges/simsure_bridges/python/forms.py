"""Whether a Python MODEL is a class, a function or a script, judged without running it."""

import ast
import sys
from collections.abc import Iterable, Iterator
from enum import Enum, auto
from pathlib import Path

from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError
from simsure_bridges.python.source.call_sites import names_used
from simsure_bridges.python.source.locating import model_files
from simsure_bridges.python.source.parsing import dotted, parse, parse_all, walk_outside
from simsure_bridges.python.stepped.classes import METHODS, names_a_model
from simsure_bridges.python.stepped.integrator import is_integrator
from simsure_bridges.shell import pasteable

_FRAMEWORKS = ("mesa", "agentpy")
_WITHOUT_MODELS = {"matplotlib", "numba", "numpy", "pandas", "pylab", "scipy", "tqdm"}
_PLAIN_BASES = {"object", "Enum", "IntEnum", "Exception", "NamedTuple", "TextElement"}
_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)
_CLASS = """\
    class Model:
        def reset(self, seed): ...        # start a run
        def next(self): ...               # take one step
        def eval(self, observation): ...  # give a number"""


class Form(Enum):
    CLASS = auto()  # or whatever else importing the file will show
    FUNCTION = auto()
    INTEGRATOR = auto()
    SCRIPT = auto()
    SCRIPT_OR_CLASS = auto()  # a class if one of its `library_classes` turns out to be a model
    NONE = auto()


def form_of(spec: ModelSpec) -> Form:
    if is_integrator(spec):
        return Form.INTEGRATOR
    if _is_function(spec):
        return Form.FUNCTION
    if spec.name or not Path(spec.target).is_absolute():
        return Form.CLASS
    files = model_files(spec).values()
    trees, foreign = list(parse_all(files)), library_classes(spec)
    members = {name for each in _classes(trees) for name in _members(each)}
    nearly_a_model = len(members & METHODS.keys()) > 1
    has_framework = any(name.partition(".")[0] in _FRAMEWORKS for name in foreign)
    if len(trees) < len(files) or nearly_a_model or has_framework:
        return Form.CLASS
    if _computes_variables(trees):
        return Form.SCRIPT_OR_CLASS if foreign else Form.SCRIPT
    return Form.CLASS if foreign else Form.NONE


def _is_function(spec: ModelSpec) -> bool:
    if spec.pickled or not spec.name:
        return bool(spec.options.get("function"))
    for file in model_files(spec).values():
        for node in parse(file).body if file.suffix == ".py" else ():
            if isinstance(node, _DEFINITIONS) and node.name == spec.name:
                return isinstance(node, ast.FunctionDef)
    return bool(spec.options.get("function"))


def _computes_variables(trees: list[ast.Module]) -> bool:
    nodes = [node for tree in trees for node in walk_outside(tree, *_DEFINITIONS, ast.Lambda)]
    works = any(isinstance(node, (ast.Call, ast.For, ast.While)) for node in nodes)
    stores = any(isinstance(node, ast.Name) and type(node.ctx) is ast.Store for node in nodes)
    return works and (stores or any(isinstance(n, ast.Global) for n in ast.walk(trees[0])))


def library_classes(spec: ModelSpec) -> list[str]:
    """Full names of libraries' classes that the file's model could be, or be built on."""
    files = model_files(spec)
    known = {*_WITHOUT_MODELS, *getattr(sys, "stdlib_module_names", ())}
    known |= {name.partition(".")[0] for name in files}
    names = [name for tree in parse_all(files.values()) for name in _imported_classes(tree)]
    return [name for name in names if name.partition(".")[0] not in known]


def launched_classes(spec: ModelSpec) -> set[str]:
    """The imported classes that the file may build as models, if it defines none itself."""
    file = Path(spec.target)
    if not file.is_absolute() or file.suffix != ".py":
        return set()
    tree = parse(file)
    local = _classes([tree])
    if any(map(_may_be_model, local)):
        return set()
    used = names_used(tree) - {node.name for node in local}
    used &= {spec.name} if spec.name else used
    trees = parse_all(model_files(spec).values())
    own = {node.name for node in _classes(trees) if _may_be_model(node)}
    foreign = {name.rpartition(".")[2]: name for name in library_classes(spec)}
    return {name for name in used if name in own or names_a_model(foreign.get(name, ""))}


def _may_be_model(node: ast.ClassDef) -> bool:
    bases = {dotted(base).rpartition(".")[2] for base in node.bases} - _PLAIN_BASES
    return bool(bases) or not METHODS.keys().isdisjoint(_members(node))


def no_model(spec: ModelSpec) -> InputError:
    """For a file whose form is NONE."""
    file = Path(spec.target).name
    start = f"{file} defines no class that is a model, and as a script it leaves no variables."
    functions = [
        node for node in parse(Path(spec.target)).body if isinstance(node, ast.FunctionDef)
    ]
    giving = [f for f in functions if any(type(n) is ast.Return and n.value for n in ast.walk(f))]
    if giving:
        # A function that makes a whole run tends to take a seed, and to follow its parts.
        seeded = [f for f in giving if any("seed" in each.arg for each in f.args.args)]
        command = pasteable("simsure", "check", f"{file}:{(seeded or giving)[-1].name}")
        return InputError(
            f"{start} Name the function that makes a run and returns its series, as in:\n"
            f"    {command}\n"
            f"Its functions: {', '.join(f.name for f in giving)}."
        )
    if functions:
        return InputError(
            f"{start} Let the function that makes a run end with its series, as in\n"
            '    return {"gdp": gdp}\n'
            f"and name it as {file}:{functions[-1].name}."
        )
    return InputError(f"{start} Give a class these three methods:\n{_CLASS}")


def _classes(trees: Iterable[ast.Module]) -> list[ast.ClassDef]:
    return [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]


def _members(node: ast.ClassDef) -> Iterator[str]:
    for inner in node.body:
        if isinstance(inner, ast.FunctionDef):
            yield inner.name
        elif isinstance(inner, ast.Assign):
            yield from map(dotted, inner.targets)


def _imported_classes(tree: ast.Module) -> Iterator[str]:
    only_imports = all(isinstance(node, (ast.ImportFrom, ast.Expr)) for node in tree.body)
    modules: dict[str, str] = {}
    used: list[ast.expr] = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                top = alias.name.partition(".")[0]
                modules[alias.asname or top] = alias.name if alias.asname else top
        elif isinstance(node, ast.ImportFrom) and not node.level:
            for alias in node.names:
                modules[alias.asname or alias.name] = full = f"{node.module}.{alias.name}"
                if only_imports or not alias.name[0].islower():
                    yield full
        elif isinstance(node, ast.ClassDef):
            used += node.bases
        elif isinstance(node, ast.Assign) and node in tree.body:
            used.append(node.value)
    for name in map(dotted, used):
        top, dot, rest = name.partition(".")
        if top in modules:
            yield modules[top] + dot + rest
