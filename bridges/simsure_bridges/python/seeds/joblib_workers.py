"""The seeds in joblib's workers are watched. Each batch of tasks brings back those that it set."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from operator import getitem
from typing import Any

from simsure_bridges.python.seeds.deferred import FIND_PACKAGE, Call
from simsure_bridges.python.seeds.stand_ins import mixings

_for_life = ExitStack()  # of a worker


def watching_batches(real: Callable[[Any], Any], watcher: type) -> Callable[[Any], Any]:
    """A stand-in for `BatchedCalls.__reduce__`, which only a batch for another process meets."""

    def reduce(batch: Any) -> Any:
        for mixing in mixings[-1:]:
            mixing.out_of_reach("joblib's workers")
        make, arguments = real(batch)
        # The stand-ins must be there before the tasks, which may name them.
        return getitem, (
            (FIND_PACKAGE, Call(_start, watcher), Call(_Batch, Call(make, *arguments))),
            2,
        )

    return reduce


def _start(watcher: type) -> None:
    if not mixings:  # a forked worker mixes seeds, as the run does
        _for_life.enter_context(watcher().applied())


class _Batch:
    def __init__(self, batch: Callable[[], Any]) -> None:
        self._batch = batch

    def __call__(self) -> Call:
        unmixed = mixings[-1].unmixed = {}
        return Call(_arrive, self._batch(), unmixed)


def _arrive(results: Any, unmixed: dict[str, set[int | str]]) -> Any:
    for mixing in mixings[-1:]:
        for place, seeds in unmixed.items():
            mixing.unmixed.setdefault(f"{place} in joblib's workers", set()).update(seeds)
    return results
