"""The flags that several commands share."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Argument, Option

from simsure.cli import values


def _flag(metavar: str, help: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=help, show_default=False)


Model = Annotated[
    str,
    Argument(
        metavar="MODEL",
        help="A .py, .cpp, .so, .java, .jar, .R, .xml or .toml file, FILE:Class, exec:COMMAND, "
        "grpc://HOST:PORT or example:market.",
    ),
]
Obs = Annotated[list[str], _flag("NAME", "An observation. Repeat it for more.", "--obs")]
Steps = Annotated[str, _flag("STEPS", "50, 1:400, 0:400:10 or 1,5,20. Ends are included.")]
Set = Annotated[list[str] | None, _flag("NAME=VALUE", "Set a parameter of the model.", "--set")]
Classpath = Annotated[list[str] | None, _flag("PATHS", "Jars and folders of a Java or JMAB model.")]
Timeout = Annotated[float | None, _flag("SECONDS", "The longest that one run may take.")]
Json = Annotated[bool, Option("--json", help="Print the result as JSON, alone.")]
NoReport = Annotated[bool, Option("--no-report", help="Write no report.html and no figures.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace the result that is in --out.")]
Out = Annotated[str | None, _flag("DIR", "The result folder. [default: new, in simsure-results/]")]

_DELTA = "The interval's full width, or a share of the mean such as 5%. Repeat it to give one per "
_WORKERS = "Worker processes. 0 runs a Python model in this one. [default: all usable cores]"

# Each maps a keyword of the Python functions to its flag.
BUDGET = {
    "delta": Annotated[list[str] | None, _flag("WIDTH", _DELTA + "observation. [default: 0.1]")],
    "runs": Annotated[int | None, _flag("N", "Make exactly N runs, whatever the width.")],
    "max_runs": Annotated[int | None, _flag("N", "Stop after N runs.")],
    "max_steps": Annotated[int | None, _flag("N", "The most steps of one run.")],
    "timeout": Timeout,
    "workers": Annotated[int | None, _flag("N", _WORKERS)],
    "dask": Annotated[str | None, _flag("ADDRESS", "Run on the workers of this Dask scheduler.")],
    "no_report": NoReport,
    "json": Json,
}
ANALYSIS = {
    "alpha": Annotated[float | None, _flag("A", "One minus the confidence. [default: 0.05]")],
    "seed": Annotated[int | None, _flag("N", "The seed of the runs' seeds. [default: drawn]")],
    "parameters": Set,
    "vary": Annotated[
        list[str] | None,
        _flag("NAME=VALUES", "Sweep over A,B,C or FROM:TO:STEP. Repeat for a grid."),
    ],
    "classpath": Classpath,
    "out": Out,
    "overwrite": Overwrite,
    **BUDGET,
    "block": Annotated[int | None, _flag("N", "Runs between two decisions to stop. [default: 20]")],
    "rules": Annotated[str | None, _flag("guarded|classic", "Stopping rules. [default: guarded]")],
}
BATCHES = {
    "batches": Annotated[int | None, _flag("N", "Batches of the long run. [default: 128]")],
    "discard": Annotated[int | None, _flag("N", "First batches to ignore. [default: 4]")],
    "batch_size": Annotated[int | None, _flag("N", "Steps in a batch at first. [default: 16]")],
    "min_variance": Annotated[
        float | None, _flag("V", "Batch means that vary less are constant. [default: 1e-7]")
    ],
    "normality": Annotated[
        str | None, _flag("TEST", "anderson-darling (the default) or cramer-von-mises.")
    ],
    "normality_level": Annotated[float | None, _flag("P", "That test's level. [default: 0.01]")],
    "max_correlation": Annotated[
        float | None, _flag("R", "The most correlation of neighbouring batches. [default: 0.658]")
    ],
}
WINDOW = {
    "warmup": Annotated[int | None, _flag("W", "Discard W steps. [default: estimated]")],
    "horizon": Annotated[int | None, _flag("M", "With --warmup: the last step of a run.")],
    "multiplier": Annotated[float | None, _flag("K", "Runs last K × warm-up. [default: 2]")],
}

Command = Callable[..., None]


def with_flags(*groups: dict[str, Any]) -> Callable[[Command], Command]:
    """Give a command these flags too. It gets them in `**options`, ready for the Python API."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def converted(**given: Any) -> None:
            for name, convert in (("parameters", values.assignments), ("vary", values.variations)):
                if name in given:
                    given[name] = convert(given[name])
            if "out" in given and given["out"] is None:
                given["out"] = True
            given["report"] = not given.pop("no_report")
            command(**given)

        *own, _ = inspect.signature(command).parameters.values()
        shared = [
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=False if flag.__origin__ is bool else None,
                annotation=flag,
            )
            for group in groups
            for name, flag in group.items()
        ]
        converted.__signature__ = inspect.Signature([*own, *shared])  # type: ignore[attr-defined]
        converted.__annotations__ = {each.name: each.annotation for each in [*own, *shared]}
        return converted

    return decorate
