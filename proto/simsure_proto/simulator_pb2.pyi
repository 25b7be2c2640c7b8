from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class DescribeRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class DescribeResponse(_message.Message):
    __slots__ = ("protocol_version", "capabilities", "observations", "model", "parallelism", "options")
    class OptionsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    PROTOCOL_VERSION_FIELD_NUMBER: _ClassVar[int]
    CAPABILITIES_FIELD_NUMBER: _ClassVar[int]
    OBSERVATIONS_FIELD_NUMBER: _ClassVar[int]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    PARALLELISM_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    protocol_version: int
    capabilities: _containers.RepeatedScalarFieldContainer[str]
    observations: _containers.RepeatedScalarFieldContainer[str]
    model: str
    parallelism: int
    options: _containers.ScalarMap[str, str]
    def __init__(self, protocol_version: _Optional[int] = ..., capabilities: _Optional[_Iterable[str]] = ..., observations: _Optional[_Iterable[str]] = ..., model: _Optional[str] = ..., parallelism: _Optional[int] = ..., options: _Optional[_Mapping[str, str]] = ...) -> None: ...

class ResetRequest(_message.Message):
    __slots__ = ("seed", "parameters", "last_step")
    class ParametersEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    SEED_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    LAST_STEP_FIELD_NUMBER: _ClassVar[int]
    seed: int
    parameters: _containers.ScalarMap[str, str]
    last_step: int
    def __init__(self, seed: _Optional[int] = ..., parameters: _Optional[_Mapping[str, str]] = ..., last_step: _Optional[int] = ...) -> None: ...

class ResetResponse(_message.Message):
    __slots__ = ("finished",)
    FINISHED_FIELD_NUMBER: _ClassVar[int]
    finished: bool
    def __init__(self, finished: bool = ...) -> None: ...

class NextRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class NextResponse(_message.Message):
    __slots__ = ("finished",)
    FINISHED_FIELD_NUMBER: _ClassVar[int]
    finished: bool
    def __init__(self, finished: bool = ...) -> None: ...

class EvalRequest(_message.Message):
    __slots__ = ("observation",)
    OBSERVATION_FIELD_NUMBER: _ClassVar[int]
    observation: str
    def __init__(self, observation: _Optional[str] = ...) -> None: ...

class EvalResponse(_message.Message):
    __slots__ = ("value",)
    VALUE_FIELD_NUMBER: _ClassVar[int]
    value: float
    def __init__(self, value: _Optional[float] = ...) -> None: ...

class RecordRequest(_message.Message):
    __slots__ = ("gaps", "observations")
    GAPS_FIELD_NUMBER: _ClassVar[int]
    OBSERVATIONS_FIELD_NUMBER: _ClassVar[int]
    gaps: _containers.RepeatedScalarFieldContainer[int]
    observations: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, gaps: _Optional[_Iterable[int]] = ..., observations: _Optional[_Iterable[str]] = ...) -> None: ...

class RecordResponse(_message.Message):
    __slots__ = ("values", "steps", "finished")
    VALUES_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    FINISHED_FIELD_NUMBER: _ClassVar[int]
    values: bytes
    steps: int
    finished: bool
    def __init__(self, values: _Optional[bytes] = ..., steps: _Optional[int] = ..., finished: bool = ...) -> None: ...

class AdvanceUntilRequest(_message.Message):
    __slots__ = ("observation", "low", "high", "limit")
    OBSERVATION_FIELD_NUMBER: _ClassVar[int]
    LOW_FIELD_NUMBER: _ClassVar[int]
    HIGH_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    observation: str
    low: float
    high: float
    limit: int
    def __init__(self, observation: _Optional[str] = ..., low: _Optional[float] = ..., high: _Optional[float] = ..., limit: _Optional[int] = ...) -> None: ...

class AdvanceUntilResponse(_message.Message):
    __slots__ = ("steps", "value", "finished")
    STEPS_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    FINISHED_FIELD_NUMBER: _ClassVar[int]
    steps: int
    value: float
    finished: bool
    def __init__(self, steps: _Optional[int] = ..., value: _Optional[float] = ..., finished: bool = ...) -> None: ...

