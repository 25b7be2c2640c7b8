"""The command line: arguments in, messages and exit codes out."""

import os
import signal
import sys
from typing import NoReturn

from simsure_bridges.errors import SimsureError

INTERRUPTED = 130


def main() -> NoReturn:
    # NumPy's threads cost start-up time here, where they have nothing to do.
    if "OMP_NUM_THREADS" not in os.environ:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        sys.exit(_dispatch(sys.argv[1:]))
    except SimsureError as error:
        from simsure.cli.messages import say

        say(f"Error: {error}")
        sys.exit(error.exit_code)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


def _dispatch(arguments: list[str]) -> int:
    if arguments[:1] == ["multivesta"]:  # its flags follow other rules than ours
        from simsure.cli.multivesta import multivesta

        return multivesta(arguments[1:])

    from simsure.cli.commands import app

    app(arguments, prog_name="simsure")
    return 0
