"""Format 1 of result.json, to and from result objects."""

import json
from dataclasses import fields
from typing import Any

from simsure.kinds import KINDS, kind_of, load
from simsure.results.comparison import Comparison, Difference
from simsure.results.estimate import Batches, Estimate, Regime
from simsure.results.result import Result
from simsure.results.study import Study
from simsure.storage.columns import tables, whole

FORMAT = 1

_FIGURES = (
    "at mean low high variance warmup delta horizon standard_error normality_p "
    "defined baseline_defined other_defined quantile value "
    "difference p p_skew p_adjusted power power_adjusted epsilon baseline_mean other_mean"
)
_TYPES: dict[str, tuple[type, ...]] = {
    **dict.fromkeys(_FIGURES.split(), (int, float, type(None))),
    **dict.fromkeys(("n", "runs", "steps", "baseline_n", "other_n"), (int,)),
    **dict.fromkeys(("seconds", "share"), (int, float)),
    **dict.fromkeys(("property", "other"), (str,)),
    **dict.fromkeys(("converged", "reject"), (bool,)),
    **dict.fromkeys(("parameters", "model", "settings", "versions", "baseline"), (dict,)),
    "reading": (dict,),
    **dict.fromkeys(("estimates", "comparisons", "others", "regimes"), (list,)),
    **dict.fromkeys(("warnings", "notes", "errors"), (list,)),
}
_SHARES = "first first_low first_high total total_low total_high share sd data"
_OF_STUDIES = _TYPES | {
    **dict.fromkeys(_SHARES.split(), (int, float, type(None))),
    "value": (object,),
    "kept": (bool,),
}
_NOT_STORED = ("folder", "_samples", "_refused")
_TABLES = ("estimates", "comparisons")
_TUPLES = ("warnings", "notes", "errors", "ends", "means")


def to_json(result: Result | Comparison) -> str:
    """Strict JSON in ASCII, with a line for each estimate."""
    head: dict[str, Any] = {
        "format": FORMAT,
        "analysis": result.analysis,
        "warnings": result.warnings,
    }
    head |= {k: v for k, v in vars(result).items() if k not in _NOT_STORED}
    diagnosis = kind_of(result.analysis).verdicts
    rows: dict[str, list[Any]]
    if isinstance(result, Study):
        rows = {name: list(map(vars, getattr(result, name))) for name in result._TABLES}
    else:
        rows = {
            name: [_row_keys(row, diagnosis) for row in each._rows]
            for name, each in tables(result).items()
        }
    parts = [f'  "{k}": {_dumps(v)}' for k, v in head.items() if k not in (*_TABLES, *rows)]
    for name, table in rows.items():
        body = ",\n".join(f"    {_dumps(row)}" for row in table)
        parts.append(f'  "{name}": [\n{body}\n  ]')
    return "{\n" + ",\n".join(parts) + "\n}\n"


def _row_keys(estimate: Estimate | Difference, diagnosis: bool = False) -> dict[str, Any]:
    keys: dict[str, Any] = vars(estimate) | {"at": whole(estimate.at)}
    if isinstance(estimate, Difference):
        absent = ("converged", "baseline_defined", "other_defined")
        return {name: it for name, it in keys.items() if it is not None or name not in absent}
    optional = ("defined", "quantile", "value") if estimate.quantile is None else ("defined",)
    keys = {name: it for name, it in keys.items() if it is not None or name not in optional}
    keys["batches"] = vars(estimate.batches) if estimate.batches else None
    keys["regimes"] = [vars(regime) for regime in estimate.regimes]
    if diagnosis:
        return keys | {name: _row_keys(keys[name]) for name in ("bm", "rd") if keys[name]}
    for name in ("batches", "regimes", "verdict", "bm", "rd", "normality_p"):
        if not keys[name]:
            del keys[name]
    return keys


def _native(value: Any) -> Any:
    """NumPy's numbers and arrays as Python's; anything else, such as a path, as text."""
    return value.tolist() if hasattr(value, "tolist") else str(value)


_encode = json.JSONEncoder(allow_nan=False, default=_native).encode


def _dumps(value: Any) -> str:
    try:
        return _encode(value)
    except ValueError:  # a figure that overflowed is not known
        return _encode(json.loads(json.dumps(value, default=_native), parse_constant=_unknown))


def _unknown(constant: str) -> None:
    return None


class NewerFormat(ValueError):
    """The file was written by a later simsure."""


def from_json(text: bytes) -> Result | Comparison:
    """Raises ValueError or TypeError if the text is no result. Unknown keys are ignored."""
    document = json.loads(text, parse_constant=_unknown)
    if not isinstance(document, dict) or not isinstance(document.get("format"), int):
        raise ValueError('it has no "format" number')
    if document["format"] > FORMAT:
        raise NewerFormat(document["format"])
    document = {key: value for key, value in document.items() if key not in _NOT_STORED}
    if document.get("analysis") == Comparison.analysis:
        keys = _keys(Comparison, document)
        rows = _differences(keys.pop("comparisons", []))
        return Comparison(**keys, comparisons=rows)
    if document.get("analysis") not in [kind.analysis for kind in KINDS]:
        raise ValueError('its "analysis" is none that simsure knows')
    if study := kind_of(document["analysis"]).study:
        return _study(load("results", study), document)
    keys = _keys(Result, document)
    if "estimates" not in keys:
        raise ValueError('it has no "estimates"')
    keys["estimates"] = [_estimate(row) for row in keys["estimates"]]
    if keys.get("comparisons"):
        if not keys.get("settings", {}).get("baseline"):
            raise ValueError('it has "comparisons", but no "baseline" among its settings')
        keys["comparisons"] = _differences(keys["comparisons"])
    return Result(**keys)


def _study(kind: type[Study], document: dict[str, Any]) -> Study:
    keys = _keys(kind, document)
    for name, row in kind._TABLES.items():
        if not isinstance(keys.get(name), list):
            raise ValueError(f'it has no "{name}"')
        keys[name] = [row(**_keys(row, each, checked=_OF_STUDIES)) for each in keys[name]]
    return kind(**keys, estimates=[])


def _differences(rows: list[Any]) -> list[Difference]:
    return [Difference(**_keys(Difference, row)) for row in rows]


def _estimate(row: Any) -> Estimate:
    keys = _keys(Estimate, row)
    keys["regimes"] = tuple(Regime(**_keys(Regime, one)) for one in keys.get("regimes", ()))
    if keys.get("batches"):
        keys["batches"] = Batches(**_keys(Batches, keys["batches"]))
    keys |= {part: _estimate(keys[part]) for part in ("bm", "rd") if keys.get(part)}
    return Estimate(**keys)


def _keys(kind: type, table: Any, checked: dict[str, tuple[type, ...]] = _TYPES) -> dict[str, Any]:
    """The entries that are fields of the class, with their types checked and lists as tuples."""
    if not isinstance(table, dict):
        raise ValueError(f"it has {_dumps(table)[:40]} where an object belongs")
    keys = {field.name: table[field.name] for field in fields(kind) if field.name in table}
    for name, value in keys.items():
        if not isinstance(value, checked.get(name, object)):
            raise ValueError(f'its "{name}" cannot be {_dumps(value)[:40]}')
    for choices in keys.get("reading", {}).values():
        if not isinstance(choices, dict) or not all(type(it) is str for it in choices.values()):
            raise ValueError(f'its "reading" cannot hold {_dumps(choices)[:40]}')
    return keys | {name: tuple(keys[name]) for name in _TUPLES if name in keys}
