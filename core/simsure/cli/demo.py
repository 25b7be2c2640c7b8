"""`simsure demo`."""

from typing import Annotated, Any

from typer import Option

import simsure
from simsure.cli.options import NoReport, Out

# Before each answer, and after the last.
_STORY = (
    "1. Three traders bet on an event. What happens to the price, and to the wealth of "
    "trader 0,\n   if each stakes c = 1% or c = 2%? simsure chooses the runs for every step.",
    "2. Does that policy make a difference, and from when on?",
    "3. In a second market, where does the price settle? simsure chooses the warm-up.",
    "4. With other attitudes to risk, is there one long-run price at all?",
    "Your own model needs reset(seed), next() and eval(name). Then:\n"
    "  simsure transient model.py --obs NAME --steps 1:100",
)


def demo(
    out: Out = None,
    seed: Annotated[int, Option(metavar="N", help="The seed of the runs' seeds.")] = 1,
    workers: Annotated[int | None, Option(metavar="N", help="Worker processes.")] = None,
    no_report: NoReport = False,
) -> None:
    """See a policy comparison, a steady state and an ergodicity warning."""
    from simsure.cli.summary import print_summary

    story = iter(_STORY)

    def answered(answer: Any) -> None:
        print_summary(answer)
        print(f"\n\n{next(story)}\n", flush=True)

    print(f"{next(story)}\n", flush=True)
    simsure.demo(out or True, seed=seed, workers=workers, report=not no_report, answered=answered)
