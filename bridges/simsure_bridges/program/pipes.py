"""A running program. All its pipes are served at once, so a full one blocks nothing."""

import fcntl
import os
import select
import signal
import subprocess
import sys
import termios
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from simsure_bridges.errors import InputError, Lost
from simsure_bridges.program.answers import Answers
from simsure_bridges.program.silence import Replay, Silence

_TICK_MS = 100
_READ_BYTES = 1 << 16
_TAIL_BYTES = 2000
_LINGER_MS = 20


class Program:
    def __init__(self, command: list[str], folder: Path) -> None:
        pipe = subprocess.PIPE
        try:
            # It stays in the worker's process group, and so ends with the worker.
            self._child = subprocess.Popen(
                command, cwd=folder, stdin=pipe, stdout=pipe, stderr=pipe, bufsize=0
            )
        except (OSError, ValueError) as error:
            raise InputError(
                f"The program {command[0]} cannot be started: {error}. "
                "If it is a script, put its interpreter before it."
            ) from None
        assert self._child.stdin and self._child.stdout and self._child.stderr
        self._pipes = self._child.stdin, self._child.stdout, self._child.stderr
        self._input, self._output, self._errors = (pipe.fileno() for pipe in self._pipes)
        os.set_blocking(self._input, False)
        os.set_blocking(self._errors, False)
        self._poll = select.poll()
        self._poll.register(self._output, select.POLLIN)
        self._poll.register(self._errors, select.POLLIN)
        self._silence = Silence(command, folder, self._child.pid)
        self._tail = b""
        self._answered = False

    def greet(self, request: bytes) -> None:
        """Send a first request that needs no answer. A banner then cannot pass for an answer."""
        nothing = Answers(0)
        self.exchange([request], nothing, tuple)
        pause = 1
        while self._unread() == len(request):
            if not self._listen(nothing, pause):
                self._silence.expect_reading()
            pause = min(2 * pause, _TICK_MS)
        self._silence.end()
        self._listen(nothing, _LINGER_MS)

    def exchange(self, requests: Iterable[bytes], answers: Answers, replay: Replay) -> None:
        """Send the requests and collect their answers. `replay` gives the whole run's requests."""
        pieces: Iterator[bytes] = iter(requests)
        unsent = next(pieces, b"")
        self._listen(Answers(0), 0)
        while (unsent := self._send(unsent, pieces, answers)) or answers.missing:
            if self._listen(answers, _TICK_MS, writing=bool(unsent)):
                self._silence.end()
            elif answers.missing:
                self._silence.expect_answers(answers, replay)
        if answers.expected and not self._answered:
            self._answered = True
            self._listen(answers, _LINGER_MS)

    def last_errors(self) -> str:
        with suppress(BlockingIOError):
            self._keep(os.read(self._errors, _READ_BYTES))
        tail = self._tail.decode(errors="replace").strip()
        return tail and f"The program's last output on stderr:\n{tail}"

    def close(self) -> None:
        self._silence.end()
        for pipe in self._pipes:
            pipe.close()
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(0.5)
        self._child.kill()
        self._child.wait()

    def _send(self, unsent: bytes, pieces: Iterator[bytes], answers: Answers) -> bytes:
        """Write what the pipe takes; return the rest of the current piece."""
        try:
            while unsent:
                unsent = unsent[os.write(self._input, unsent) :] or next(pieces, b"")
        except BlockingIOError:
            pass
        except BrokenPipeError:
            while self._listen(answers, _TICK_MS):  # what it printed first may tell why
                pass
            raise self._obituary("closed its input") from None
        return unsent

    def _listen(self, answers: Answers, milliseconds: int, writing: bool = False) -> bool:
        """Take in what the program prints; whether it answered or made room for requests."""
        deadline = time.monotonic() + milliseconds / 1000
        if writing:
            self._poll.register(self._input, select.POLLOUT)
        try:
            while ready := dict(self._poll.poll(milliseconds)):
                if self._errors in ready:
                    if data := os.read(self._errors, _READ_BYTES):
                        self._keep(data)
                    else:
                        self._poll.unregister(self._errors)
                if self._output in ready:
                    if not (data := os.read(self._output, _READ_BYTES)):
                        raise self._obituary("closed its output")
                    answers.feed(data)
                if self._output in ready or self._input in ready:
                    return True
                if time.monotonic() >= deadline:
                    return False
        finally:
            if writing:
                self._poll.unregister(self._input)
        # A child of the program may hold the pipes open.
        if milliseconds and self._child.poll() is not None and not self._poll.poll(0):
            raise self._obituary("ended")
        return False

    def _unread(self) -> int:
        """The bytes that wait in the input pipe; 0 where the system does not tell."""
        with suppress(OSError):
            return int.from_bytes(
                fcntl.ioctl(self._input, termios.FIONREAD, bytes(4)), sys.byteorder
            )
        return 0

    def _keep(self, data: bytes) -> None:
        self._tail = (self._tail + data)[-_TAIL_BYTES:]
        with suppress(OSError):
            os.write(2, data)  # the worker's log

    def _obituary(self, cause: str) -> Lost:
        with suppress(subprocess.TimeoutExpired):
            status = self._child.wait(1)
            if status < 0:
                return Lost(f"the program died of signal {-status} ({signal.strsignal(-status)}).")
            cause = f"exited with status {status}"
        return Lost(f"the program {cause}. It must read and answer requests until its input ends.")
