"""`--obs` and `--steps` as the query that they stand for."""

from collections.abc import Iterable, Sequence
from itertools import islice, pairwise

from simsure.query.syntax import MAX_PROPERTIES
from simsure_bridges.errors import InputError


def transient_query(observations: Sequence[str | int], steps: Iterable[int]) -> str:
    points = _steps(steps, MAX_PROPERTIES // max(len(observations), 1))
    gaps = {b - a for a, b in pairwise(points)}
    span = f"{points[0]}, {gaps.pop()}, {points[-1]}" if len(gaps) == 1 else str(points)
    properties = ", ".join(f"E[ at(step, {name}) ]" for name in _names(observations))
    return (
        'at(t, obs) = if s.eval("steps") == t then s.eval(obs) else next(at(t, obs)) fi;\n'
        f"eval autoIR({properties}, step, {span});\n"
    )


def steady_query(observations: Sequence[str | int], command: str) -> str:
    properties = ", ".join(f"E[ s.eval({name}) ]" for name in _names(observations))
    return f"eval {command}({properties});\n"


def _steps(steps: Iterable[int], most: int) -> list[int]:
    points = list(islice(steps, most + 1))
    if not points:
        raise InputError("No step is asked for. Give at least one, as in --steps 1:400.")
    if len(points) > most:
        raise InputError(
            f"An analysis may have at most {MAX_PROPERTIES:,} properties (observations × steps). "
            "Take fewer steps, as in --steps 0:1000000:1000."
        )
    for step in points:
        if not (isinstance(step, int | float) or hasattr(step, "__index__")) or not (
            0 <= step <= 2**53 and step == int(step)
        ):
            raise InputError(f"{step!r} is not a step. Steps are whole numbers from 0 to 2^53.")
    return sorted(set(map(int, points)))


def _names(observations: Sequence[str | int]) -> list[str]:
    if len(observations) == 0:
        raise InputError("No observation is asked for. Give at least one, as in --obs price.")
    return [f'"{"".join(map(_escaped, str(name)))}"' for name in observations]


def _escaped(character: str) -> str:
    if character in '"\\':
        return f"\\{character}"
    if character.isprintable():
        return character
    units = character.encode("utf-16-be", "surrogatepass").hex(" ", 2)
    return "".join(f"\\u{unit}" for unit in units.split())
