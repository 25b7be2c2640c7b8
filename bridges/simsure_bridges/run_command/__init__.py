"""run: a program that makes one run and prints or writes its table."""

from pathlib import Path

from simsure_bridges.commands import command_files, find_command, folder_of
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.run_command.placeholders import Templates
from simsure_bridges.simulator import Simulator
from simsure_bridges.whole_run.scratch import listed_files

folder = folder_of


def is_whole_run(spec: ModelSpec) -> bool:
    return True


def prepare(spec: ModelSpec) -> None:
    find_command(spec)
    Templates(spec)


def sources(spec: ModelSpec) -> list[Path]:
    inputs = map(Path, spec.options.get("inputs", ()))
    return list(dict.fromkeys([*command_files(spec), *inputs, *listed_files(spec.options)]))


def open_simulator(spec: ModelSpec) -> Simulator:
    from simsure_bridges.run_command.launching import CommandSimulator

    return CommandSimulator(spec)
