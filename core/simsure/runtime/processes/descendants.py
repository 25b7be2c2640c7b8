"""Ending what a worker started, also where that has left its process group. Not for Windows.

A process is the worker's if it has inherited the worker's mark, or descends from one that has.
"""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import suppress

MARK = "SIMSURE_WORKER"  # an environment variable, with another value for each worker


def end_marked(mark: str) -> None:
    """Looks again until none is new, since each may start another before it ends."""
    ended: set[int] = set()
    while found := _family(mark) - ended:
        for pid in found:
            with suppress(ProcessLookupError, PermissionError):
                os.kill(pid, signal.SIGKILL)
        ended |= found


def _family(mark: str) -> set[int]:
    processes = list(_processes(mark))
    family = {pid for pid, _, marked in processes if marked}
    while children := {pid for pid, parent, _ in processes if parent in family} - family:
        family |= children
    return family


def _processes(mark: str) -> Iterator[tuple[int, int, bool]]:
    """Each one's number, its parent's, and whether it has the mark."""
    if sys.platform == "linux":  # psutil is slow to load, and every analysis comes here
        entry = os.fsencode(f"\0{MARK}={mark}\0")
        for pid in filter(str.isdecimal, _listed("/proc")):
            if status := _read(f"/proc/{pid}/stat"):
                parent = int(status.rpartition(b")")[2].split()[1])
                yield int(pid), parent, entry in b"\0" + _read(f"/proc/{pid}/environ")
    else:
        import psutil

        for each in psutil.process_iter(["ppid", "environ"]):
            yield each.pid, each.info["ppid"], (each.info["environ"] or {}).get(MARK) == mark


def _listed(folder: str) -> list[str]:
    return os.listdir(folder) if os.path.isdir(folder) else []


def _read(path: str) -> bytes:
    """Nothing for a process that has just ended, or is another user's."""
    with suppress(OSError), open(path, "rb", buffering=0) as file:
        return file.read()
    return b""
