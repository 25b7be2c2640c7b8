"""The arguments and flags that several commands share. Their names are the Python keywords."""

from collections.abc import Callable
from functools import partial
from typing import Any

import click

from simsure.cli import values

Decorator = Callable[[Any], Any]


def flag(name: str, metavar: str, help: str, type: type = str, **more: Any) -> Decorator:
    return click.option(*name.split(), metavar=metavar, help=help, type=type, **more)


def repeated(
    name: str, metavar: str, help: str, read: Callable[[list[str]], Any] = list, **more: Any
) -> Decorator:
    """A flag that may come several times. `read` makes one value of them, if there are any."""

    def callback(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> Any:
        return read(list(texts)) if texts else None

    return flag(name, metavar, help, multiple=True, callback=callback, **more)


def switch(name: str, help: str) -> Decorator:
    return click.option(name, is_flag=True, help=help)


def group(*decorators: Decorator) -> Decorator:
    def decorate(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


MODELS = (
    "MODEL is a .py, .cpp, .so, .java, .jar, .R, .xml or .toml file, FILE:Class, "
    "FILE:function, run:COMMAND, exec:COMMAND, grpc://HOST:PORT, example:market, "
    "or a table or folder of recorded runs."
)

MODEL = click.argument("model")
OBS = group(
    repeated("--obs observations", "NAME", "An observation. Repeat it for more."),
    repeated("--expr exprs", "TEXT", 'A named expression, as in "real = gdp / prices". Repeat it.'),
)
STEPS = group(
    flag(
        "--steps",
        "STEPS",
        "50, 1:400, 0:400:10 or 1,5,20. Ends are included.",
        callback=lambda _, __, text: None if text is None else values.steps(text),
    ),
    flag(
        "--window",
        "FROM:TO",
        'Instead of --steps: summarise each run, as in --expr "volatility = sd(x)".',
        callback=lambda _, __, text: None if text is None else values.window(text),
    ),
)
MISSING = flag("--missing", "error|skip", "skip: the mean where it is defined. [default: error]")
QUANTILE = repeated(
    "--quantile", "Q", "Estimate this quantile, not the mean. Repeat it.", type=float
)
OPTION = repeated(
    "--option options",
    "NAME=VALUE",
    "An option of the model, as under [options] in a model.toml: step=time.",
    values.options,
)
MODEL_FLAGS = group(
    repeated("--set parameters", "NAME=VALUE", "Set a model's parameter.", values.assignments),
    OPTION,
    repeated("--classpath", "PATHS", "Jars and folders of a Java or JMAB model."),
)
TIMEOUT = flag("--timeout", "SECONDS", "The longest that one run may take.", float)
JSON = switch("--json", "Print the result as JSON, alone.")
NO_REPORT = click.option(
    "--no-report",
    "report",
    is_flag=True,
    callback=lambda _, __, given: not given,
    help="Write no report.html and no figures.",
)
ISOLATE = click.option(
    "--isolate", is_flag=True, default=None, help="Give each run a fresh process."
)
NO_AUDIT = click.option(
    "--no-audit",
    "audit",
    is_flag=True,
    callback=lambda _, __, given: False if given else None,
    help="Do not test whether runs are independent and repeat.",
)
OUT = flag(
    "--out",
    "DIR",
    "The result folder. [default: new, in simsure-results/]",
    callback=lambda _, __, folder: True if folder is None else folder,
)
OVERWRITE = switch("--overwrite", "Replace the result that is in --out.")
_DELTA = (
    "The interval's full width, or a share of the mean such as 5%. Repeat it to give one per "
    "observation."
)
NEW_DELTA = repeated("--delta", "WIDTH", _DELTA)
RUNNING = group(
    TIMEOUT,
    flag("--workers", "N", "Processes; 0 runs a Python model in this one. [default: cores]", int),
    flag("--dask", "ADDRESS", "Run on the workers of this Dask scheduler."),
    ISOLATE,
    NO_AUDIT,
    NO_REPORT,
    JSON,
)
BUDGET = group(
    flag("--rarest", "P", "Make enough runs to see an event of chance P. [default: 0.02]", float),
    flag("--runs", "N", "Make exactly N runs, whatever the width.", int),
    flag("--max-runs", "N", "Stop after N runs.", int),
    flag("--max-steps", "N", "The most steps of one run.", int),
    RUNNING,
)
ALPHA = flag("--alpha", "A", "One minus the confidence. [default: 0.05]", float)
SEED = flag("--seed", "N", "The seed of the runs' seeds. [default: drawn]", int)
ANALYSIS = group(
    ALPHA,
    SEED,
    MODEL_FLAGS,
    repeated(
        "--vary",
        "NAME=VALUES",
        "Sweep over A,B,C or FROM:TO:STEP. Repeat it for a grid.",
        values.variations,
    ),
    OUT,
    OVERWRITE,
    repeated("--delta", "WIDTH", f"{_DELTA} [default: 0.1]"),
    BUDGET,
    MISSING,
    flag("--block", "N", "Runs between two decisions to stop. [default: 20]", int),
    flag("--rules", "guarded|classic", "The stopping rules. [default: guarded]"),
)
BASELINE = repeated(
    "--baseline",
    "NAME=VALUE",
    "Compare the other points of --vary with this one. --delta is then asked of the differences.",
    partial(values.assignments, flag="--baseline"),
)
BATCHES = group(
    flag("--batches", "N", "Batches of the long run. [default: 128]", int),
    flag("--discard", "N", "First batches to ignore. [default: 4]", int),
    flag("--batch-size", "N", "Steps in a batch at first. [default: 16]", int),
    flag("--min-variance", "V", "Batch means that vary less are constant. [default: 1e-7]", float),
    flag("--normality", "TEST", "anderson-darling (the default) or cramer-von-mises."),
    flag("--normality-level", "P", "That test's level. [default: 0.01]", float),
    flag("--max-correlation", "R", "The most between two batches. [default: 0.658]", float),
)
WINDOW = group(
    flag("--warmup", "W", "Discard W steps. [default: estimated]", int),
    flag("--horizon", "M", "The last step of a run. Alone: many runs choose the warm-up.", int),
    flag("--multiplier", "K", "Runs last K × the warm-up. [default: 2]", float),
)