class Job(_message.Message):
    __slots__ = ("query", "command", "parameters", "seeds", "seconds", "values", "means", "probe", "last_step", "hash_seed", "isolate", "aside", "stir", "points")
    class ParametersEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    QUERY_FIELD_NUMBER: _ClassVar[int]
    COMMAND_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    SEEDS_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    MEANS_FIELD_NUMBER: _ClassVar[int]
    PROBE_FIELD_NUMBER: _ClassVar[int]
    LAST_STEP_FIELD_NUMBER: _ClassVar[int]
    HASH_SEED_FIELD_NUMBER: _ClassVar[int]
    ISOLATE_FIELD_NUMBER: _ClassVar[int]
    ASIDE_FIELD_NUMBER: _ClassVar[int]
    STIR_FIELD_NUMBER: _ClassVar[int]
    POINTS_FIELD_NUMBER: _ClassVar[int]
    query: str
    command: str
    parameters: _containers.ScalarMap[str, str]
    seeds: _containers.RepeatedScalarFieldContainer[int]
    seconds: float
    values: Values
    means: Means
    probe: Probe
    last_step: int
    hash_seed: int
    isolate: bool
    aside: bool
    stir: bool
    points: _containers.RepeatedCompositeFieldContainer[Point]
    def __init__(self, query: _Optional[str] = ..., command: _Optional[str] = ..., parameters: _Optional[_Mapping[str, str]] = ..., seeds: _Optional[_Iterable[int]] = ..., seconds: _Optional[float] = ..., values: _Optional[_Union[Values, _Mapping]] = ..., means: _Optional[_Union[Means, _Mapping]] = ..., probe: _Optional[_Union[Probe, _Mapping]] = ..., last_step: _Optional[int] = ..., hash_seed: _Optional[int] = ..., isolate: bool = ..., aside: bool = ..., stir: bool = ..., points: _Optional[_Iterable[_Union[Point, _Mapping]]] = ...) -> None: ...

class Point(_message.Message):
    __slots__ = ("parameters", "runs")
    class ParametersEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    RUNS_FIELD_NUMBER: _ClassVar[int]
    parameters: _containers.ScalarMap[str, str]
    runs: int
    def __init__(self, parameters: _Optional[_Mapping[str, str]] = ..., runs: _Optional[int] = ...) -> None: ...

class Values(_message.Message):
    __slots__ = ("wanted", "max_steps", "spans", "frame", "watched")
    WANTED_FIELD_NUMBER: _ClassVar[int]
    MAX_STEPS_FIELD_NUMBER: _ClassVar[int]
    SPANS_FIELD_NUMBER: _ClassVar[int]
    FRAME_FIELD_NUMBER: _ClassVar[int]
    WATCHED_FIELD_NUMBER: _ClassVar[int]
    wanted: bytes
    max_steps: int
    spans: _containers.RepeatedScalarFieldContainer[int]
    frame: bytes
    watched: bool
    def __init__(self, wanted: _Optional[bytes] = ..., max_steps: _Optional[int] = ..., spans: _Optional[_Iterable[int]] = ..., frame: _Optional[bytes] = ..., watched: bool = ...) -> None: ...

class Means(_message.Message):
    __slots__ = ("start", "lengths", "ends")
    START_FIELD_NUMBER: _ClassVar[int]
    LENGTHS_FIELD_NUMBER: _ClassVar[int]
    ENDS_FIELD_NUMBER: _ClassVar[int]
    start: int
    lengths: _containers.RepeatedScalarFieldContainer[int]
    ends: str
    def __init__(self, start: _Optional[int] = ..., lengths: _Optional[_Iterable[int]] = ..., ends: _Optional[str] = ...) -> None: ...

class Probe(_message.Message):
    __slots__ = ("observations", "steps", "seconds", "least_steps")
    OBSERVATIONS_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    LEAST_STEPS_FIELD_NUMBER: _ClassVar[int]
    observations: _containers.RepeatedScalarFieldContainer[str]
    steps: int
    seconds: float
    least_steps: int
    def __init__(self, observations: _Optional[_Iterable[str]] = ..., steps: _Optional[int] = ..., seconds: _Optional[float] = ..., least_steps: _Optional[int] = ...) -> None: ...

