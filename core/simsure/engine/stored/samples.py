"""The runs behind a result's estimates, read from its journal when someone asks."""

import contextlib
import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from simsure.analysis.ratios import linearised
from simsure.analysis.steady.stretches import after_warmup, halves, stretches, whole_window
from simsure.engine.stored.remaking import fill_in
from simsure.query.plan import PARTS
from simsure.results.result import Result, Sample, SampleReader
from simsure.runtime.seeds import run_seeds
from simsure.storage.journal import Journal
from simsure.storage.stored_runs import TRANSIENT, path_name, read_columns, window_name
from simsure_bridges.errors import InputError


def journal_reader(journal: Journal, result: Result) -> SampleReader:
    return lambda positions: _read(journal, result, positions)


def folder_reader(folder: Path, result: Result, request_id: str) -> SampleReader:
    """Opens the journal for each reading, so that the folder is free in between."""
    folder = folder.absolute()

    def read(positions: Sequence[int]) -> list[Sample]:
        with contextlib.closing(Journal(folder)) as journal:
            if journal.request()["id"] != request_id:
                raise InputError(f"{folder} holds another analysis by now. Load it again.")
            return _read(journal, result, positions)

    return read


def _read(journal: Journal, result: Result, positions: Sequence[int]) -> list[Sample]:
    points = math.prod(map(len, result.settings["vary"].values()))
    width = len(result.estimates) // points
    parts = PARTS if result.settings.get("in_parts") else 1
    # By point and by a window's warm-up and horizon, if any: the runs of each position.
    groups: dict[tuple[int, tuple[int, int] | None], dict[int, int]] = defaultdict(dict)
    for position in positions:
        estimate = result.estimates[position].rd or result.estimates[position]
        if estimate.method == "ir":
            groups[position // width, None][position] = estimate.n
        elif estimate.method == "rd" and estimate.warmup is not None and estimate.horizon:
            groups[position // width, (estimate.warmup, estimate.horizon)][position] = estimate.n
    samples = {}
    for (point, window), counts in groups.items():
        columns = [position % width * parts + part for position in counts for part in range(parts)]
        most, row, count = max(counts.values()), width * parts, len(columns)
        if window is None:
            first, values = read_columns(journal, point, TRANSIENT, columns, most)
            fill_in(journal, point, columns, np.repeat([*counts.values()], parts), values)
        elif result._short_runs:
            lengths = stretches(window[1])
            columns = [column + row * at for at in range(len(lengths)) for column in columns]
            first, paths = read_columns(journal, point, path_name(window[1]), columns, most)
            values = after_warmup(paths.reshape(most, len(lengths), count), *window).whole
        else:
            lengths = halves(*window)
            columns += [column + row * (len(lengths) - 1) for column in columns]
            first, both = read_columns(journal, point, window_name(*window), columns, most)
            values = whole_window(both[:, :count], both[:, count:], lengths)
        seeds = run_seeds(result.settings["seed"], first, 0 if result._recorded else most)
        by_property = values.reshape(most, len(counts), parts).swapaxes(0, 1)
        for column, (position, n) in zip(by_property, counts.items(), strict=True):
            if np.isnan(column[:n]).any():
                raise InputError(
                    f"The journal in {journal.folder} lacks runs that its result counts. "
                    "Restore them with `simsure resume`."
                )
            own = column[:n, 0] if parts == 1 else linearised(column[:n])
            samples[position] = Sample(seeds[:n], own)
    nothing = Sample(np.zeros(0, np.int64), np.zeros(0))
    return [samples.get(position, nothing) for position in positions]
