"""The list of commands."""

from typing import Annotated

import typer

import simsure
from simsure.cli import analyses, check, compare, demo, include, serve, stored, trace

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # importing rich would double the time of --help
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _version(asked: bool) -> None:
    if asked:
        print(f"simsure {simsure.__version__}")
        raise typer.Exit


@app.callback()
def _simsure(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Print the version.")
    ] = False,
) -> None:
    """Analyse a stochastic simulator until the confidence that you ask for holds.

    Start with `simsure demo`. `simsure COMMAND --help` explains a command.
    """


def multivesta() -> None:
    """Run a MultiVeStA command line, with its flags."""
    # Here for the list alone: `main` hands that command its arguments unparsed.


for command in (
    demo.demo,
    analyses.run,
    analyses.transient,
    analyses.warmup,
    analyses.steady,
    analyses.ergodicity,
    compare.compare,
    trace.trace,
    check.check,
    serve.serve,
    stored.resume,
    stored.report,
    multivesta,
    include.include,
):
    app.command(short_help=(command.__doc__ or "").partition("\n")[0])(command)
