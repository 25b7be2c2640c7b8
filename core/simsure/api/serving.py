"""Serving a model to other processes and machines."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from simsure.api import options as checked
from simsure.api.options import Folder, Model
from simsure.engine.request import MOST_WORKERS, whole
from simsure.runtime.processes.machine import default_workers
from simsure.runtime.server import Server
from simsure_bridges.contract.connection import checked_token, is_loopback
from simsure_bridges.errors import InputError
from simsure_bridges.finding import registry
from simsure_bridges.finding.digests import pinned
from simsure_bridges.finding.resolve import resolve


def serve(
    model: Model,
    port: int = 50051,
    *,
    host: str = "127.0.0.1",
    tls_cert: Folder | None = None,
    tls_key: Folder | None = None,
    insecure: bool = False,
    workers: int | None = None,
    parameters: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
    classpath: Folder | Iterable[Folder] | None = None,
) -> Server:
    """Start serving. The server has `url`, `wait()` and `close()`, and is a context manager.

    If SIMSURE_TOKEN is set, clients must send that token.
    """
    token = checked_token(os.environ.get("SIMSURE_TOKEN", "").strip())
    if (tls_cert is None) != (tls_key is None):
        raise InputError("TLS needs both --tls-cert and --tls-key.")
    keys = None if tls_key is None or tls_cert is None else (_pem(tls_key), _pem(tls_cert))
    if not is_loopback(host) and not (keys and token):
        if not insecure:
            raise InputError(
                f"Whoever can reach {host} could run the model. Give --tls-cert and --tls-key and "
                "set SIMSURE_TOKEN, or accept that with --insecure."
            )
        if token and not keys:
            raise InputError("Clients send no token without TLS. Add TLS, or unset SIMSURE_TOKEN.")
    port = whole(port, "--port", 0, 65535)
    spec = resolve(model, parameters=parameters, options=options, classpath=classpath)
    can = registry.abilities(spec)
    if can.served:
        raise InputError(f"{spec.label} is served already. Analyse it as it is.")
    if not can.makes_runs:
        raise InputError("Recorded runs cannot be served, as they take no seed. Copy the table.")
    if workers is None:
        workers = default_workers(registry.worker_memory(spec))
    workers = whole(workers, "--workers", 1, MOST_WORKERS)
    registry.prepare(spec)
    return Server(pinned(spec), host, port, keys, token, workers)


def _pem(path: Folder) -> bytes:
    try:
        content = checked.as_path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    if b"-----BEGIN" not in content:
        raise InputError(f"{path} is not in PEM format. Convert it with openssl.")
    return content
