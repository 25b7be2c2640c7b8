"""What Windows has in place of process groups and of the alarm signal."""

import ctypes
import sys
from ctypes import c_size_t, c_uint32, c_uint64, c_void_p

assert sys.platform == "win32"

_kernel = ctypes.WinDLL("kernel32", use_last_error=True)
_kernel.CreateJobObjectW.restype = _kernel.OpenProcess.restype = c_void_p
_EXTENDED_LIMITS, _KILL_ON_CLOSE = 9, 0x2000
_MAY_ASSIGN = 0x0101  # PROCESS_SET_QUOTA and PROCESS_TERMINATE
_timer = c_void_p()


class _Limits(ctypes.Structure):
    """JOBOBJECT_EXTENDED_LIMIT_INFORMATION, of which only the flags are used."""

    _fields_ = (
        ("times", c_uint64 * 2),
        ("flags", c_uint32),
        ("working_set", c_size_t * 2),
        ("processes", c_uint32),
        ("affinity", c_size_t),
        ("classes", c_uint32 * 2),
        ("counters", c_uint64 * 6),
        ("memory", c_size_t * 4),
    )


class Family:
    """A process and all that it starts from now on. They end at `end`, or with this process."""

    def __init__(self, pid: int) -> None:
        self._job = c_void_p(_kernel.CreateJobObjectW(None, None))
        limits = _Limits(flags=_KILL_ON_CLOSE)
        size = ctypes.sizeof(limits)
        _kernel.SetInformationJobObject(self._job, _EXTENDED_LIMITS, ctypes.byref(limits), size)
        process = c_void_p(_kernel.OpenProcess(_MAY_ASSIGN, False, pid))
        _kernel.AssignProcessToJobObject(self._job, process)
        _kernel.CloseHandle(process)

    def end(self) -> None:
        _kernel.TerminateJobObject(self._job, 1)
        _kernel.CloseHandle(self._job)


def exit_after(seconds: float, status: int) -> None:
    """In place of any earlier time. The system calls ExitProcess, so no Python need run by then."""
    if _timer:
        _kernel.DeleteTimerQueueTimer(None, _timer, None)
    due = c_uint32(int(min(1000 * seconds, 2**31)))
    leave = _kernel.ExitProcess
    _kernel.CreateTimerQueueTimer(ctypes.byref(_timer), None, leave, c_void_p(status), due, 0, 0)
