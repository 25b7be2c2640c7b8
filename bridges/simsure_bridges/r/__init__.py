"""R models, in an R that rpy2 embeds in the worker."""

from importlib.util import find_spec
from pathlib import Path

from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.contract.unused_options import OF_WHOLE_RUNS, STEPPED, refuse_unused
from simsure_bridges.errors import InputError
from simsure_bridges.files.code import read_code, with_neighbours
from simsure_bridges.r import forms, installation
from simsure_bridges.simulator import Simulator
from simsure_bridges.whole_run.scratch import listed_files

is_whole_run = forms.is_whole_run


def prepare(spec: ModelSpec) -> None:
    read_code(Path(spec.target))
    installation.check_embeddable()
    if not find_spec("rpy2"):
        raise InputError(f"An R model needs rpy2. {installation.rpy2_advice()}")


def environment(spec: ModelSpec) -> dict[str, str]:
    return installation.environment()


def sources(spec: ModelSpec) -> list[Path]:
    if is_whole_run(spec):
        related = forms.related_code(Path(spec.target))
        return list(dict.fromkeys([*related, *listed_files(spec.options)]))
    return list(with_neighbours(Path(spec.target), forms.SOURCED))


def open_simulator(spec: ModelSpec) -> Simulator:
    from simsure_bridges.r.model import RSimulator
    from simsure_bridges.r.whole import WholeR

    read_code(Path(spec.target))
    if is_whole_run(spec):
        whole = WholeR(spec)
        refuse_unused(spec, ["assignments"] if spec.name else [], "a function", whole._reading)
        return whole
    stepped = RSimulator(Path(spec.target), spec.parameters, spec.options)
    refuse_unused(spec, [*OF_WHOLE_RUNS, "files"], STEPPED, stepped._reading)
    return stepped
