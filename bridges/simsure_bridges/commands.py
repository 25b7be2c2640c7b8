"""The command of an exec: or run: model: its words, its program and its files."""

import os
import shutil
from pathlib import Path

from simsure_bridges import shell
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError

_SHELL_WORDS = ("|", "||", "&&", ";", "<", ">", ">>", "2>", "2>&1")
_SCRIPTS = ".awk .jar .jl .js .lua .m .mjs .nlogo .php .pl .py .r .rb .sh .ts".split()  # noqa: SIM905


def folder_of(spec: ModelSpec) -> Path:
    return Path(spec.options.get("cwd", "")).absolute()


def split_command(command: str) -> list[str]:
    try:
        return shell.split(command) or [""]
    except ValueError as error:
        raise InputError(f"The command {command} cannot be read: {error}.") from None


def find_command(spec: ModelSpec) -> list[str]:
    """The command's words, the first as the program's full path."""
    name, *arguments = split_command(spec.target)
    if signs := [w for w in spec.target.split() if w in _SHELL_WORDS and w in arguments]:
        in_shell = 'cmd /c "..."' if shell.WINDOWS else "sh -c '...'"
        raise InputError(
            f'No shell runs the command, so "{signs[0]}" has no meaning in it. '
            f"Put it in a script, or write {spec.kind}:{in_shell}."
        )
    local = _with_ending(folder_of(spec) / os.path.expanduser(name))
    is_path = bool(os.path.dirname(name))
    if found := shutil.which(str(local) if is_path else name):
        return [os.path.abspath(found), *arguments]
    if not os.path.isfile(local):
        where = f"in {local.parent}" if is_path else "on the PATH"
        raise InputError(f'There is no program "{name}" {where}. Check its name, or install it.')
    if shutil.which(str(local)):
        raise InputError(
            f'"{name}" is not on the PATH. For the one here, write {spec.kind}:./{name}.'
        )
    allow = "" if shell.WINDOWS else ", or allow it with chmod +x"
    raise InputError(f"{local} is not executable. Put its interpreter before it{allow}.")


def _with_ending(program: Path) -> Path:
    """On Windows, ./model stands for model.exe."""
    executable = Path(f"{program}.exe")
    return executable if shell.WINDOWS and os.path.isfile(executable) else program


def command_files(spec: ModelSpec) -> list[Path]:
    """The program, unless it is from the PATH, and its scripts. Other files may be its output."""
    program, *arguments = split_command(spec.target)
    scripts = (word for word in arguments if Path(word).suffix.lower() in _SCRIPTS)
    files = (_with_ending(folder_of(spec) / program), *(folder_of(spec) / name for name in scripts))
    return [file for file in files if os.path.isfile(file)]
