"""Our ends of a program's three pipes, served at once so that a full one blocks nothing."""

import os
import queue
import select
import sys
import threading
import time
from contextlib import suppress
from typing import IO

# What `wait` reports: room for requests, or what the program printed, which at its end is empty.
ROOM, OUTPUT, ERRORS = range(3)
Events = dict[int, bytes]

_READ_BYTES = 1 << 16


class PolledPipes:
    def __init__(self, requests: IO[bytes], output: IO[bytes], errors: IO[bytes]) -> None:
        self._pipes = requests, output, errors
        self._input = requests.fileno()
        self._kinds = {self._input: ROOM, output.fileno(): OUTPUT, errors.fileno(): ERRORS}
        os.set_blocking(self._input, False)
        self._poll = select.poll()
        self._poll.register(output, select.POLLIN)
        self._poll.register(errors, select.POLLIN)

    def write(self, data: bytes) -> int:
        """The bytes taken. Raises BlockingIOError or BrokenPipeError."""
        return os.write(self._input, data)

    def wait(self, milliseconds: int, writing: bool = False) -> Events:
        if writing:
            self._poll.register(self._input, select.POLLOUT)
        events = {}
        for pipe, _ in self._poll.poll(milliseconds):
            kind = self._kinds[pipe]
            events[kind] = b"" if kind == ROOM else os.read(pipe, _READ_BYTES)
            if kind == ERRORS and not events[kind]:
                self._poll.unregister(pipe)
        if writing:
            self._poll.unregister(self._input)
        return events

    def unread(self) -> int:
        """The bytes that wait in the input pipe; 0 where the system does not tell."""
        import fcntl
        import termios

        with suppress(OSError):
            count = fcntl.ioctl(self._input, termios.FIONREAD, bytes(4))
            return int.from_bytes(count, sys.byteorder)
        return 0

    def close(self) -> None:
        for pipe in self._pipes:
            pipe.close()


class ThreadedPipes:
    """Windows cannot poll a pipe, so each has a thread, which alone may close it."""

    def __init__(self, requests: IO[bytes], output: IO[bytes], errors: IO[bytes]) -> None:
        self._unsent: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._events: queue.Queue[tuple[int, bytes]] = queue.Queue(16)
        self._closed = self._broken = False
        threading.Thread(target=self._send, args=[requests], daemon=True).start()
        for arguments in ((OUTPUT, output), (ERRORS, errors)):
            threading.Thread(target=self._receive, args=arguments, daemon=True).start()

    def write(self, data: bytes) -> int:
        if self._broken:
            raise BrokenPipeError
        if not self._unsent.empty():
            raise BlockingIOError
        self._unsent.put(data)
        return len(data)

    def wait(self, milliseconds: int, writing: bool = False) -> Events:
        deadline = time.monotonic() + milliseconds / 1000
        with suppress(queue.Empty):
            while True:
                kind, data = self._events.get(timeout=max(0.0, deadline - time.monotonic()))
                if kind != ROOM or writing:
                    return {kind: data}
        return {}

    def unread(self) -> int:
        return 0

    def close(self) -> None:
        self._closed = True
        self._unsent.put(b"")

    def _send(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            while data := self._unsent.get():
                with suppress(queue.Full):  # whoever waits will then be woken anyway
                    self._events.put_nowait((ROOM, b""))
                while data:
                    data = data[pipe.write(data) :]
        self._broken = True
        self._tell(ROOM, b"")

    def _receive(self, kind: int, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            while not self._closed and (data := pipe.read(_READ_BYTES)):
                self._tell(kind, data)
        self._tell(kind, b"")

    def _tell(self, kind: int, data: bytes) -> None:
        while not self._closed:
            with suppress(queue.Full):
                return self._events.put((kind, data), timeout=0.1)
        return None


Pipes = ThreadedPipes if sys.platform == "win32" else PolledPipes
