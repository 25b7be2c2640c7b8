"""Starting the command in the background, and watching the processes that it makes."""

import contextlib
import subprocess
import sys
import time
from pathlib import Path

import psutil

SIMSURE = str(Path(sys.executable).with_name("simsure"))
WALKER = Path(__file__).with_name("walker.py")


def start(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([SIMSURE, *map(str, arguments)], **pipes | options)


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def resets(log):
    """The seed and process of each run that a Walker with this `log` has begun."""
    lines = log.read_text().splitlines(keepends=True) if log.exists() else []
    return [tuple(map(int, line.split())) for line in lines if line.endswith("\n")]


def alive(pid):
    with contextlib.suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


def workers_end(log):
    return until(lambda: not any(alive(pid) for _, pid in resets(log)), 30)


def peak_memory(prepare):
    """The most bytes held by the work that `prepare()` returns.

    It runs in a fresh process: in this one, Dask's and pytest's threads allocate too.
    """
    script = f"""
import runpy, tracemalloc
work = runpy.run_path({prepare.__code__.co_filename!r})[{prepare.__name__!r}]()
tracemalloc.start()
work()
print(tracemalloc.get_traced_memory()[1])
"""
    return int(subprocess.check_output([sys.executable, "-c", script], cwd=WALKER.parents[1]))
