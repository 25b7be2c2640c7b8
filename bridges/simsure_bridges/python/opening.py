"""Build a Python model in this process."""

from collections.abc import Collection, Mapping
from contextlib import ExitStack
from typing import Any

from simsure_bridges.contract.nesting import loading
from simsure_bridges.contract.sequences import restore
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.contract.unused_options import OF_WHOLE_RUNS, STEPPED, refuse_unused
from simsure_bridges.python import forms
from simsure_bridges.python.choosing import choose
from simsure_bridges.python.constructor import FromLauncher, defaults_of, keywords
from simsure_bridges.python.faults import translate_opening
from simsure_bridges.python.forms import Form
from simsure_bridges.python.frameworks.agentpy_model import AgentPySimulator, file_parameters
from simsure_bridges.python.frameworks.mesa_model import MesaSimulator
from simsure_bridges.python.importing import prepare_imports
from simsure_bridges.python.pickling import unpickle
from simsure_bridges.python.scripts.simulators import (
    FunctionSimulator,
    ScriptSimulator,
    WholePython,
)
from simsure_bridges.python.seeds.global_generators import Seeder, global_seeder
from simsure_bridges.python.stepped.classes import is_agentpy, is_mesa, names_a_model
from simsure_bridges.python.stepped.integrator import IntegratorSimulator
from simsure_bridges.python.stepped.loops import PythonSimulator
from simsure_bridges.python.stepped.plain import PlainSimulator
from simsure_bridges.reading import Reading
from simsure_bridges.whole_run.nested_parameters import over_defaults


def open_here(spec: ModelSpec) -> PythonSimulator | WholePython:
    with ExitStack() as stack:
        seed_globals = global_seeder(stack)
        prepare_imports(spec, stack)
        # Every worker must build the same model, even one that draws numbers while it is built.
        seed_globals(spec.options.get("build_seed", 0))
        try:
            with loading(spec.target):
                simulator = _build(spec, seed_globals, stack)
        except (Exception, SystemExit) as error:
            raise translate_opening(error) from None
        refuse_unused(spec, *_unused_options(spec, simulator), simulator._reading)
        simulator.cleanup = stack.pop_all()
        return simulator


def _unused_options(spec: ModelSpec, simulator: object) -> tuple[Collection[str], str]:
    if isinstance(simulator, ScriptSimulator):
        return ("collect", "load"), "a script"
    if isinstance(simulator, FunctionSimulator):
        return ("collect", "assignments"), "a function"
    names = set(OF_WHOLE_RUNS)
    if "folder" in spec.options and forms.launched_classes(spec):
        names.remove("folder")
    if not isinstance(simulator, MesaSimulator):
        names.add("collect")
    if isinstance(simulator, IntegratorSimulator):
        names.add("tables")
    return sorted(names), STEPPED


def _build(
    spec: ModelSpec, seed_globals: Seeder, cleanup: ExitStack
) -> PythonSimulator | WholePython:
    form = forms.form_of(spec)
    if form is Form.SCRIPT_OR_CLASS:
        form = Form.CLASS if any(map(names_a_model, forms.library_classes(spec))) else Form.SCRIPT
    if form is Form.INTEGRATOR:
        return IntegratorSimulator(spec, seed_globals, cleanup)
    if form is Form.FUNCTION:
        return FunctionSimulator(spec, seed_globals, cleanup)
    if form is Form.SCRIPT:
        return ScriptSimulator(spec, seed_globals, cleanup)
    if form is Form.NONE:
        raise forms.no_model(spec)
    reading = Reading()
    model, launched = (
        (unpickle(spec.pickled), {})
        if spec.pickled
        else choose(spec, seed_globals, cleanup, reading)
    )
    if not isinstance(model, type):
        return FunctionSimulator(spec, seed_globals, cleanup)
    return _stepped(spec, model, launched, reading, seed_globals, cleanup)


def _stepped(
    spec: ModelSpec,
    model: Any,
    launched: dict[str, Any],
    reading: Reading,
    seed_globals: Seeder,
    cleanup: ExitStack,
) -> PythonSimulator:
    defaults = defaults_of(keywords(model.__init__) or {})
    own = {name: FromLauncher(value) for name, value in launched.items()}
    if is_agentpy(model):
        defaults, own = launched or file_parameters(model), {}

    def completed(given: Mapping[str, Any]) -> dict[str, Any]:
        return {**own, **over_defaults(given, {**defaults, **launched}, spec.options, reading)}

    parameters = completed(restore(spec.parameters, spec.sequences))
    simulator: PythonSimulator
    if is_agentpy(model):
        simulator = AgentPySimulator(model, parameters, seed_globals, launched)
    elif is_mesa(model):
        lean = spec.options.get("collect") != "all"
        simulator = MesaSimulator(model, parameters, seed_globals, cleanup, lean)
    else:
        simulator = PlainSimulator(model, parameters, seed_globals)
    simulator.sequences, take = spec.sequences, simulator.take
    simulator._reading = reading
    simulator.take = lambda parameters: take(completed(parameters))  # type: ignore[method-assign]
    return simulator
