"""The command line: arguments in, messages and exit codes out."""

import gc
import os
import signal
import sys
from typing import NoReturn

from simsure.cli.messages import say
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
    # Imports make many objects and no garbage, and looking for it slows every start.
    gc.set_threshold(300_000)
    sys.setswitchinterval(0.0005)  # or a worker idles while its thread waits for the statistics
    try:
        code = _dispatch(sys.argv[1:])
        sys.stdout.flush()
    except SimsureError as error:
        say(f"Error: {error}")
        code = error.exit_code
    except KeyboardInterrupt:
        code = INTERRUPTED
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or leaving would fail to write again
        code = 0 if isinstance(error, BrokenPipeError) else 1  # the first is `| head`
        if code:
            say(f"Error: {error.filename or 'output'}: {error.strerror or error}.")
    finally:
        gc.freeze()  # nor is it worth looking on the way out
    sys.exit(code)


def _dispatch(arguments: list[str]) -> int:
    if arguments[:1] == ["multivesta"]:  # its flags follow other rules than ours
        from simsure.cli.multivesta import multivesta

        return multivesta(arguments[1:])

    import click

    from simsure.cli.advice import say_where_flags_belong
    from simsure.cli.commands import app

    try:
        with app.make_context("simsure", arguments or ["--help"]) as context:
            try:
                app.invoke(context)
            except SimsureError as error:
                say(f"Error: {error}")
                say_where_flags_belong([getattr(error, "reason", str(error))])
                return error.exit_code
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except click.exceptions.Exit as done:
        return done.exit_code
    return 0
