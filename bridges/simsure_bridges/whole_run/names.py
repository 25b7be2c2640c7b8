"""What the name of a column or a variable suggests that it holds."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import lru_cache

STEP_NAMES = ("step", "[step]", "t", "time", "period", "tick")  # the steps, if whole numbers

_TIME = (
    "time(?:stamp|point|line)?s?|steps?|ts?|periods?|ticks?|clock|now|dates?|seconds?"
    "|minutes?|hours?|days?|weeks?|months?|quarters?|years?|generations?|gen|rounds?|epochs?"
    "|iter(?:ation)?s?|zeit|jahr|temps|tiempo|tempo|anno"
)
# Beside these words a time is still the clock. Beside others, as in "waiting time", it is not.
_PLAIN = (
    "model|sim|simulation|simulated|current|elapsed|event|jump|obs|sample|recorded|all|the|in|list"
    "|log|hist|history|data|series|vals|values|vec|vector|arr|array|grid|axis|span|range|eval|out"
    "|no|nr|num|number|index|idx|id|points|s|ms|sec|min"
)
_AGENTS = (
    "agents?|households?|firms?|banks?|people|persons?|individuals?|consumers?|workers?|traders?"
    "|players?|voters?|nodes?|particles?|population|pop"
)
_COUNT = "n|num|no|nr|nb|number|of|total|size|count"
_LENGTH = f"{_COUNT}|max|end|final|last|sim|simulation|model|len|length"


def _is_named(name: str, kind: str, beside: str) -> bool:
    """Whether it has a word of this kind, and others only that may stand beside one."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    joined = "|".join(word for word in beside.split("|") if len(word) > 2 or word == "n")  # tmax
    others = [w for w in words if not re.fullmatch(f"({joined})?({kind})({joined}|{kind})?", w)]
    return len(others) < len(words) and all(re.fullmatch(beside, word) for word in others)


@lru_cache(maxsize=4096)
def clock_rank(name: str) -> int | None:
    """For a name such as `t`, `Model time` or `t_list`: the lower, the likelier it is the clock."""
    if name == "T":
        return len(STEP_NAMES)  # as often taxes, or a temperature
    if name.lower() in STEP_NAMES:
        return STEP_NAMES.index(name.lower())
    return len(STEP_NAMES) + 1 if _is_named(name, _TIME, _PLAIN) else None


def is_step_name(name: str) -> bool:
    return name.lower() in STEP_NAMES


def step_names(names: Iterable[str]) -> list[str]:
    """Those that a step column may have, from the likeliest."""
    return sorted(filter(is_step_name, names), key=lambda name: clock_rank(name) or 0)


def first_beside(name: str, first: int) -> str | None:
    """`y[:,0]` for `y[:,2]`, and `value[0]` for `value[1]`, where positions count from `first`."""
    found, count = re.subn(r"\d+(?=\s*\]+\s*$)", str(first), name)
    return found if count and found != name else None


def counts_steps(name: str) -> bool:
    """As `nPeriods` and `t_max` do, and a time loop's `t` once it has ended."""
    return _is_named(name, f"{_TIME}|horizon|duration", _LENGTH)


def counts_agents(name: str) -> bool:
    return _is_named(name, _AGENTS, _COUNT)
