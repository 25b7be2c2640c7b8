"""A worker process: reads its order from standard input, then serves one simulator.

The order is one line of JSON. The worker replies with one line on standard output; all else that
it or its model prints goes to standard error, which is the log.
"""

import gc
import json
import os
import queue
import shutil
import signal
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from importlib import import_module
from typing import Any, TextIO

from simsure.runtime.processes.machine import reuse_large_buffers
from simsure_bridges.contract.spec import ModelSpec
from simsure_bridges.errors import ModelError, SimsureError


def main() -> None:
    gc.disable()  # until the imports are done: they make many objects and no garbage
    orders, replies = _detach()
    line = orders.readline()
    if not line.endswith("\n"):
        return  # the parent is gone already
    order = json.loads(line)
    if sys.platform == "win32":  # a virtual environment's launcher would let its children go
        from simsure.runtime.processes.win32 import Family

        Family(os.getpid())
    threading.Thread(target=_end_with_parent, args=(orders, order["folder"]), daemon=True).start()
    spec = ModelSpec(**order["spec"])
    if "function" in order:
        gc.enable()
        print(json.dumps(_call(spec, order)), file=replies, flush=True)
        threading.Event().wait()  # the parent ends us: a JVM can hang at exit
    _serve(spec, order["folder"], replies)


def _detach() -> tuple[TextIO, TextIO]:
    """Take the parent's pipes out of the model's reach."""
    pipes = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stderr.reconfigure(encoding="utf-8", errors="backslashreplace")  # type: ignore[union-attr]
    sys.stdout = sys.stderr  # line-buffered, so that a crash leaves its last words in the log
    return pipes


def _end_with_parent(orders: TextIO, folder: str) -> None:
    """The pipe closes when the parent ends, however it ends."""
    if sys.platform == "linux":  # the kernel acts even if the model never lets this thread run
        import fcntl

        fcntl.fcntl(orders, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(orders, fcntl.F_SETOWN, -os.getpid())
        fcntl.fcntl(orders, fcntl.F_SETFL, os.O_ASYNC)
    orders.read()
    shutil.rmtree(folder, ignore_errors=True)
    if hasattr(os, "killpg"):
        os.killpg(os.getpid(), signal.SIGKILL)  # with whatever the model started
    os._exit(1)


def _call(spec: ModelSpec, order: dict[str, Any]) -> dict[str, Any]:
    from simsure_bridges.contract.wire import to_failure

    module, function = order["function"].split(":")
    try:
        return {"value": getattr(import_module(module), function)(spec, order["argument"])}
    except SimsureError as error:
        return {"failure": to_failure(error).SerializeToString().hex()}


def _serve(spec: ModelSpec, folder: str, replies: TextIO) -> None:
    import grpc

    from simsure.runtime.worker.host import Host
    from simsure.runtime.worker.service import SERVER_OPTIONS, Service, demand_token, handler

    host = Host(spec)
    calls: queue.SimpleQueue[tuple[str, Any, Future[Any]]] = queue.SimpleQueue()

    # Any user of the machine can reach a TCP port, but not a socket in a private folder.
    token = "" if os.name == "posix" else os.urandom(32).hex()

    def on_main_thread(method: str, request: Any, context: grpc.ServicerContext) -> Any:
        demand_token(token, context)
        if method == "Peek":
            return host.progress.glimpse(request.since)
        # R must stay on the main thread, and Python models may expect to.
        future: Future[Any] = Future()
        calls.put((method, request, future))
        return future.result()

    server = grpc.server(ThreadPoolExecutor(3), [handler(on_main_thread)], options=SERVER_OPTIONS)
    if os.name == "posix":
        address = f"unix:{folder}/socket"
        server.add_insecure_port(address)
    else:
        address = f"127.0.0.1:{server.add_insecure_port('127.0.0.1:0')}"
    server.start()
    print(json.dumps({"address": address, "token": token}), file=replies, flush=True)
    reuse_large_buffers()
    service = Service(host)
    gc.freeze()
    gc.enable()
    while True:
        method, request, future = calls.get()
        try:
            future.set_result(service.answer(method, request))
        except SimsureError as error:
            future.set_exception(error)
        except Exception as error:
            future.set_exception(ModelError(f"{type(error).__name__}: {error}"))


if __name__ == "__main__":
    main()