class Draws(_message.Message):
    __slots__ = ("generator", "marks")
    GENERATOR_FIELD_NUMBER: _ClassVar[int]
    MARKS_FIELD_NUMBER: _ClassVar[int]
    generator: str
    marks: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, generator: _Optional[str] = ..., marks: _Optional[_Iterable[int]] = ...) -> None: ...

class Rows(_message.Message):
    __slots__ = ("values", "steps", "failure", "notes", "warnings", "draws", "set_order", "seconds", "reading")
    VALUES_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    WARNINGS_FIELD_NUMBER: _ClassVar[int]
    DRAWS_FIELD_NUMBER: _ClassVar[int]
    SET_ORDER_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    READING_FIELD_NUMBER: _ClassVar[int]
    values: bytes
    steps: _containers.RepeatedScalarFieldContainer[int]
    failure: Failure
    notes: _containers.RepeatedScalarFieldContainer[str]
    warnings: _containers.RepeatedScalarFieldContainer[str]
    draws: _containers.RepeatedCompositeFieldContainer[Draws]
    set_order: _containers.RepeatedScalarFieldContainer[str]
    seconds: float
    reading: str
    def __init__(self, values: _Optional[bytes] = ..., steps: _Optional[_Iterable[int]] = ..., failure: _Optional[_Union[Failure, _Mapping]] = ..., notes: _Optional[_Iterable[str]] = ..., warnings: _Optional[_Iterable[str]] = ..., draws: _Optional[_Iterable[_Union[Draws, _Mapping]]] = ..., set_order: _Optional[_Iterable[str]] = ..., seconds: _Optional[float] = ..., reading: _Optional[str] = ...) -> None: ...

class Failure(_message.Message):
    __slots__ = ("kind", "reason", "detail", "observation", "seed", "step", "missing")
    class Kind(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = ()
        MODEL: _ClassVar[Failure.Kind]
        INPUT: _ClassVar[Failure.Kind]
        LOST: _ClassVar[Failure.Kind]
    MODEL: Failure.Kind
    INPUT: Failure.Kind
    LOST: Failure.Kind
    KIND_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    DETAIL_FIELD_NUMBER: _ClassVar[int]
    OBSERVATION_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    MISSING_FIELD_NUMBER: _ClassVar[int]
    kind: Failure.Kind
    reason: str
    detail: str
    observation: str
    seed: int
    step: int
    missing: str
    def __init__(self, kind: _Optional[_Union[Failure.Kind, str]] = ..., reason: _Optional[str] = ..., detail: _Optional[str] = ..., observation: _Optional[str] = ..., seed: _Optional[int] = ..., step: _Optional[int] = ..., missing: _Optional[str] = ...) -> None: ...

class PeekRequest(_message.Message):
    __slots__ = ("since",)
    SINCE_FIELD_NUMBER: _ClassVar[int]
    since: int
    def __init__(self, since: _Optional[int] = ...) -> None: ...

class Glimpse(_message.Message):
    __slots__ = ("step", "values", "until")
    STEP_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    UNTIL_FIELD_NUMBER: _ClassVar[int]
    step: int
    values: bytes
    until: int
    def __init__(self, step: _Optional[int] = ..., values: _Optional[bytes] = ..., until: _Optional[int] = ...) -> None: ...

class LengthRequest(_message.Message):
    __slots__ = ("observations", "parameters", "last_step")
    class ParametersEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: str
        def __init__(self, key: _Optional[str] = ..., value: _Optional[str] = ...) -> None: ...
    OBSERVATIONS_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    LAST_STEP_FIELD_NUMBER: _ClassVar[int]
    observations: _containers.RepeatedScalarFieldContainer[str]
    parameters: _containers.ScalarMap[str, str]
    last_step: int
    def __init__(self, observations: _Optional[_Iterable[str]] = ..., parameters: _Optional[_Mapping[str, str]] = ..., last_step: _Optional[int] = ...) -> None: ...

class LengthResponse(_message.Message):
    __slots__ = ("last_step",)
    LAST_STEP_FIELD_NUMBER: _ClassVar[int]
    last_step: int
    def __init__(self, last_step: _Optional[int] = ...) -> None: ...

class CloseRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class CloseResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...
