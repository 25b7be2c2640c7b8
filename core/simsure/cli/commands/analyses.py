"""The commands that start an analysis."""

from typing import Any

import click

import simsure
from simsure.cli.options import (
    ANALYSIS,
    BASELINE,
    BATCHES,
    MODEL,
    MODELS,
    OBS,
    QUANTILE,
    STEPS,
    WINDOW,
    flag,
    group,
)
from simsure.cli.running import analyse


@click.command(epilog=MODELS)
@MODEL
@click.argument("query", metavar="QUERYFILE")
@flag("--only", "KIND", "Which to run, if the file has several kinds of command.")
@group(QUANTILE, ANALYSIS, BASELINE, WINDOW, BATCHES)
def run(**options: Any) -> None:
    """Run the analysis that a MultiQuaTEx file asks for."""
    analyse(simsure.run, **options)


@click.command(epilog=MODELS)
@group(MODEL, OBS, STEPS, QUANTILE, ANALYSIS, BASELINE)
def transient(**options: Any) -> None:
    """Estimate expected values at given steps."""
    analyse(simsure.transient, **options)


@click.command(epilog=MODELS)
@group(MODEL, OBS, ANALYSIS, BATCHES)
def warmup(**options: Any) -> None:
    """Estimate how long the model takes to forget its start."""
    analyse(simsure.warmup, **options)


@click.command(epilog=MODELS)
@group(MODEL, OBS)
@flag("--method", "bm|rd", "One long run (bm) or many (rd). [default: by the model]")
@group(ANALYSIS, BASELINE, WINDOW, BATCHES)
def steady(**options: Any) -> None:
    """Estimate long-run means."""
    analyse(simsure.steady_state, **options)


@click.command(epilog=MODELS)
@group(MODEL, OBS, ANALYSIS, WINDOW, BATCHES)
def ergodicity(**options: Any) -> None:
    """Test whether all runs settle on the same long-run mean."""
    analyse(simsure.ergodicity, **options)
