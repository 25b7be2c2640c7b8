"""Waits that Ctrl-C can end. On Windows it cannot reach a thread that waits with no time limit."""

import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

T = TypeVar("T")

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
