"""What runs inside a Dask worker: one warm worker process of ours, and the model's files."""

import shutil
import threading
import weakref
from dataclasses import replace
from pathlib import Path
from typing import Any

from simsure.runtime.slots.isolation import IsolatingSlot
from simsure.runtime.slots.slot import Gone
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import InputError, Lost, SimsureError
from simsure_bridges.files.owners import temporary_folder
from simsure_bridges.finding import registry
from simsure_proto.simulator_pb2 import Job

MOST_SHIPPED_BYTES = 32 << 20

Files = dict[str, bytes]  # by path within the model's folder

_processes: "weakref.WeakSet[WarmProcess]" = weakref.WeakSet()


def pack(spec: ModelSpec, sources: list[Path]) -> Files:
    """The model's files, if they are small and all in its folder. Else workers must have them."""
    target = Path(spec.target)
    if target not in sources or not all(path.is_relative_to(target.parent) for path in sources):
        return {}
    if sum(path.stat().st_size for path in sources) > MOST_SHIPPED_BYTES:
        return {}
    return {path.relative_to(target.parent).as_posix(): path.read_bytes() for path in sources}


class WarmProcess:
    def __init__(self, analysis: str, spec: dict[str, Any], files: Files) -> None:
        self.analysis, self._spec, self._files = analysis, spec, files
        self._slot: IsolatingSlot | None = None
        self._lock = threading.Lock()
        self._ends: list[weakref.finalize[Any, Any]] = []
        _processes.add(self)

    def __reduce__(self) -> tuple[Any, ...]:
        # Dask may spill or move it, and a process cannot go along.
        return WarmProcess, (self.analysis, self._spec, self._files)

    def run(self, job: bytes, timeout: float | None) -> tuple[bytes, SimsureError | None]:
        """The rows as their message's bytes, or else the failure."""
        try:
            asked = Job.FromString(job)
            return self._open(asked.hash_seed).run(asked, timeout).SerializeToString(), None
        except Gone:
            return b"", Lost("the analysis had ended.")
        except SimsureError as error:
            return b"", error.with_traceback(None)

    def close(self) -> None:
        with self._lock:
            for end in reversed(self._ends):
                end()

    def _open(self, hash_seed: int) -> IsolatingSlot:
        with self._lock:
            if self._slot is None:
                spec = self._unpack(ModelSpec(**self._spec))
                registry.prepare(spec)
                self._slot = IsolatingSlot(spec, None, hash_seed)
                self._ends.append(weakref.finalize(self, self._slot.close))
            return self._slot

    def _unpack(self, spec: ModelSpec) -> ModelSpec:
        target = Path(spec.target)
        if all(_holds(target.parent / name, data) for name, data in self._files.items()):
            if spec.file and not target.exists():
                raise InputError(
                    f"A Dask worker has no {target}. A model this large, or with files outside "
                    "its folder, must be on a file system that the workers share."
                )
            return spec  # a shared file system: the model keeps its data files too
        folder = temporary_folder()
        self._ends.append(weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True))
        for name, data in self._files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(data)
        return replace(spec, target=str(folder / target.name))


def end_processes(analysis: str) -> None:
    for process in list(_processes):
        if process.analysis == analysis:
            process.close()


def _holds(path: Path, data: bytes) -> bool:
    try:
        return path.read_bytes() == data
    except OSError:
        return False
