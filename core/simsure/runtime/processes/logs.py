"""What a worker prints, kept within bounds however much that is."""

import contextlib
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import IO

MOST_BYTES = 4 << 20  # of a log, which is then cut to its first and last quarter
_CUT = b"\n[... simsure left out the middle of this log ...]\n"
_TAIL_BYTES = 4000

Log = Callable[[bytes], None]


class LogFile:
    """The processes that take turns in one slot share one."""

    def __init__(self, path: Path) -> None:
        self._path, self._lock = path.absolute(), threading.Lock()
        self(b"")

    def __call__(self, data: bytes) -> None:
        with self._lock, contextlib.suppress(OSError):  # no run should fail for its log
            with self._path.open("ab") as file:
                file.write(data)
                size = file.tell()
            if size > MOST_BYTES:
                whole, kept = self._path.read_bytes(), MOST_BYTES // 4
                self._path.write_bytes(whole[:kept] + _CUT + whole[-kept:])


class LogReader:
    """Empties a worker's pipe into its log, and remembers the last of it."""

    def __init__(self, pipe: IO[bytes], log: Log | None) -> None:
        self._tail = b""
        self._thread = threading.Thread(target=self._read, args=(pipe, log), daemon=True)
        self._thread.start()

    def finish(self) -> None:
        """Once the worker has ended. A process that escaped it may hold the pipe for ever."""
        self._thread.join(1)

    def last(self, lines: int) -> str:
        return "\n".join(self._tail.decode(errors="replace").splitlines()[-lines:])

    def _read(self, pipe: IO[bytes], log: Log | None) -> None:
        with pipe:
            while data := pipe.read(1 << 16):
                self._tail = (self._tail + data)[-_TAIL_BYTES:]
                if log is not None:
                    log(data)
                if len(data) < 1024:
                    time.sleep(0.005)  # or each line of a talkative model would wake this thread
