"""The Java Development Kit on this machine, and its compiler."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from simsure_bridges.errors import InputError

OLDEST = 11
_INSTALL = (
    f"Install a JDK of version {OLDEST} or later (Debian and Ubuntu: apt install default-jdk; "
    "macOS: brew install openjdk), or set JAVA_HOME to the folder of one."
)
_LIBRARIES = ("lib/server/libjvm.so", "lib/server/libjvm.dylib", "bin/server/jvm.dll")
_QUICK_START = ("-J-XX:TieredStopAtLevel=1", "-J-XX:+UseSerialGC")
_UTF8_OUTPUT = tuple(f"-J-D{name}.encoding=UTF-8" for name in ("file", "sun.stderr", "stderr"))


@dataclass(frozen=True)
class Jdk:
    javac: str
    library: Path
    version: str

    def compile(self, arguments: Sequence[str | Path], classpath: Sequence[str]) -> str | None:
        """Run javac; its complaint if it fails."""
        command = [self.javac, *_QUICK_START, *_UTF8_OUTPUT, "-encoding", "UTF-8", "-g", "-nowarn"]
        # An empty class path would mean the current folder.
        command += ["-classpath", os.pathsep.join(classpath) or os.devnull + ".none"]
        done = subprocess.run([*command, *arguments], capture_output=True, stdin=subprocess.DEVNULL)
        output = (done.stdout + done.stderr).decode(errors="replace")
        return output.rstrip() if done.returncode else None


def find_jdk() -> Jdk:
    """The JDK at JAVA_HOME, or else the one whose javac is on the PATH."""
    found = "none was found (a Java runtime without javac is not enough)"
    for home in _homes():
        javac = shutil.which("javac", path=home / "bin")
        library = next((home / name for name in _LIBRARIES if (home / name).is_file()), None)
        if javac and library:
            version = _version(home)
            if not version or int(re.split(r"\D", version)[0]) >= OLDEST:
                return Jdk(javac, library, version)
            found = f"the one in {home} has version {version}"
    raise InputError(f"Java models need a JDK, and {found}. {_INSTALL}")


def _homes() -> Iterator[Path]:
    if home := os.environ.get("JAVA_HOME"):
        yield Path(home)
    if javac := shutil.which("javac"):
        yield Path(javac).resolve().parent.parent
    if sys.platform == "darwin":  # where javac on the PATH is only a launcher
        answer = subprocess.run(["/usr/libexec/java_home"], capture_output=True, text=True)
        if answer.returncode == 0:
            yield Path(answer.stdout.strip())


def _version(home: Path) -> str:
    with suppress(OSError):
        if match := re.search(r'^JAVA_VERSION="(\d[^"]*)"', (home / "release").read_text(), re.M):
            return match[1]
    return ""
