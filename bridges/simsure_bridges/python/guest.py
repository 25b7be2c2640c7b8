"""Serves a model to `interpreter.py`. The user's other Python runs this file as a script."""

from __future__ import annotations
import __future__

import json
import os
import sys
import threading
import time
from importlib import machinery
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType
from typing import IO, Any

_PACKAGE = Path(__file__).parents[1]
_IN_RUNS = ("reset", "next", "eval", "record", "advance_until")  # else there may be no state yet


class _Loader(machinery.SourceFileLoader):
    """Leaves annotations unevaluated, which is all that an older Python cannot take."""

    def get_code(self, fullname: str) -> CodeType:
        flags = __future__.annotations.compiler_flag
        code: CodeType = compile(self.get_data(self.path), self.path, "exec", flags)
        return code


class _Finder:
    """Finds our package, and no other from its folder: those were built for another Python."""

    def find_spec(self, name: str, *context: object) -> machinery.ModuleSpec | None:
        top, *below = name.split(".")
        if top != "simsure_bridges":
            return None
        path = _PACKAGE.joinpath(*below)
        file = str(path / "__init__.py" if path.is_dir() else path.with_suffix(".py"))
        return spec_from_file_location(name, file, loader=_Loader(name, file))


def serve(requests: IO[bytes], replies: IO[bytes]) -> None:
    from simsure_bridges.contract.spec import ModelSpec
    from simsure_bridges.errors import ModelError
    from simsure_bridges.python.opening import open_here

    simulator: Any = None
    for line in requests:
        method, *arguments = json.loads(line)
        data = bytearray()
        try:
            if method == "open":
                simulator = open_here(ModelSpec(**arguments[0]))
                value: Any = [simulator.observations, simulator.aliases, simulator.can_finish]
            elif method == "record":
                gaps, observations = arguments
                data = bytearray(8 * len(gaps) * len(observations))
                value = simulator.fill(gaps, observations, memoryview(data).cast("d"))
            elif method == "reading":
                reading = simulator._reading
                value = [list(reading.decisions), list(reading.doubts), reading.horizon]
            elif method == "generators":
                value = {name: it.hex() for name, it in simulator.generators(*arguments).items()}
            else:
                value = getattr(simulator, method)(*arguments)
            reply = {"value": None if method == "next" else value}
            if method in _IN_RUNS:
                reply["finished"] = bool(simulator.finished())
        except (Exception, SystemExit) as raised:
            asked = arguments[0] if method == "eval" else None
            error = simulator.explain(raised, asked) if simulator else raised
            reply, data = {"refusal": str(error)}, bytearray()
            if isinstance(error, ModelError):
                facts = ("reason", "detail", "observation", "step")
                reply = {"failure": {fact: getattr(error, fact) for fact in facts}}
        replies.write(json.dumps({"simsure": reply}).encode() + b"\n" + data)
        replies.flush()
    if simulator is not None:
        simulator.close()


def _end_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)


if __name__ == "__spawned__":  # see children.py
    sys.meta_path.insert(0, _Finder())
elif __name__ == "__main__":
    sys.path[:] = [folder for folder in sys.path if Path(folder) != _PACKAGE.resolve() / "python"]
    sys.meta_path.insert(0, _Finder())
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # The model reads nothing, and what it prints goes to the worker's log.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    pipes[1].write(b"\n")
    threading.Thread(target=_end_with_parent, args=[os.getppid()], daemon=True).start()
    serve(*pipes)
    os._exit(0)  # a model's own threads must not keep it alive
