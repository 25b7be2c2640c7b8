"""Parameters that changed nothing: points of a sweep whose runs are identical."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from simsure.engine.request import Request
from simsure.results.estimate import Estimate
from simsure.results.lines import grouped
from simsure.wording import listing, point
from simsure_bridges.contract.parameters import Parameters

if TYPE_CHECKING:
    from simsure_bridges.contract.arrays import Floats


class Fingerprint:
    """Of all the values that the rule took at one point. Equal means could be chance."""

    def __init__(self, is_needed: bool) -> None:
        self._is_needed = is_needed
        self._series: list[hashlib._Hash] = []

    def watcher(self) -> Callable[["Floats"], None]:
        """What to call with each block of a series. How the runs are cut up does not matter."""
        if not self._is_needed:
            return lambda _: None
        self._series.append(digest := hashlib.sha256())
        return lambda values: digest.update((values + 0.0).tobytes())  # -0.0 is 0

    def value(self) -> frozenset[bytes]:
        """Empty if there was no run."""
        return frozenset(each.digest() for each in self._series) - {hashlib.sha256().digest()}


def idle_parameters(
    request: Request,
    prints: Sequence[frozenset[bytes] | None],
    estimates: Sequence[Estimate],
    inputs: Iterable[str],
) -> tuple[list[str], list[str]]:
    """Warnings, and notes on those that act elsewhere. `prints` is by point; None if it failed."""
    made = [(at, runs) for at, runs in zip(request.points, prints, strict=True) if runs]
    varied = any(each.variance for each in estimates)
    warnings, notes = [], []
    for name in request.vary if varied or request.seed is not None else ():
        lines = [line for line in _lines(made, name) if len(line) > 1]
        ties = [tie for line in lines for tie in _ties(line)]
        if not ties:
            continue
        values = listing([point({name: at[name]}) for at in ties[0]])
        alike = [tie for tie in ties if [at[name] for at in tie] == [at[name] for at in ties[0]]]
        if len(alike) < len(lines):
            others = point({other: value for other, value in ties[0][0].items() if other != name})
            notes.append(f"With {others}, the runs at {values} are identical.")
        elif len(ties[0]) < max(map(len, lines)):
            more = " So are those at some other values." if len(ties) > len(alike) else ""
            warnings.append(
                f"{name} changed nothing between some of its values: the runs at {values} are "
                f"identical.{more} That is right if the model rounds it, or if it acts only beyond "
                "some limit."
            )
        else:
            warnings.append(
                f"{name} changed nothing: the runs at {values} are identical. "
                + causes(list(inputs), varied)
            )
    return warnings, notes


def causes(inputs: Sequence[str], varied: bool = True) -> str:
    sound = "only later, or on other observations"
    if not varied:
        sound = "only in rare runs, later, or on other observations"
    said = f"That is right if it acts {sound}. If not, check its spelling and where it is used."
    if inputs:
        said += (
            f" The runs read {listing(inputs)}. If that holds the result of an earlier run, move "
            "it out of the model's folder."
        )
    return said


Line = list[tuple[Parameters, frozenset[bytes]]]


def _lines(made: Line, name: str) -> Iterable[Line]:
    """The points that differ in this parameter alone."""
    return grouped(made, lambda each: repr(each[0] | {name: None})).values()


def _ties(line: Line) -> Iterator[list[Parameters]]:
    for same in grouped(line, lambda each: each[1]).values():
        if len(same) > 1:
            yield [at for at, _ in same]
