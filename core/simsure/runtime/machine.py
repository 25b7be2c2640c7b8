"""This machine's cores and memory, within the limits of a container or a batch job."""

import contextlib
import math
import os
import re
from pathlib import Path

_CGROUP = Path("/sys/fs/cgroup")


def default_workers(memory_each: int = 0) -> int:
    """All usable cores, or fewer if their workers would not fit in memory."""
    workers = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [workers or 1, *(math.ceil(quota / period) for quota, period in _limits("cpu.max"))]
    if memory_each and (free := _free_memory()):
        limits.append(free // memory_each)
    return max(1, min(limits))


def _free_memory() -> int | None:
    amounts = [limit[0] for limit in _limits("memory.max")]
    if available := re.search(r"MemAvailable:\s*(\d+)", _text(Path("/proc/meminfo"))):
        amounts.append(int(available[1]) * 1024)
    with contextlib.suppress(AttributeError, ValueError):
        amounts.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return min(amounts, default=None)


def _limits(name: str) -> list[list[int]]:
    """The numbers in this file, for our control group and each one above it."""
    own = re.search(r"^0::/(.*)$", _text(Path("/proc/self/cgroup")), re.MULTILINE)
    group = Path(own[1] if own else "")
    texts = (_text(_CGROUP / folder / name).split() for folder in (group, *group.parents))
    return [list(map(int, words)) for words in texts if words and words[0].isdigit()]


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
