"""How much of a Mesa model's data collection can be left out, judged by its code."""

import dis
import sys
from collections.abc import Iterable
from types import CodeType
from typing import Any

from simsure_bridges.python.inspection.attributes import values
from simsure_bridges.python.inspection.called_code import attributes, reachable, texts

# fmt: off
_HISTORY = {
    "model_vars", "_agent_records", "_agenttype_records", "get_model_vars_dataframe",
    "get_agent_vars_dataframe", "get_agenttype_vars_dataframe", "agent_vars",
}
_CHANGING = {
    "random", "rng", "rvs", "shuffle", "shuffle_do", "sample", "choice", "randint", "next",
    "append", "appendleft", "extend", "insert", "add", "update", "setdefault", "setattr", "set",
    "pop", "popleft", "popitem", "remove", "discard", "clear", "sort", "reverse", "fill",
    "heappop", "heappush", "do", "inplace", "write", "writerow",
}
# fmt: on
STORES = {f"{verb}_{what}" for verb in ("STORE", "DELETE") for what in ("ATTR", "SUBSCR", "GLOBAL")}
STORES |= {"STORE_SLICE"}


def find_collector(model: Any) -> Any:
    """`model.datacollector`, or else the first collector that it holds by another name."""
    kind = getattr(sys.modules.get("mesa.datacollection"), "DataCollector", ())
    held = (value for value in values(model) if isinstance(value, kind))
    return getattr(model, "datacollector", None) or next(held, None)


def needs_history(model: Any, collector: Any) -> bool:
    if type(collector).__module__ != "mesa.datacollection":
        return True
    running = own_code(model)
    return not _HISTORY.isdisjoint(attributes(running) | texts(running))


def changes_nothing(model: Any, collector: Any) -> bool:
    """Whether the run is the same however often the reporters are evaluated."""
    reporters = list(_reporters(collector))
    codes = reachable(reporters, model, _agent_types(model))
    named = {reporter for reporter in reporters if isinstance(reporter, str)}
    return _CHANGING.isdisjoint(attributes(codes) | named) and not any(map(stores, codes))


def own_code(model: Any) -> set[CodeType]:
    """All of the model's code that building and stepping it may run."""
    return reachable(["__init__", "step"], model, _agent_types(model))


def stores(code: CodeType) -> bool:
    return any(instruction.opname in STORES for instruction in dis.get_instructions(code))


def forget_history(collector: Any) -> None:
    records = [getattr(collector, name, {}) for name in ("_agent_records", "_agenttype_records")]
    columns = [*collector.model_vars.values(), *getattr(collector, "agent_vars", {}).values()]
    for history in [*records, *columns, getattr(collector, "_collection_steps", [])]:
        history.clear()


def _agent_types(model: Any) -> set[type]:
    """Before Mesa 2.2, only the scheduler knows the agents."""
    if hasattr(sys.modules["mesa"].Model, "agent_types"):
        return set(model.agent_types)
    return set(map(type, getattr(getattr(model, "schedule", None), "agents", ())))


def _reporters(collector: Any) -> Iterable[object]:
    tables = [getattr(collector, name, {}) for name in ("model_reporters", "agent_reporters")]
    for table in [*tables, *getattr(collector, "agenttype_reporters", {}).values()]:
        for reporter in table.values():
            yield reporter[0] if isinstance(reporter, list) else reporter
