"""`simsure demo`."""

from typing import Any

import click

import simsure
from simsure.cli.messages import print_findings
from simsure.cli.options import NO_REPORT, OUT, flag

# Before each answer, and after the last.
_STORY = (
    "1. Three traders bet on an event. If each stakes c = 2% and not 1%, do the price and the "
    "wealth of\n   trader 0 change, and from when on? simsure chooses the number of runs.",
    "2. In a second market, where does the price settle? simsure chooses the warm-up.",
    "3. With other attitudes to risk, is there one long-run price at all?",
    "Now your own script or model: simsure transient model.py --obs NAME --steps 1:100",
)


@click.command()
@flag("--seed", "N", "The seed of the runs' seeds. [default: 1]", int, default=1)
@flag("--workers", "N", "Worker processes. [default: cores]", int)
@OUT
@NO_REPORT
def demo(**options: Any) -> None:
    """See a policy test, a steady state and an ergodicity warning."""
    story = iter(_STORY)

    def answered(answer: Any) -> None:
        if isinstance(answer, simsure.Comparison):
            return  # the experiment has told its differences
        print_findings(answer)
        print(f"\n{next(story)}", flush=True)

    print(next(story), flush=True)
    simsure.demo(answered=answered, **options)
