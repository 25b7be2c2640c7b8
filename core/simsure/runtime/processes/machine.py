"""This machine's cores and memory, within the limits of a container or a batch job."""

import math
import os
from pathlib import Path

_CGROUP = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")


def default_workers(memory_each: int = 0) -> int:
    """All usable cores, or fewer if their workers would not fit in memory."""
    workers = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = _limits("", "cpu.max") + _limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")
    limits = [workers or 1, *(math.ceil(quota / period) for quota, period in quotas)]
    if memory_each:
        limits.append(_free_memory() // memory_each)
    return max(1, min(limits))


def _free_memory() -> int:
    import psutil  # slow to load, and needed only for a JVM

    limits = _limits("", "memory.max") + _limits("memory", "memory.limit_in_bytes")
    return min([int(psutil.virtual_memory().available), *(limit[0] for limit in limits)])


def _limits(controller: str, *names: str) -> list[list[int]]:
    """The numbers in these files, for our control group and each one above it.

    In version 1 of control groups each controller has a tree. Version 2 has one, with no name.
    """
    found = []
    for line in _text(_MEMBERSHIP).splitlines() or ["0::/"]:
        _, controllers, path = line.split(":", 2)
        if controller in controllers.split(","):
            group = Path(path.lstrip("/"))
            for folder in (group, *group.parents):
                texts = (_text(_CGROUP / controller / folder / name) for name in names)
                words = " ".join(texts).split()
                if words and words[0].isdigit():  # no limit is "max", or -1
                    found.append(list(map(int, words)))
    return found


def _text(path: Path) -> str:
    try:
        return path.read_text()
    except OSError:
        return ""


def reuse_large_buffers() -> None:
    """Keep a job's rows from costing a page fault for every 4 kB of every copy.

    glibc hands large blocks back to the system at once, until it has seen a larger one freed.
    """
    bytes(16 << 20)
