"""Ctrl-C: waits that it can end, and stretches of work that it must not just cut off."""

import contextlib
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from typing import TypeVar

T = TypeVar("T")

# On Windows, Ctrl-C cannot reach a thread that waits with no time limit.
LONGEST_WAIT = 0.1 if sys.platform == "win32" else None


def in_background(call: Callable[[], T]) -> Future[T]:
    """On a thread that does not keep this process from ending."""
    future: Future[T] = Future()

    def work() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return future


def wait_for(future: Future[T]) -> T:
    while not future.done():
        wait([future], LONGEST_WAIT)
    return future.result()


@contextlib.contextmanager
def on_interrupt(react: Callable[[], None]) -> Iterator[None]:
    """Within the block, either signal calls `react` and does nothing else."""
    before = {}
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):
            before[number] = signal.signal(number, lambda *_: react())
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
