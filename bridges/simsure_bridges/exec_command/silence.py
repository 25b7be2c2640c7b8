"""Tells a program that will never answer from one that is slow.

A program that uses the processor is at work. An idle one may be waiting for a disk or another
machine, or for input while its answers sit in its buffer. To find out, a twin gets the same
requests and then the end of its input. If the twin gets through them all while the program, despite
its head start, stays silent, then the program is not slow.
"""

import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from pathlib import Path

from simsure_bridges.errors import ModelError
from simsure_bridges.exec_command.answers import Answers

PATIENCE = 2.0  # idle seconds before a twin starts
START_PATIENCE = 20.0  # idle seconds before the first request is read
_BUSY = 0.05  # the share of a processor that counts as work, above a runtime's housekeeping

Replay = Callable[[], Iterable[bytes]]


def _processor_seconds(pid: int) -> float:
    """The time used by a process and its descendants."""
    import psutil  # slow to load, and a quick program never gets here

    seconds = 0.0
    with suppress(psutil.Error):
        program = psutil.Process(pid)
        for member in (program, *program.children(recursive=True)):
            with suppress(psutil.Error):
                seconds += sum(member.cpu_times()[:4])
    return seconds


class _Twin:
    def __init__(self, command: list[str], folder: Path, requests: Iterable[bytes]) -> None:
        with ExitStack() as files:
            self._input, self._output = (
                files.enter_context(tempfile.TemporaryFile(buffering=0)) for _ in range(2)
            )
            self._size = sum(map(self._input.write, requests))
            self._input.seek(0)
            self._child = subprocess.Popen(
                command,
                cwd=folder,
                stdin=self._input,
                stdout=self._output,
                stderr=subprocess.DEVNULL,
            )
            self._files = files.pop_all()
        self._started = time.monotonic()
        self._verdict_at: float | None = None

    def lines(self, expected: int) -> int | None:
        """The lines it printed, once it has read all, ended, and as long again has passed."""
        now = time.monotonic()
        if self._verdict_at is None:
            if self._output.tell() > 2**20 + 400 * expected:  # it babbles at the end of its input
                self._child.kill()
            if self._child.poll() is not None and self._input.tell() == self._size:
                self._verdict_at = now + max(now - self._started, PATIENCE / 2)
        if self._verdict_at is None or now < self._verdict_at:
            return None
        self._output.seek(0)
        return self._output.read().count(b"\n")

    def close(self) -> None:
        self._child.kill()
        self._child.wait()
        self._files.close()


class Silence:
    """Told of each moment in which the program does not react, and of the end of the silence."""

    def __init__(self, command: list[str], folder: Path, pid: int) -> None:
        self._command, self._folder, self._pid = command, folder, pid
        self._patience = PATIENCE
        self._since: float | None = None  # when the program was last seen at work
        self._used = 0.0
        self._twin: _Twin | None = None

    def end(self) -> None:
        if self._twin and self._since is not None:  # it was slow, and may be as slow again
            self._patience = max(self._patience, 4 * (time.monotonic() - self._since))
            self._twin.close()
        self._since = self._twin = None

    def expect_reading(self) -> None:
        if self._idle_for(START_PATIENCE):
            raise ModelError(
                f"the program is silent: it has been idle for {START_PATIENCE:g} s without reading "
                "its first request. It must read the lines of its standard input."
            )

    def expect_answers(self, answers: Answers, replay: Replay) -> None:
        if self._twin is None:
            if self._idle_for(self._patience):
                self._twin = _Twin(self._command, self._folder, replay())
            return
        lines = self._twin.lines(answers.expected)
        if lines is None:
            return
        if lines >= answers.expected:
            fix = "It answers only when its input ends: flush standard output after each answer."
        else:
            fix = (
                f"It answered {lines} of {answers.expected} evals. Answer every eval with a number "
                "and a line end, and check that the program knows each observation."
            )
        raise ModelError(f"the program is silent, though it has its requests. {fix}")

    def _idle_for(self, seconds: float) -> bool:
        now = time.monotonic()
        if self._since is None:
            self._since, self._used = now, _processor_seconds(self._pid)
        elif now - self._since >= seconds:
            if _processor_seconds(self._pid) - self._used <= _BUSY * seconds:
                return True
            self._since = None
        return False
