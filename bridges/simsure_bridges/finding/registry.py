"""Which bridge serves which MODEL.

A bridge is a module that is quick to import and loads no foreign runtime until it is opened. It has
  open_simulator(spec) -> Simulator
and, where it needs them,
  prepare(spec)          once before workers start: compile, find the toolchain
  sources(spec)          the files whose change makes it another model (default: the target)
  folder(spec)           where its runs find their input files (default: beside the target)
  environment(spec)      variables that a worker needs from its very start
  worker_memory(spec)    the bytes that one worker needs
  is_whole_run(spec)     whether the model owns its time loop; no model code may run to tell
  variants(spec)         other ways to run the model, by name, that must give the same run
"""

from collections.abc import Collection
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from simsure_bridges.contract.made_runs import Inspection, MadeRuns
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError, suggest
from simsure_bridges.finding.abilities import Abilities
from simsure_bridges.recorded.folders import TABLE_SUFFIXES
from simsure_bridges.simulator import Simulator

ENTRY_POINTS = "simsure.bridges"
_USUAL = Abilities()


@dataclass(frozen=True)
class Bridge:
    """A kind of model, known by the ending of its file or the start of its MODEL string."""

    kind: str
    module: str
    suffixes: tuple[str, ...] = ()
    prefix: str = ""
    can: Abilities = _USUAL


_JVM = ("classpath", "jvm_flags")
BUILT_IN = (
    Bridge("python", "simsure_bridges.python", (".py",),
           can=Abilities(in_process=True, seeded_build=True, takes_tables=True,
                         file_keys=("interpreter",))),
    Bridge("cpp", "simsure_bridges.cpp", (".cpp", ".cc", ".cxx", ".so", ".dylib", ".dll"),
           can=Abilities(keeps_statics=True, file_keys=("compiler_flags",))),
    Bridge("java", "simsure_bridges.java", (".java", ".jar"),
           can=Abilities(keeps_statics=True, file_keys=(*_JVM, "compiler_flags"))),
    Bridge("jmab", "simsure_bridges.jmab", (".xml",),
           can=Abilities(keeps_statics=True, file_keys=_JVM)),
    Bridge("r", "simsure_bridges.r", (".r",), can=Abilities(takes_tables=True, first_index=1)),
    Bridge("recorded", "simsure_bridges.recorded", TABLE_SUFFIXES,
           can=Abilities(reader="simsure_bridges.recorded.reader", seeded=False)),
    Bridge("exec", "simsure_bridges.exec_command", prefix="exec:",
           can=Abilities(defers_steps=True)),
    Bridge("run", "simsure_bridges.run_command", prefix="run:"),
    Bridge("grpc", "simsure_bridges.remote", prefix="grpc://", can=Abilities(served=True)),
    Bridge("grpcs", "simsure_bridges.remote", prefix="grpcs://", can=Abilities(served=True)),
)  # fmt: skip


def abilities(spec: ModelSpec) -> Abilities:
    return next((bridge.can for bridge in BUILT_IN if bridge.kind == spec.kind), _USUAL)


def plugins() -> list[Bridge]:
    """Bridges of other packages. The entry point NAME serves `NAME:…` and files `*.NAME`."""
    from importlib.metadata import entry_points

    found = entry_points(group=ENTRY_POINTS)
    return [Bridge(e.name, e.module, (f".{e.name.lower()}",), f"{e.name}:") for e in found]


def _module(kind: str) -> ModuleType:
    modules = {bridge.kind: bridge.module for bridge in BUILT_IN}
    if kind not in modules:  # looking for plugins is slow
        modules |= {bridge.kind: bridge.module for bridge in plugins()}
    if kind not in modules:
        raise InputError(f'No bridge for models of kind "{kind}". {suggest(kind, modules)}')
    return import_module(modules[kind])


def open_simulator(spec: ModelSpec) -> Simulator:
    simulator: Simulator = _module(spec.kind).open_simulator(spec)
    return simulator


def read_runs(spec: ModelSpec, varied: Collection[str], observed: list[str]) -> MadeRuns:
    runs: MadeRuns = import_module(abilities(spec).reader).Runs(spec, varied, observed)
    return runs


def inspect_runs(spec: ModelSpec, observations: list[str]) -> Inspection:
    seen: Inspection = import_module(abilities(spec).reader).Inspection(spec, observations)
    return seen


def _hook(spec: ModelSpec, name: str, default: Any = None) -> Any:
    hook = getattr(_module(spec.kind), name, None)
    return hook(spec) if hook else default


def prepare(spec: ModelSpec) -> None:
    _hook(spec, "prepare")


def sources(spec: ModelSpec) -> list[Path]:
    if hook := getattr(_module(spec.kind), "sources", None):
        return list(hook(spec))
    return [Path(spec.target)] if Path(spec.target).is_file() else []


def folder(spec: ModelSpec) -> Path | None:
    hook = getattr(_module(spec.kind), "folder", None)
    return Path(hook(spec)) if hook else spec.file and spec.file.parent


def environment(spec: ModelSpec) -> dict[str, str]:
    return dict(_hook(spec, "environment", {}))


def worker_memory(spec: ModelSpec) -> int:
    return int(_hook(spec, "worker_memory", 0))


def is_whole_run(spec: ModelSpec) -> bool:
    return bool(_hook(spec, "is_whole_run"))


def variants(spec: ModelSpec) -> dict[str, ModelSpec]:
    return dict(_hook(spec, "variants", {}))


def is_tabular(spec: ModelSpec) -> bool:
    """Whether runs come whole, as tables, so that none can be made longer."""
    return not abilities(spec).makes_runs or is_whole_run(spec)


def options(spec: ModelSpec) -> dict[str, Any]:
    """Those that decide where runs end. A served model was given them where its server started."""
    return spec.options | (_module(spec.kind).options(spec) if abilities(spec).served else {})


def may_follow_hash_seed(spec: ModelSpec) -> bool:
    """Going by its Python files, which a command may have too."""
    from simsure_bridges.python.source.set_order import uses_sets

    return uses_sets(sources(spec))
