"""Commands that change the packages of this very Python, which need not be the one on the PATH."""

import shutil
import sys
from importlib.util import find_spec

from simsure_bridges.shell import pasteable


def pip_command(verb: str, *words: str) -> str:
    """An environment that uv made has no pip."""
    if not find_spec("pip") and shutil.which("uv"):
        return pasteable("uv", "pip", verb, "--python", sys.executable, *words)
    agreed = ["--yes"] if verb == "uninstall" else []
    return pasteable(sys.executable, "-m", "pip", verb, *agreed, *words)
