"""R functions and scripts as whole-run models. whole.R makes the runs."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError, suggest
from simsure_bridges.r.embedded import call
from simsure_bridges.r.forms import related_code
from simsure_bridges.r.model import check_parameters, check_seed, doubt_tables, entries
from simsure_bridges.r.series import RSeries
from simsure_bridges.reading import SEEDS, Reading
from simsure_bridges.shell import pasteable
from simsure_bridges.whole_run.own_seeds import (
    MIXED,
    MODULUS,
    UNREACHED,
    doubt_fixed,
    offset,
    seed_as_parameter,
)
from simsure_bridges.whole_run.parameters import Assignment, ScriptParameters, state_arguments
from simsure_bridges.whole_run.replay import SEED_NAMES
from simsure_bridges.whole_run.scratch import Scratch, listed_files


class WholeR(RSeries):
    def __init__(self, spec: ModelSpec) -> None:
        super().__init__(spec)
        self._path, self._name = Path(spec.target), spec.name
        codes = related_code(self._path)
        text = "\n".join([*codes.values(), repr(spec.parameters)])
        home, script = self._path.parent, self._path.name
        needed = [*codes, *listed_files(spec.options)]
        self.scratch = Scratch(home, text, needed, spec.directory, spec.options)
        copy = str(self.scratch.copy_of(self._path))
        assigned, defined, works, sources = call("load_whole", spec.target, copy, codes[self._path])
        if not spec.name:
            self.elsewhere = f"For what a function returns, name it: {script}:FUNCTION."
            if not works[0]:
                raise _no_model(script, list(defined))
            self._script_parameters = ScriptParameters(
                self._path, spec.directory, spec.options, self._reading
            )
            if not sources[0]:  # or else only a run can tell
                named = dict.fromkeys(filter(None, [self.horizon])) | spec.parameters
                self._script_parameters.state(named, _assignments(assigned))

    def produce(self, seed: int, parameters: dict[str, Any]) -> None:
        check_seed(seed)
        seeds = {"offset": offset(seed), "modulus": MODULUS}
        seeds_kept = [seed, *(s for s in self.options.get("keep_seeds", ()) if type(s) is int)]
        with self.scratch.entered():
            try:
                how = {"is_main": not self._name, "merge": self.options.get("tables") == "merge"}
                call("begin_run", seeds | how | {"keep": seeds_kept})
                if self._name:
                    self._function(seed)
                else:
                    self._script(seed, parameters)
            finally:
                seeded, notes = call("end_run")
        _state_seeds(self._reading, seeded)
        for note in notes:
            self.note(note)

    def _script(self, seed: int, parameters: dict[str, Any]) -> None:
        settings = {
            each.key: each._asdict() | {"value": parameters[each.key]}
            for each in self._script_parameters.settings(parameters)
        }
        assigned, changed = call("run_file", seed, settings)
        if parameters:
            self._script_parameters.state(parameters, _assignments(assigned))
        self._state_horizon()
        for name in changed:
            self._script_parameters.state_changed(name)

    def _function(self, seed: int) -> None:
        # What its file draws must not be drawn again in the call.
        call("run_file", (offset(seed) - 1) % MODULUS, {})
        names, types, defined = call("describe_function", self._name)
        if self._name not in list(defined):
            hint = suggest(self._name, defined)
            raise InputError(f'{self._path.name} has no function "{self._name}". {hint}')
        taken = dict(zip(names, types, strict=True))
        if self.horizon is None and "steps" in taken:
            self.horizon = "steps"
        parameters = self.with_horizon()
        check_parameters(parameters, taken)
        state_arguments(self._name, self.parameters, taken, self._reading)
        self._state_horizon()
        doubt_tables(self._name, parameters, self.options, self._reading)
        for name in [name for name in SEED_NAMES if name in taken][:1]:
            if name in parameters:
                raise seed_as_parameter(name)
            parameters[name] = seed
        call("run_function", self._name, seed, parameters)


def _assignments(texts: Iterable[str]) -> list[Assignment]:
    """As `with_parameters` writes them. Those that are not set come without their value."""
    found = []
    for text in dict.fromkeys(texts):
        name, file, line, forks, *about = text.split("\x1f")
        branches = tuple(fork.partition("=")[::2] for fork in forks.split(",") if fork)
        value = "".join(about[:1])
        found.append(Assignment(name, file, int(line), value, branches, entries(about[1:])))
    return found


def _no_model(script: str, defined: list[str]) -> InputError:
    start = f"{script} defines no function called model, and as a script it computes nothing."
    if not defined:
        return InputError(
            f"{start} A script leaves its series in variables, as in:\n"
            "    Y <- numeric(100)\n    for (t in 2:100) Y[t] <- Y[t - 1] + rnorm(1)"
        )
    command = pasteable("simsure", "check", f"{script}:{defined[0]}")
    return InputError(
        f"{start} Name the function that makes a run and returns its series, as in:\n"
        f"    {command}\nIts functions: {', '.join(defined[:20])}."
    )


def _state_seeds(reading: Reading, seeded: Any) -> None:
    """What seeds.R did with a run's seeds."""
    places, unreached, lines, seeds = seeded
    for place in places:
        reading.decide(SEEDS, place, MIXED)
    for generator in unreached:
        reading.decide(SEEDS, generator, UNREACHED)
    unmixed: dict[str, set[int | str]] = {}
    for line in lines:
        seed, _, place = line.partition(" ")
        unmixed.setdefault(place, set()).add(int(seed) if seed.lstrip("-").isdigit() else seed)
    if unmixed:
        run_seed, *keep = map(int, seeds)
        doubt_fixed(reading, run_seed, unmixed, keep)
