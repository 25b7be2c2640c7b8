"""One process for each run, and the table that it leaves."""

import os
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

from simsure_bridges.commands import find_command, folder_of
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError, ModelError
from simsure_bridges.run_command import sources
from simsure_bridges.run_command.placeholders import Templates, fill
from simsure_bridges.run_command.series import TableSeries
from simsure_bridges.shell import pasteable
from simsure_bridges.whole_run.scratch import Scratch

_SHOWN_BYTES = 1500
_SCRIPT_BYTES = 2**20
_SIGNS_OF_PYTHON = ("pyvenv.cfg", "conda-meta", "pythonw.exe")


class CommandSimulator(TableSeries):
    def __init__(self, spec: ModelSpec) -> None:
        super().__init__(spec)
        self._templates = templates = Templates(spec)
        templates.refuse_unused([*spec.parameters, *filter(None, [self.horizon])])
        if self.horizon is None and "steps" in templates.names:
            self.horizon = "steps"
        home, program = folder_of(spec), Path(find_command(spec)[0])
        # Some programs write beside themselves. An interpreter must stay with its libraries.
        by_path = os.path.dirname(templates.program) and not os.path.isabs(
            os.path.expanduser(templates.program)
        )
        own = bool(by_path or home in program.parents) and not _is_installed(program, home)
        words = [*templates.words, *(v for v in spec.parameters.values() if isinstance(v, str))]
        paths = (Path(os.path.normpath(home / w)) for w in words if not os.path.isabs(w))
        named = [path for path in paths if os.path.isfile(path)]
        texts = [spec.target, repr(spec.parameters), repr(templates.output), *map(_head, named)]
        text = "\n".join([*texts, *templates.inputs.values()])
        needed = [*named, *templates.inputs, *[program] * own]
        self.scratch = Scratch(home, text, needed, "", spec.options, [program.parent] * own)
        self.scratch.sources = set(map(str, sources(spec)))
        self._program = self.scratch.copy_of(program) if own else program
        self._is_copy = own
        self._printed, self._errors = (self.scratch.outside / name for name in ("out", "err"))

    def warnings(self) -> list[str]:
        if "seed" in self._templates.names:
            return super().warnings()
        unseeded = "The command has no {seed}, so its runs are all alike or cannot be repeated."
        return [unseeded, *super().warnings()]

    def produce(self, seed: int, parameters: dict[str, Any]) -> None:
        values, templates = {**parameters, "seed": seed}, self._templates
        self._state_horizon()
        for file, text in templates.inputs.items():
            copy = self.scratch.copy_of(file) or self.scratch.folder / file.name
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.unlink(missing_ok=True)  # it may be read-only
            copy.write_text(fill(text, values, plain=True), encoding="utf-8")
        name = fill(templates.output, values, plain=True)
        output = self._cleared(name) if name else self._printed
        self._launch(templates.arguments(values))
        if not output.is_file() or not output.stat().st_size:
            raise self._nothing(name)
        label = f"The output {name}" if name else "The program's output"
        self._read(output, label)

    def _cleared(self, name: str) -> Path:
        """The output's path, where no copy of an older one lies."""
        output = Path(os.path.normpath(self.scratch.folder / name))
        if self.scratch.outside not in output.parents:
            raise InputError(
                f"The output {name} is outside the run's own folder, so runs would share it. "
                "Have the program write to a relative path."
            )
        output.parent.mkdir(parents=True, exist_ok=True)
        if output.is_file():
            output.unlink()
        return output

    def _launch(self, arguments: list[str]) -> None:
        program = self._templates.program
        # An interpreter finds its libraries by the name that it was called by.
        called = program if self._is_copy and not os.path.isabs(program) else str(self._program)
        with self._printed.open("wb") as printed, self._errors.open("wb") as errors:
            try:
                status = subprocess.call(
                    [called, *arguments],
                    executable=self._program,
                    cwd=self.scratch.folder,
                    env={**os.environ, "PWD": str(self.scratch.folder)},
                    stdin=subprocess.DEVNULL,
                    stdout=printed,
                    stderr=errors,
                )
            except OSError as error:
                raise InputError(
                    f"{program} cannot be started: {error.strerror}. If it is a script, put its "
                    "interpreter before it."
                ) from None
        if status:
            end = f"exited with status {status}" if status > 0 else f"died of signal {-status}"
            raise ModelError(
                f"{program} {end}. Check its arguments: {pasteable(*arguments):.300}",
                detail=self._last_words(),
            )
        sys.stderr.write(_tail(self._errors))

    def _nothing(self, name: str) -> ModelError:
        folder = self.scratch.folder
        made = [os.path.relpath(f, folder) for f in self.scratch.written() if f.stat().st_size]
        fault = f"wrote nothing to {name}" if name else "printed nothing"
        fix = "Have it print or write a table with a row for each step."
        if made:
            fix = f"It wrote {', '.join(made[:8])}: name its table with --option output=FILE."
        return ModelError(f"{self._templates.program} {fault}. {fix}", detail=self._last_words())

    def _last_words(self) -> str:
        """Some programs give their reason only in a file."""
        logs = [f for f in self.scratch.written() if re.search("err|log", f.name, re.IGNORECASE)]
        places = {"Its output": self._printed, "Its error output": self._errors}
        places |= {file.name: file for file in logs[:3]}
        ends = {place: _tail(file).rstrip() for place, file in places.items()}
        return "\n".join(f"{place} ends with:\n{end}" for place, end in ends.items() if end)


def _is_installed(program: Path, home: Path) -> bool:
    """Windows installs a user's programs under AppData."""
    signs = (place / sign for place in program.parents[:2] for sign in _SIGNS_OF_PYTHON)
    return ("AppData" in program.parts and "AppData" not in home.parts) or any(
        map(os.path.exists, signs)
    )


def _head(script: Path) -> str:
    with script.open("rb") as file:
        return file.read(_SCRIPT_BYTES).decode(errors="replace")


def _tail(path: Path) -> str:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _SHOWN_BYTES))
        return file.read().decode(errors="replace")
