"""Compare results with a baseline."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from simsure.analysis.settings import Delta, check_choice
from simsure.api.options import as_path, several
from simsure.api.stored import load
from simsure.engine.comparing import compared, saved
from simsure.presentation.comparison_methods import CORRECTIONS
from simsure.results.comparison import Comparison
from simsure.results.result import Result
from simsure.results.study import Study
from simsure_bridges.errors import InputError

Given = Result | str | os.PathLike[str]


def compare(
    baseline: Given,
    *others: Given | Sequence[Given],
    test: str = "welch",
    epsilon: float | str | None = None,
    correction: str = "holm",
    alpha: float | None = None,
    baseline_point: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | bool | None = None,
    overwrite: bool = False,
    report: bool = True,
) -> Comparison:
    """Test where the means of other results differ from the baseline's.

    Each is a Result or a result folder. `test` is "welch" or "u"; runs that share their seeds get
    its paired form. Power is given for a difference of `epsilon` (a number or "5%"; by default the
    baseline's delta). `correction` is "holm", "bh" or "none". `alpha` is by default the baseline's.
    `baseline_point`, such as {"tax": 0.18}, picks the baseline from a sweep; with no `others`, the
    sweep's other points are compared with it. Files are written only with `out`.
    """
    check_choice("test", test, ("welch", "u"))
    check_choice("correction", correction, tuple(CORRECTIONS))
    size = _epsilon(epsilon)
    if not isinstance(baseline_point, Mapping | None):
        raise InputError('baseline_point must be a dict, such as {"tax": 0.18}.')
    chosen = dict(baseline_point or {})
    results = [baseline, *(one for given in others for one in several(given))]
    comparison = compared(list(map(_result, results)), test, size, correction, alpha, chosen)
    if out in (None, False):
        return comparison
    return saved(
        comparison, None if isinstance(out, bool | None) else as_path(out), overwrite, report
    )


def _epsilon(given: float | str | None) -> Delta | None:
    try:
        return None if given is None else Delta.parse(given)
    except InputError:
        raise InputError(
            "--epsilon, the difference worth finding, must be a number above 0 such as 0.5, "
            f"or a share of the baseline's mean such as 5%, not {given!r}."
        ) from None


def _result(given: object) -> Result:
    found = load(given) if isinstance(given, str | os.PathLike) else given
    if isinstance(found, Comparison):
        raise InputError(
            f"{found.folder or 'One argument'} is itself a comparison. Give results of analyses."
        )
    if not isinstance(found, Result):
        raise InputError(f"compare takes results or their folders, not {type(given).__name__}.")
    if isinstance(found, Study):
        raise InputError(
            f"{found.folder or 'One argument'} is a {found.analysis} result, whose runs each have "
            "their own parameters, so it has no means to compare. Give results of transient or "
            "steady."
        )
    return found
