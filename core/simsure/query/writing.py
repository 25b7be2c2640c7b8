"""`--obs` and `--steps` as the query that they stand for."""

from collections.abc import Sequence
from itertools import pairwise

from simsure.query.language.syntax import MAX_PROPERTIES
from simsure_bridges.errors import InputError


def transient_query(observations: Sequence[str], steps: Sequence[int]) -> str:
    """The steps rise, and there is at least one."""
    properties = ", ".join(f"E[ at(step, {quoted(name)}) ]" for name in observations)
    return (
        'at(t, obs) = if s.eval("steps") == t then s.eval(obs) else next(at(t, obs)) fi;\n'
        f"eval autoIR({properties}, step, {step_range(steps, len(observations))});\n"
    )


def steady_query(observations: Sequence[str], command: str) -> str:
    properties = ", ".join(f"E[ s.eval({quoted(name)}) ]" for name in observations)
    return f"eval {command}({properties});\n"


def skipping(query: str) -> str:
    """The query under --missing skip. Its lines keep their numbers."""
    return f"{query}\n;\nuse skipping;\n"


def step_range(steps: Sequence[int], curves: int) -> str:
    """The steps as the range of a command with so many E[…]."""
    if curves * len(steps) > MAX_PROPERTIES:
        raise InputError(
            f"An analysis may have at most {MAX_PROPERTIES:,} properties (observations × steps). "
            "Take fewer steps, as in --steps 0:1000000:1000."
        )
    gaps = {b - a for a, b in pairwise(steps)}
    return f"{steps[0]}, {gaps.pop()}, {steps[-1]}" if len(gaps) == 1 else str(list(steps))


def quoted(name: str) -> str:
    return f'"{"".join(map(_escaped, name))}"'


def _escaped(character: str) -> str:
    if character in '"\\':
        return f"\\{character}"
    if character.isprintable():
        return character
    units = character.encode("utf-16-be").hex(" ", 2)
    return "".join(f"\\u{unit}" for unit in units.split())
