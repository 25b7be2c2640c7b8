"""exec: any program that reads lines `reset SEED`, `next` and `eval OBS`, and answers `eval`."""

from simsure_bridges.commands import command_files, find_command, folder_of
from simsure_bridges.contract.parameters import plain_text
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.simulator import Simulator

sources = command_files


def prepare(spec: ModelSpec) -> None:
    find_command(spec)


def open_simulator(spec: ModelSpec) -> Simulator:
    from simsure_bridges.exec_command.requests import ProgramSimulator

    parameters = [f"{name}={plain_text(value)}" for name, value in spec.parameters.items()]
    return ProgramSimulator([*find_command(spec), *parameters], folder_of(spec))
