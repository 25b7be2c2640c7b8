"""R functions and scripts as whole-run models. whole.R makes the runs."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError, suggest
from simsure_bridges.r.calls import call
from simsure_bridges.r.forms import related_code
from simsure_bridges.r.model import check_parameters, check_seed, doubt_tables, entries
from simsure_bridges.r.seeds import state_seeds
from simsure_bridges.r.series import RSeries
from simsure_bridges.shell import pasteable
from simsure_bridges.whole_run.own_seeds import MODULUS, offset
from simsure_bridges.whole_run.replay import SEED_NAMES
from simsure_bridges.whole_run.scratch import Scratch, listed_files
from simsure_bridges.whole_run.settings import Assignment, Landing, state_arguments, state_horizon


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
                raise _formless(script, list(defined))
            self._landing = Landing(self._path, spec.directory, spec.options, self._reading)
            if not sources[0]:  # or else only a run can tell
                named = dict.fromkeys(filter(None, [self.horizon])) | spec.parameters
                self._landing.state(named, _assignments(assigned))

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
        state_seeds(self._reading, seeded)
        for note in notes:
            self.note(note)

    def _script(self, seed: int, parameters: dict[str, Any]) -> None:
        landing = self._landing
        settings = {
            each.key: each._asdict() | {"value": parameters[each.key]}
            for each in landing.settings(parameters)
        }
        assigned, changed = call("run_file", seed, settings)
        if parameters:
            landing.state(parameters, _assignments(assigned))
        for name in parameters.keys() - self.parameters.keys():
            state_horizon(name, self._reading)
        for name in changed:
            landing.state_changed(name)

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
        for name in parameters.keys() - self.parameters.keys():
            state_horizon(name, self._reading)
        doubt_tables(self._name, parameters, self.options, self._reading)
        for name in [name for name in SEED_NAMES if name in taken][:1]:
            if name in parameters:
                raise InputError(
                    f'simsure sets "{name}" for each run. Use --seed to fix the seeds.'
                )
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


def _formless(script: str, defined: list[str]) -> InputError:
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
