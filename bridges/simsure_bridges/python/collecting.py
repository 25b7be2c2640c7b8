"""Spare a Mesa model the data collection that nothing reads."""

from __future__ import annotations

import dis
from collections.abc import Callable, Iterable
from types import CodeType
from typing import Any

from simsure_bridges.python.reach import attributes, reachable, texts

# fmt: off
_HISTORY = {
    "model_vars", "_agent_records", "_agenttype_records", "get_model_vars_dataframe",
    "get_agent_vars_dataframe", "get_agenttype_vars_dataframe",
}
_CHANGING = {
    "random", "rng", "rvs", "shuffle", "shuffle_do", "sample", "choice", "randint", "next",
    "append", "appendleft", "extend", "insert", "add", "update", "setdefault", "setattr", "set",
    "pop", "popleft", "popitem", "remove", "discard", "clear", "sort", "reverse", "fill",
    "heappop", "heappush", "do", "inplace", "write", "writerow",
}
# fmt: on
_STORES = {
    f"{verb}_{what}" for verb in ("STORE", "DELETE") for what in ("ATTR", "SUBSCR", "GLOBAL")
}
_STORES |= {"STORE_SLICE"}


def lean_collect(model: Any) -> Callable[[Any], None] | None:
    """What may stand in for `datacollector.collect` without changing the run, if anything."""
    collector = getattr(model, "datacollector", None)
    if type(collector).__module__ != "mesa.datacollection":
        return None
    running = own_code(model)
    if not _HISTORY.isdisjoint(attributes(running) | texts(running)):
        return None
    reporters = list(_reporters(collector))
    codes = reachable(reporters, model, model.agent_types)
    named = {reporter for reporter in reporters if isinstance(reporter, str)}
    harmless = _CHANGING.isdisjoint(attributes(codes) | named) and not any(map(_stores, codes))
    return _skip if harmless else _collect_and_forget


def own_code(model: Any) -> set[CodeType]:
    """All of the model's code that building and stepping it may run."""
    return reachable(["__init__", "step"], model, model.agent_types)


def _reporters(collector: Any) -> Iterable[object]:
    tables = [collector.model_reporters, collector.agent_reporters]
    for table in [*tables, *collector.agenttype_reporters.values()]:
        for reporter in table.values():
            yield reporter[0] if isinstance(reporter, list) else reporter


def _stores(code: CodeType) -> bool:
    return any(instruction.opname in _STORES for instruction in dis.get_instructions(code))


def _skip(model: Any) -> None:
    pass


def _collect_and_forget(model: Any) -> None:
    collector = model.datacollector
    type(collector).collect(collector, model)
    histories = [collector._agent_records, collector._agenttype_records]
    for history in [*histories, *collector.model_vars.values()]:
        history.clear()
