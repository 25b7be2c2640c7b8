"""From the text of flags to the values of keywords."""

import re
from decimal import Decimal
from itertools import chain, islice
from typing import Any

from simsure_bridges.contract.parameters import parse_value
from simsure_bridges.errors import InputError

_MORE_THAN_ALLOWED = 100_001  # the analysis refuses so many, with its own limit
_STEP = r"\s*(\d{1,16})\s*"


def assignments(texts: list[str], flag: str = "--set") -> dict[str, Any]:
    """Repeated --set NAME=VALUE."""
    found = {}
    for name, text in _pairs(texts, flag, "NAME=VALUE").items():
        if re.fullmatch(r"-?\d+,\d+", text):
            raise InputError(
                f"{flag} {name}={text} has a comma. Write {text.replace(',', '.')} for a number, "
                f"[{text}] for a list or '\"{text}\"' for text; --vary takes several values."
            )
        found[name] = parse_value(text)
    return found


def options(texts: list[str]) -> dict[str, Any]:
    """Repeated --option NAME=VALUE. A name that comes several times gets a list."""
    found: dict[str, list[Any]] = {}
    for text in texts:
        ((name, value),) = _pairs([text], "--option", "NAME=VALUE").items()
        found.setdefault(name, []).append(parse_value(value))
    return {name: each if len(each) > 1 else each[0] for name, each in found.items()}


def variations(texts: list[str]) -> dict[str, list[Any]]:
    """Repeated --vary NAME=A,B,C or NAME=FROM:TO:STEP."""
    pairs = _pairs(texts, "--vary", "NAME=A,B,C or NAME=FROM:TO:STEP")
    return {name: _varied(name, text, "--vary") for name, text in pairs.items()}


def ranges(texts: list[str]) -> dict[str, Any]:
    """Repeated --range NAME=LOW:HIGH, NAME=LOW:HIGH:SCALE or NAME=A,B,C."""
    found: dict[str, Any] = {}
    for name, text in _pairs(texts, "--range", "NAME=LOW:HIGH or NAME=A,B,C").items():
        if ":" not in text or text[0] in '"[{':
            found[name] = {"values": _varied(name, text, "--range") if text else []}
            continue
        found[name] = parts = tuple(parse_value(part.strip()) for part in text.split(":"))
        if len(parts) > 3 or any(type(end) not in (int, float) for end in parts[:2]):
            raise InputError(
                f"--range {name}={text} is no range. Write its two ends, with a point for "
                "decimals: 0.5:2, 1:100:log or 2:9:int."
            )
    return found


def steps(text: str) -> list[int]:
    """50, 1:400, 0:400:10 or a list of those. Ranges include their end."""
    ranges = []
    for part in text.split(","):
        found = re.fullmatch(f"{_STEP}(?::{_STEP}(?::{_STEP})?)?", part)
        first, last, gap = (int(n) if n else None for n in found.groups()) if found else [None] * 3
        if first is None or gap == 0 or (last is not None and last < first):
            raise InputError(
                f'--steps cannot read "{part}". Write 50, 1:400, 0:400:10 (from:to:gap) or 1,5,20.'
            )
        ranges.append(range(first, (first if last is None else last) + 1, gap or 1))
    return list(islice(chain(*ranges), _MORE_THAN_ALLOWED))


def window(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(f"{_STEP}:{_STEP}", text)):
        raise InputError(f'--window cannot read "{text}". Write its first and last step: 101:400.')
    return int(found[1]), int(found[2])


def _pairs(texts: list[str], flag: str, form: str) -> dict[str, str]:
    pairs = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not name or not equals:
            raise InputError(f'{flag} takes {form}, not "{text}".')
        if name in pairs:
            raise InputError(f"{flag} names {name} twice. Keep one.")
        pairs[name] = value
    return pairs


def _varied(name: str, text: str, flag: str) -> list[Any]:
    if re.fullmatch(r"[-+\d.,eE\s]+(:[-+\d.,eE\s]*)+", text):
        return _range(name, text, flag)
    if isinstance(listed := parse_value(f"[{text}]"), list):  # values may be lists themselves
        return listed
    values = [value.strip() for value in text.split(",")]
    if "" in values:
        raise InputError(f"{flag} {name}={text} has an empty value. Remove the extra comma.")
    if any(re.fullmatch(r"0\d+", value) for value in values) and "0" in values:
        raise InputError(f"{flag} {name}={text} seems to have decimal commas. Write 0.01,0.02.")
    return [parse_value(value) for value in values]


def _range(name: str, text: str, flag: str) -> list[Any]:
    try:
        first, last, step = map(Decimal, text.split(":"))  # exact, so 0.1:0.3:0.1 ends at 0.3
        if (last - first) / step < 0:
            raise ValueError
    except (ValueError, ArithmeticError):
        raise InputError(
            f"{flag} {name}={text} is no range. Write FROM:TO:STEP, as in 0.1:0.5:0.1, "
            "with a step that leads from one to the other."
        ) from None
    points = int(min((last - first) / step + 1, Decimal(_MORE_THAN_ALLOWED)))
    kind = float if re.search(r"[.eE]", text) else int
    return [kind(first + n * step) for n in range(points)]
