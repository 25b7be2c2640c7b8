"""The list of commands. They use click: typer, which wraps it, adds 0.2 s to every start."""

import click

import simsure
from simsure import kinds
from simsure.cli.commands import analyses, check, demo, serve, stored, trace


class _InOrder(click.Group):
    def list_commands(self, _: click.Context) -> list[str]:
        return list(self.commands)


@click.command()
def multivesta() -> None:
    """Run a MultiVeStA command line, with its flags."""
    # Here for the list alone: `main` hands that command its arguments unparsed.


@click.command()
def include() -> None:
    """Print the folder of simsure.hpp, for your own C++ builds."""
    from simsure_bridges.cpp.compiler import INCLUDE

    print(INCLUDE)


@click.group(
    cls=_InOrder,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    commands=[
        *(
            demo.demo,
            analyses.run,
            *(kinds.load("cli.commands", kind.command) for kind in kinds.KINDS),
        ),
        *(trace.trace, check.check, serve.serve),
        *(stored.resume, stored.report, multivesta, include),
    ],
)
@click.version_option(simsure.__version__, message="simsure %(version)s")
def app() -> None:
    """Analyse a stochastic simulator until the confidence that you ask for holds.

    Start with `simsure demo`. `simsure COMMAND --help` explains a command.
    """
