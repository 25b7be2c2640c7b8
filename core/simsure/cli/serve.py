"""`simsure serve`."""

from typing import Annotated

from typer import Option

import simsure
from simsure.cli import values
from simsure.cli.options import Classpath, Model, Set


def serve(
    model: Model,
    port: Annotated[int, Option(metavar="P", help="0 picks a free port.")] = 50051,
    host: Annotated[
        str,
        Option(
            metavar="ADDRESS",
            help="Any but loopback needs TLS and a token in SIMSURE_TOKEN, or --insecure.",
        ),
    ] = "127.0.0.1",
    tls_cert: Annotated[str | None, Option(metavar="FILE", help="The certificate, as PEM.")] = None,
    tls_key: Annotated[str | None, Option(metavar="FILE", help="Its private key, as PEM.")] = None,
    insecure: Annotated[
        bool, Option("--insecure", help="Serve other machines without TLS and a token.")
    ] = False,
    workers: Annotated[
        int | None,
        Option(metavar="N", help="The runs at once that clients are told of. [default: all cores]"),
    ] = None,
    parameters: Set = None,
    classpath: Classpath = None,
) -> None:
    """Serve a model over gRPC, until Ctrl-C."""
    with simsure.serve(
        model,
        port,
        host=host,
        tls_cert=tls_cert,
        tls_key=tls_key,
        insecure=insecure,
        workers=workers,
        parameters=values.assignments(parameters),
        classpath=classpath,
    ) as server:
        print(f"Serving on {server.url}", flush=True)
        server.wait()
