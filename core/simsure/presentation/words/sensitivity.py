"""The words for Sobol indices."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

from simsure.presentation.findings import titled, widths
from simsure.presentation.methods import MOST_NAMED, definitions, distributions, study_paragraph
from simsure.presentation.rare_events import vouched_for
from simsure.presentation.tables import Cell
from simsure.results.lines import grouped
from simsure.results.sensitivity import Index, Noise, Sensitivity
from simsure.wording import UNKNOWN, confidence, count, listing, number, where

ROWS_ON_SCREEN, FINDINGS_ON_SCREEN = 30, True
NEGLIGIBLE = 0.05  # a total index below which a parameter can be fixed
heading = partial(titled, title="Sensitivity")


def status(result: Sensitivity) -> str:
    return f"{_precision(result)} {_promise(result)}" if result.indices else ""


def _promise(result: Sensitivity) -> str:
    return vouched_for(result.rows, result.settings["alpha"], unit="row") if result.rows else ""


def _precision(result: Sensitivity) -> str:
    rows, level = count(result.rows, "row"), confidence(result.settings)
    if result.settings.get("runs"):
        return f"The number of runs was fixed, at {rows}, whatever the width of the intervals."
    if result.converged:
        return f"After {rows}, all {level} intervals are no wider than {widths(result)}."
    return (
        f"After {rows}, not all {level} intervals are within {widths(result)}. "
        "The findings hold only what they settle."
    )


def at_last_steps(result: Sensitivity) -> dict[str, list[Index]]:
    """Each property's indices at its last step that has any, ranked, by the name of both."""
    found = {}
    known = [index for index in result.indices if index.total_low is not None]
    for label, own in grouped(known, lambda index: index.property).items():
        last = [index for index in own if index.at == own[-1].at]
        found[label + where([own[-1].at], [True], result._axis)] = _ranked(last)
    return found


def findings(result: Sensitivity) -> list[str]:
    noise = {(each.property, each.at): each for each in result.noise}
    properties, sentences = at_last_steps(result), []
    for name, indices in properties.items():
        said = [*_about(indices), *_noise(noise[indices[0].property, indices[0].at])]
        if len(properties) > 1:
            said = [" ".join(said)]
        sentences += [f"{name}: {said[0]}", *said[1:]]
    return sentences


def _ranked(indices: Sequence[Index]) -> list[Index]:
    return sorted(indices, key=lambda index: -(index.total or 0))


def _about(indices: list[Index]) -> Iterator[str]:
    matter = [index for index in indices if (index.total_low or 0) > NEGLIGIBLE]
    idle = [index for index in indices if (index.total_high or 1) < NEGLIGIBLE]
    if matter:
        ranks = [f"{index.parameter} ({index.total:.2f})" for index in matter]
        yield f"by total index, what matters is {listing(ranks, MOST_NAMED)}.{_order(matter)}"
    else:
        yield "no parameter is yet shown to matter."
    joint = [i for i in matter if (i.total_low or 0) > (i.first_high or 0)]
    if joint:
        gaps = [f"{i.parameter} ({i.first:.2f} alone, {i.total:.2f} in all)" for i in joint]
        yield f"Shown to act through other parameters: {listing(gaps, MOST_NAMED)}."
    if idle:
        most = sum(index.total_high or 0 for index in idle)
        yield (
            f"Can be fixed: {_names(idle)}, with {'together ' if len(idle) > 1 else ''}at most "
            f"{max(most, 0.001):.1%} of the variance of the mean response."
        )
    if doubtful := [index for index in indices if index not in matter + idle]:
        yield f"Not yet known to be above or below {NEGLIGIBLE} in total: {_names(doubtful)}."


def _order(ranked: list[Index]) -> str:
    """Where neighbours' intervals overlap, their order may be chance."""
    close = [
        f"{one.parameter} and {other.parameter}"
        for one, other in pairwise(ranked[:MOST_NAMED])
        if (one.total_low or 0) <= (other.total_high or 0)
    ]
    return f" The order is not settled between {', nor '.join(close)}." if close else ""


def _names(indices: Sequence[Index]) -> str:
    return listing([index.parameter for index in indices], MOST_NAMED)


def _noise(noise: Noise) -> Iterator[str]:
    if noise.share is not None:
        yield (
            f"Noise makes up {noise.share:.0%} ({noise.low:.0%} to {noise.high:.0%}) of the "
            "variance of single runs; the indices divide up the rest."
        )


def shown(result: Sensitivity, most: int) -> list[tuple[Index, bool]]:
    """Ranked. Where they are too many, those of each property's last step."""
    groups = grouped(result.indices, lambda index: (index.property, index.at))
    ranked = [index for own in groups.values() for index in _ranked(own)]
    if len(ranked) > most:
        ranked = [index for own in at_last_steps(result).values() for index in own][:most]
    if result.settings.get("runs"):  # no width was asked for
        ranked = [replace(index, converged=True) for index in ranked]
    return [(index, not index.converged) for index in ranked]


def cells(index: Index, result: Sensitivity) -> list[Cell]:
    level = confidence(result.settings)
    standing = "" if index.converged else "not converged"
    return [
        ("property", index.property),
        (f"{result._axis} ", "" if index.at is None else number(index.at, 12)),
        ("parameter", index.parameter),
        ("first-order", _share(index.first)),
        (f"{level} interval", _between(index.first_low, index.first_high)),
        ("total", _share(index.total)),
        (f"{level} interval ", _between(index.total_low, index.total_high)),
        ("", "no index" if index.total_low is None else standing),
    ]


def _share(value: float | None) -> str:
    return UNKNOWN if value is None else f"{value:.3f}"


def _between(low: float | None, high: float | None) -> str:
    return UNKNOWN if low is None else f"{_share(low)} to {_share(high)}"


def methods(result: Sensitivity) -> list[str]:
    settings = result.settings
    stop = (
        f"Rows were added until there were enough to show an effect of probability "
        f"{settings['rarest']:g}, the variance of the mean response had a standard error of at "
        f"most 10%, and every interval had a full width of at most δ = {widths(result)}"
    )
    if settings.get("runs"):
        stop = "The number of rows was fixed"
    elif not result.converged:
        stop += ", which was not reached"
    names = listing(result._properties, MOST_NAMED)
    procedure = [
        *definitions(result),
        f"We estimated first-order and total Sobol indices of the mean of {names or 'the response'}"
        f", with independent parameters: {distributions(settings['ranges'])}.",
        "Each row of the design held two random points and, for each parameter, the first point "
        "with that parameter from the second (Saltelli et al. 2010; Jansen 1999).",
        "Every point of a row was run on the same two independent seeds, and each product in the "
        "estimators was taken across the seeds, so that the model's noise does not bias them. The "
        "differences between the seeds gave the share of noise.",
        f"The {confidence(settings)} intervals are Fieller's (1954), corrected for skewness "
        "(Willink 2005). Each holds for its own index, not for all at once.",
        f"{stop}; the indices rest on {count(result.rows, 'row')}.",
        _promise(result),
    ]
    return study_paragraph(result, procedure)
