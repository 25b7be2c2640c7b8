"""The words for steady-state means, by either method."""

from functools import partial

from simsure.presentation import steady_methods as shared
from simsure.presentation.findings import by_property, titled
from simsure.presentation.methods import paragraph
from simsure.presentation.words import transient
from simsure.results.result import Result

ROWS_ON_SCREEN, FINDINGS_ON_SCREEN = 30, False
findings = partial(by_property, what="steady-state mean")
cells, status = transient.cells, transient.status


def heading(result: Result) -> tuple[str, str]:
    return titled(
        result, "Steady state", shared.METHODS.get(str(result.settings.get("method")), "")
    )


def methods(result: Result) -> list[str]:
    estimates, settings = result.estimates, result.settings
    procedure = [shared.warmup_chosen(result, estimates)]
    if settings.get("method") != "bm":
        procedure.append(shared.replication(result, estimates))
    elif settings.get("warmup") is not None or shared.follows_the_paper(result):
        procedure.append(shared.batch_means(result, estimates, settings.get("horizon")))
    else:  # no pilot chose the warm-up
        procedure = [shared.batch_means(result, estimates)]
    return paragraph(result, procedure, shared.guards(result))
