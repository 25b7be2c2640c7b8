"""How rare an event the runs can vouch for."""

import math

from simsure.results.result import Result
from simsure.wording import count

OF_A_LONG_RUN = "One long run vouches only for events that recur many times within it."


def promise(result: Result) -> str:
    """For the estimate with the fewest runs. Empty where nothing was estimated."""
    estimates = [e.rd or e for e in result.estimates]
    known = [e for e in estimates if e.mean is not None]
    if sizes := {e.n for e in known if e.method in ("ir", "rd")}:
        return vouched_for(min(sizes), result.settings.get("alpha", 0.05), varies=len(sizes) > 1)
    if any(e.method == "bm" for e in known):
        return OF_A_LONG_RUN
    return ""


def vouched_for(runs: int, alpha: float, *, varies: bool = False, unit: str = "run") -> str:
    """So many runs all miss an event of this chance with probability α/2."""
    percent = -100 * math.expm1(math.log(alpha / 2) / runs)
    step = 10 ** (math.floor(math.log10(percent)) - 1)
    rarest = math.ceil(percent / step) * step  # rounded up, so as to promise no more than holds
    return (
        f"With {'at least ' if varies else ''}{count(runs, unit)}, an event that occurs in "
        f"{rarest:.3g}% of {unit}s had a {100 - 50 * alpha:.10g}% chance to be seen. The intervals "
        "cannot vouch for rarer ones."
    )
