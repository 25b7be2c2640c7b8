"""The installed R: what it needs of rpy2, and of the process that embeds it."""

import os
import re
import shutil
import subprocess
from functools import cache
from pathlib import Path

from simsure_bridges.errors import InputError
from simsure_bridges.installing import pip_command
from simsure_bridges.shell import pasteable

# The loader looks here anyway. Put first, they would hide the libraries of a conda Python.
_SYSTEM = re.compile(r"(/usr)?/lib(64|/[\w-]+-linux-\w+)?/?")


def program() -> str:
    home = os.environ.get("R_HOME")
    if found := shutil.which("R", path=os.path.join(home, "bin") if home else None):
        return found
    if home:
        raise InputError(f"R_HOME is {home}, where there is no R. Correct it or unset it.")
    raise InputError(
        "An R model needs R. Install it (Debian: apt install r-base), and put it on the PATH "
        "or set R_HOME."
    )


def rpy2_requirement() -> str:
    """rpy2 3.6 needs R 4.5, and R 4.6 needs rpy2 3.6.7."""
    found = re.search(r"version (\d+)\.(\d+)", _said(program(), "--version"))
    is_old = found is not None and (int(found[1]), int(found[2])) < (4, 5)
    return "rpy2>=3.5.17,<3.6" if is_old else "rpy2>=3.6.7"


def rpy2_advice(replace: bool = False) -> str:
    commands = [pip_command("install", rpy2_requirement())]
    if replace:
        # rpy2 3.6 is three packages in one folder, and pip would leave two of them over 3.5.
        # Its cache may hold a build for another R.
        commands = [
            pip_command("uninstall", "rpy2", "rpy2-rinterface", "rpy2-robjects"),
            pip_command("install", "--no-cache-dir", rpy2_requirement()),
        ]
    return "\n  ".join(["Install the rpy2 that suits this R:", *commands])


def check_embeddable() -> None:
    home = _setting(program(), "R_HOME")
    if home and not any(Path(home, "lib").glob("libR.*[ob]")):  # .so or .dylib
        raise InputError(
            f"The R in {home} was built without its shared library, libR, so it cannot be "
            "embedded. Use one configured with --enable-R-shlib, or run the model as a program: "
            + pasteable("run:Rscript model.R {seed}")
        )


def environment() -> dict[str, str]:
    """The search path that R's own launcher sets. The loader reads it only as a process starts."""
    folders = _setting(program(), "LD_LIBRARY_PATH").split(":")
    own = os.environ.get("LD_LIBRARY_PATH", "").split(":")
    kept = [folder for folder in folders if folder in own or not _SYSTEM.fullmatch(folder)]
    return {"LD_LIBRARY_PATH": ":".join(filter(None, kept))} if any(kept) else {}


def _setting(r: str, name: str) -> str:
    """Empty on Windows, where R has no such launcher."""
    if os.name == "nt":
        return ""
    settings = _launched(r, os.environ.get("R_LD_LIBRARY_PATH"), os.environ.get("LD_LIBRARY_PATH"))
    found = re.search(rf"^{name}=(.*)$", settings, re.MULTILINE)
    return found[1] if found else ""


@cache
def _launched(r: str, *_: str | None) -> str:
    """The other arguments are what the answer depends on."""
    return _said(r, "CMD", "env")


def _said(*command: str) -> str:
    try:
        done = subprocess.run(command, input=b"", capture_output=True, timeout=60)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(f"{command[0]} does not start: {error}") from None
    return os.fsdecode(done.stdout + done.stderr)
