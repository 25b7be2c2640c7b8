"""Model parameters: JSON values in Python, text on the command line and on the wire."""

import json
import math
import re
from typing import Any

Parameters = dict[str, Any]

_DECIMAL = re.compile(r"[+-]?((0|[1-9]\d*)(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def parse_value(text: str) -> Any:
    """A number, a truth value, a JSON list, table or quoted string, or else the text itself."""
    if text in ("True", "False", "TRUE", "FALSE"):  # as Python and R write them
        return text[0] == "T"
    try:
        value = json.loads(text)
        json.dumps(value, allow_nan=False)
    except (ValueError, RecursionError):
        return float(text) if _DECIMAL.fullmatch(text) and math.isfinite(float(text)) else text
    return value


def plain_text(value: Any) -> str:
    """The value for a model that takes its parameters as text."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def exact_text(value: Any) -> str:
    """Text that `parse_value` turns back into the very value: the string "5" gets quotes."""
    text = plain_text(value)
    return text if parse_value(text) == value else json.dumps(value, ensure_ascii=False)
