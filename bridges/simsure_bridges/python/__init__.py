"""Python models: classes, functions, scripts, Mesa, AgentPy and MultiVeStA's integrators.

What `guest.py` imports also runs in a user's other interpreter, so it keeps to the standard
library and, annotations aside, to Python 3.8.
"""

import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError
from simsure_bridges.python.source.locating import all_files, imports
from simsure_bridges.python.source.locating import folder as folder
from simsure_bridges.python.source.parsing import parse
from simsure_bridges.simulator import Simulator
from simsure_bridges.whole_run.scratch import listed_files

OLDEST = (3, 8)
_IN_AN_ENVIRONMENT = ("", "/bin/python", "/Scripts/python.exe", "/python.exe")


def open_simulator(spec: ModelSpec) -> Simulator:
    if python := _other_python(spec):
        from simsure_bridges.python.interpreter import GuestSimulator

        return GuestSimulator(spec, python)
    from simsure_bridges.python.opening import open_here

    return open_here(spec)


def prepare(spec: ModelSpec) -> None:
    """Report what can be known before any worker starts."""
    if python := _other_python(spec):
        _check_version(python)
    elif Path(spec.target).is_absolute():
        parse(Path(spec.target))


def sources(spec: ModelSpec) -> list[Path]:
    files = (file for _, file in all_files(spec))
    return list(dict.fromkeys([*files, *listed_files(spec.options)]))


def is_whole_run(spec: ModelSpec) -> bool:
    """False too for a script with a library's class that only its import can tell from a model."""
    from simsure_bridges.python.forms import Form, form_of

    try:
        return form_of(spec) in (Form.FUNCTION, Form.SCRIPT)
    except InputError:
        return False  # its syntax may be that of another interpreter


def variants(spec: ModelSpec) -> dict[str, ModelSpec]:
    """A Mesa model must run the same when none of its data collection is left out."""
    mesa = any(name.partition(".")[0] == "mesa" for file in sources(spec) for name in imports(file))
    if not mesa or spec.options.get("collect") == "all":
        return {}
    return {'collect = "all"': replace(spec, options={**spec.options, "collect": "all"})}


def _other_python(spec: ModelSpec) -> str | None:
    if not spec.interpreter:
        return None
    places = (spec.interpreter + inner for inner in _IN_AN_ENVIRONMENT)
    python = next(filter(None, map(shutil.which, places)), None)
    if python is None:
        raise InputError(
            f"There is no interpreter {spec.interpreter}. Name a Python program, or the "
            "folder of an environment, as in .venv."
        )
    ours = Path(sys.executable)
    return None if Path(python).parent == ours.parent and ours.samefile(python) else python


def _check_version(python: str) -> None:
    test = f"import sys; print(sys.version_info >= {OLDEST})"
    try:
        done = subprocess.run([python, "-c", test], input=b"", capture_output=True, timeout=60)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(f"The interpreter {python} does not start: {error}") from None
    if b"True" not in done.stdout.split():
        raise InputError(
            f"The interpreter {python} is not Python {OLDEST[0]}.{OLDEST[1]} or later. "
            f"Name one that is.\n{done.stderr.decode(errors='replace')[-500:]}".rstrip()
        )
