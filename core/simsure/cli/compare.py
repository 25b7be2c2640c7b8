"""simsure compare."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import simsure
from simsure.cli.options import Json, NoReport, Out, Overwrite
from simsure.cli.summary import print_summary
from simsure_bridges.errors import InputError
from simsure_bridges.parameters import parse_value


def compare(
    baseline_dir: Annotated[Path, Argument(metavar="BASELINE_DIR", help="A result folder.")],
    other_dirs: Annotated[
        list[Path] | None,
        Argument(metavar="OTHER_DIR", help="The results to set against it.", show_default=False),
    ] = None,
    test: Annotated[
        str,
        Option(metavar="welch|u", help="Means or ranks. Runs that share seeds are paired."),
    ] = "welch",
    epsilon: Annotated[
        str | None,
        Option(
            metavar="E",
            help="The difference worth finding, such as 0.5 or 5%, for which power is given. "
            "[default: the baseline's delta]",
        ),
    ] = None,
    correction: Annotated[
        str, Option(metavar="holm|bh|none", help="The correction for making many tests.")
    ] = "holm",
    alpha: Annotated[
        float | None, Option(metavar="A", help="The level of the tests. [default: the baseline's]")
    ] = None,
    baseline: Annotated[
        list[str] | None,
        Option(metavar="NAME=VALUE", help="The point of a sweep that is the baseline."),
    ] = None,
    out: Out = None,
    overwrite: Overwrite = False,
    no_report: NoReport = False,
    json: Json = False,
) -> None:
    """Test where results differ from a baseline, or a sweep from one of its points."""
    from simsure.results.files import to_json

    chosen = {}
    for assignment in baseline or ():
        name, equals, value = (part.strip() for part in assignment.partition("="))
        if not equals or name in chosen:
            raise InputError(
                f"--baseline takes NAME=VALUE, once for each parameter, not {assignment!r}. "
                "The baseline's folder is the first argument."
            )
        chosen[name] = parse_value(value)
    comparison = simsure.compare(
        baseline_dir,
        other_dirs or [],
        test=test,
        epsilon=epsilon,
        correction=correction,
        alpha=alpha,
        baseline_point=chosen,
        out=True if out is None else out,
        overwrite=overwrite,
        report=not no_report,
    )
    if json:
        print(to_json(comparison), end="")
    else:
        print_summary(comparison)
