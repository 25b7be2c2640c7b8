"""`simsure serve`."""

from typing import Any

import click

import simsure
from simsure.cli.options import MODEL, MODEL_FLAGS, MODELS, flag, switch


@click.command(epilog=MODELS)
@MODEL
@flag("--port", "P", "0 picks a free port. [default: 50051]", int, default=50051)
@flag(
    "--host",
    "ADDRESS",
    "Any but loopback, the default, needs TLS and a token in SIMSURE_TOKEN, or --insecure.",
    default="127.0.0.1",
)
@flag("--tls-cert", "FILE", "The certificate, as PEM.")
@flag("--tls-key", "FILE", "Its private key, as PEM.")
@switch("--insecure", "Serve other machines without TLS and a token.")
@flag("--workers", "N", "The runs at once that clients are told of. [default: cores]", int)
@MODEL_FLAGS
def serve(**options: Any) -> None:
    """Serve a model over gRPC, until Ctrl-C."""
    with simsure.serve(**options) as server:
        print(f"Serving on {server.url}", flush=True)
        server.wait()
