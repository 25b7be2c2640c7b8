"""`simsure include`."""

import click


@click.command()
def include() -> None:
    """Print the folder of simsure.hpp, for your own C++ builds."""
    from simsure_bridges.cpp.compiler import INCLUDE

    print(INCLUDE)
