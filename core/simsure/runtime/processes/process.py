"""Starting and ending worker processes. Imports little, so that they can start early."""

import contextlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from dataclasses import asdict
from typing import Any

from simsure.runtime.processes.descendants import MARK, end_marked
from simsure.runtime.processes.logs import Log, LogReader
from simsure.runtime.processes.waiting import in_background, wait_for
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError, Lost, SimsureError
from simsure_bridges.files.owners import temporary_folder
from simsure_bridges.finding import registry

if sys.platform == "win32":
    from simsure.runtime.processes import win32

    _APART = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
    _ALARMED = 0x20000000 + 14  # the range of statuses that is left to applications
    _KILLED = -9  # no process ends so there
else:
    _APART, _ALARMED, _KILLED = 0, -signal.SIGALRM, -signal.SIGKILL

# Workers already fill the cores. A cluster's settings are for the whole job, so they do not count.
_THREAD_LIMITS = (
    *(f"{library}_NUM_THREADS" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR")),
    "VECLIB_MAXIMUM_THREADS",
)
OVERDUE = "it ran past --timeout. Raise that if the model is slow rather than stuck."
_NO_MEMORY = re.compile(r"MemoryError|bad_alloc|cannot allocate|out of memory|insufficient memory")
MEMORY_ADVICE = "This looks like a lack of memory: try fewer --workers."


class Process:
    """A spawned worker in a process group of its own, out of reach of the terminal's Ctrl-C."""

    def __init__(
        self, spec: ModelSpec, log: Log | None = None, hash_seed: int = 1, **order: Any
    ) -> None:
        self._ending, self._ended = threading.Lock(), False
        try:
            self._spawn(spec, log, hash_seed)
        except OSError as error:
            raise InputError(
                f"A worker cannot start: {error.strerror}. Free some disk space or memory, "
                "or try fewer --workers."
            ) from None
        line = json.dumps({"spec": asdict(spec), "folder": self._folder, **order}) + "\n"
        assert self._child.stdin is not None
        with contextlib.suppress(OSError):  # `reply` will say why
            self._child.stdin.write(line.encode())

    def _spawn(self, spec: ModelSpec, log: Log | None, hash_seed: int) -> None:
        environment = _environment(spec, hash_seed)
        # A socket's path must be short, and is a URL.
        plain = re.fullmatch(r"[\w./-]{1,50}", tempfile.gettempdir(), re.ASCII) or os.name == "nt"
        self._folder = str(temporary_folder(None if plain else "/tmp"))
        # A killed R or JVM cannot clear up its temporary files, so we do.
        environment |= dict.fromkeys(("TMPDIR", "TEMP", "TMP"), self._folder)
        self._mark = environment[MARK] = os.urandom(16).hex()
        self._child = subprocess.Popen(
            # -P: a file such as random.py in the user's folder must not shadow a library.
            [sys.executable, "-P", "-m", "simsure.runtime.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            bufsize=0,
            env=environment,
            cwd=spec.directory if os.path.isdir(spec.directory) else None,
            start_new_session=True,
            creationflags=_APART,
        )
        assert self._child.stderr is not None
        self._output = LogReader(self._child.stderr, log)
        if sys.platform == "win32":
            self._family = win32.Family(self._child.pid)
        elif hasattr(os, "waitid"):
            threading.Thread(target=self._leave_no_orphans, daemon=True).start()

    def _leave_no_orphans(self) -> None:
        """A model's forks hold the worker's socket open, and would hide its death."""
        with contextlib.suppress(OSError):
            os.waitid(os.P_PID, self._child.pid, os.WEXITED | os.WNOWAIT)
            with self._ending:
                if not self._ended:
                    self._end_family()

    def _end_family(self) -> None:
        if sys.platform == "win32":
            self._family.end()
        else:
            end_marked(self._mark)  # first, while each still has its parent
            if self._child.returncode is None:  # or its number may be another's by now
                with contextlib.suppress(ProcessLookupError, PermissionError):
                    os.killpg(self._child.pid, signal.SIGKILL)

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    def reply(self) -> dict[str, Any]:
        """Wait for the worker's one line."""
        assert self._child.stdout is not None
        line = b""
        with contextlib.suppress(ValueError, OSError):  # closed by `end`
            while not line.endswith(b"\n") and (more := self._child.stdout.read(1 << 16)):
                line += more
        if not line.endswith(b"\n"):
            raise self.end_as_lost()
        return dict(json.loads(line))

    @property
    def alarmed(self) -> bool:
        """Whether its `alarm` has ended it."""
        return self._child.returncode == _ALARMED

    def end_as_lost(self, overdue: bool = False) -> Lost:
        """End the worker, and say what became of it and what it last printed."""
        status = None
        if not overdue:
            with contextlib.suppress(subprocess.TimeoutExpired):
                status = self._child.wait(2)
        self.end()
        reason, output = OVERDUE if overdue else _cause(status), self._output.last(lines=20)
        if status == _KILLED or lacks_memory(output):
            reason += f" {MEMORY_ADVICE}"
        detail = f"The worker's last output:\n{output}" if output else ""
        return Lost(reason, overdue=overdue, detail=detail)

    def end(self) -> None:
        """Kill it outright: busy Java or C++ heeds nothing less, and it holds nothing of value."""
        assert self._child.stdin is not None and self._child.stdout is not None
        with self._ending:
            if self._ended:
                return
            self._end_family()
            self._ended = True
            self._child.kill()
            self._child.wait()
            self._child.stdin.close()
            self._child.stdout.close()
            self._output.finish()
            shutil.rmtree(self._folder, ignore_errors=True)


def _environment(spec: ModelSpec, hash_seed: int) -> dict[str, str]:
    threads = os.environ.get("SIMSURE_THREADS") or "1"
    if not re.fullmatch(r"[1-9][0-9]{0,3}", threads):
        raise InputError(f'SIMSURE_THREADS is "{threads}". Make it a whole number from 1 to 9999.')
    return {
        **os.environ,
        **registry.environment(spec),
        **dict.fromkeys(_THREAD_LIMITS, threads),
        "PYTHONHASHSEED": str(hash_seed),
        # gRPC's preparations for a fork hang a model that forks, whose children never use gRPC.
        "GRPC_ENABLE_FORK_SUPPORT": "0",
    }


def alarm(seconds: float) -> None:
    """End this worker after so long, even if it is stuck in foreign code."""
    if sys.platform == "win32":
        win32.exit_after(seconds, _ALARMED)
    else:
        signal.setitimer(signal.ITIMER_REAL, seconds)


def hash_seed(seed: int | None) -> int:
    """The workers' PYTHONHASHSEED for an analysis's seed. It is never 0."""
    return (seed or 0) % (2**32 - 1) or 2**32 - 1


def lacks_memory(output: str) -> bool:
    return bool(_NO_MEMORY.search(output))


def _cause(status: int | None) -> str:
    if status is None:
        return "its worker stopped answering."
    if status == _ALARMED:
        return "its worker was ended by its alarm (SIGALRM)."
    if status >= 0xC0000000:
        return f"its worker crashed with the Windows status 0x{status:X}."
    if status >= 0:
        return f"its worker exited with status {status}. A model must not exit or quit."
    if status == _KILLED:
        return "its worker was killed (SIGKILL)."
    name = next((known.name for known in signal.Signals if known == -status), f"signal {-status}")
    return f"its worker died of {name} ({signal.strsignal(-status)})."


def call_in_worker(spec: ModelSpec, function: str, argument: Any = None, hash_seed: int = 1) -> Any:
    """`module:function`(spec, argument) in a fresh process. Argument and result are JSON."""
    process = Process(spec, None, hash_seed, function=function, argument=argument)
    try:
        reply = wait_for(in_background(process.reply))
    except Lost as error:
        error.overdue = process.alarmed
        raise
    finally:
        process.end()
    if "failure" in reply:
        raise _error(bytes.fromhex(reply["failure"]))
    return reply["value"]


def _error(failure: bytes) -> SimsureError:
    from simsure_bridges.contract.wire import to_error
    from simsure_proto.simulator_pb2 import Failure

    return to_error(Failure.FromString(failure))
