"""A running program: requests go in, and answers or the news of its death come out."""

import os
import signal
import subprocess
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from simsure_bridges.errors import InputError, Lost
from simsure_bridges.exec_command.answers import Answers
from simsure_bridges.exec_command.pipes import ERRORS, OUTPUT, ROOM, Pipes
from simsure_bridges.exec_command.silence import Replay, Silence

_TICK_MS = 100
_TAIL_BYTES = 2000
_LINGER_MS = 20
_LAST_READS = 20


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
        self._pipes = Pipes(self._child.stdin, self._child.stdout, self._child.stderr)
        self._silence = Silence(command, folder, self._child.pid)
        self._tail = b""
        self._answered = False

    def greet(self, request: bytes) -> None:
        """Send a first request that needs no answer. A banner then cannot pass for an answer."""
        nothing = Answers(0)
        self.exchange([request], nothing, tuple)
        pause = 1
        while self._pipes.unread() == len(request):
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
        for _ in range(_LAST_READS):
            if not (events := self._pipes.wait(_LINGER_MS)):
                break
            self._keep(events.get(ERRORS, b""))
        tail = self._tail.decode(errors="replace").strip()
        return tail and f"The program's last output on stderr:\n{tail}"

    def close(self) -> None:
        self._silence.end()
        self._pipes.close()
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(0.5)
        self._child.kill()
        self._child.wait()

    def _send(self, unsent: bytes, pieces: Iterator[bytes], answers: Answers) -> bytes:
        """Write what the pipe takes; return the rest of the current piece."""
        try:
            while unsent:
                unsent = unsent[self._pipes.write(unsent) :] or next(pieces, b"")
        except BlockingIOError:
            pass
        except BrokenPipeError:
            while self._listen(answers, _TICK_MS):  # what it printed first may tell why
                pass
            raise self._lost("closed its input") from None
        return unsent

    def _listen(self, answers: Answers, milliseconds: int, writing: bool = False) -> bool:
        """Take in what the program prints; whether it answered or made room for requests."""
        deadline = time.monotonic() + milliseconds / 1000
        # A child of the program may hold the pipes open, so its own end is looked for too.
        ended = False
        while True:
            events = self._pipes.wait(milliseconds, writing)
            self._keep(events.get(ERRORS, b""))
            if OUTPUT in events:
                if not events[OUTPUT]:
                    raise self._lost("closed its output")
                answers.feed(events[OUTPUT])
            if OUTPUT in events or ROOM in events:
                return True
            if events:
                if time.monotonic() >= deadline:
                    return False
            elif ended:
                raise self._lost("ended")
            elif not milliseconds or self._child.poll() is None:
                return False
            else:
                ended = True  # what it printed last may have come since

    def _keep(self, data: bytes) -> None:
        if data:
            self._tail = (self._tail + data)[-_TAIL_BYTES:]
            with suppress(OSError):
                os.write(2, data)  # the worker's log

    def _lost(self, cause: str) -> Lost:
        with suppress(subprocess.TimeoutExpired):
            status = self._child.wait(1)
            if status < 0:
                return Lost(f"the program died of signal {-status} ({signal.strsignal(-status)}).")
            cause = f"exited with status {status}"
        return Lost(f"the program {cause}. It must read and answer requests until its input ends.")
