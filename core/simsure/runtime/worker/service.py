"""The contract's calls, answered by one Host."""

import hmac
from collections.abc import Callable
from typing import Any, NoReturn

import grpc
import numpy as np

from simsure.runtime.worker.host import MOST_STEPS, MOST_VALUES, Host
from simsure_bridges.contract.driver import BUILT_IN, Driver
from simsure_bridges.contract.wire import FAILURE_KEY, PROTOCOL_VERSION, to_failure, to_texts
from simsure_bridges.errors import InputError, Lost, ModelError, SimsureError
from simsure_bridges.finding import registry
from simsure_proto import simulator_pb2 as pb

SERVICE = pb.DESCRIPTOR.services_by_name["Simulator"]
MOST_REQUEST_BYTES = 8 << 20
SERVER_OPTIONS = [
    ("grpc.max_receive_message_length", MOST_REQUEST_BYTES),
    ("grpc.so_reuseport", 0),  # or a second server would silently share the port
]
_OPTIONS_OF_LENGTH = ("ends", "step", "step_size")

# Takes the name of the call, its request and its context; gives the response.
Answer = Callable[[str, Any, grpc.ServicerContext], Any]


def handler(answer: Answer) -> grpc.GenericRpcHandler:
    """Every call of the service, routed to `answer`, with its errors as the contract's statuses."""

    def route(method: Any) -> Any:
        def call(request: Any, context: grpc.ServicerContext) -> Any:
            try:
                return answer(method.name, request, context)
            except SimsureError as error:
                _abort(context, error)

        return grpc.unary_unary_rpc_method_handler(
            call,
            getattr(pb, method.input_type.name).FromString,
            getattr(pb, method.output_type.name).SerializeToString,
        )

    routes = {method.name: route(method) for method in SERVICE.methods}
    return grpc.method_handlers_generic_handler(SERVICE.full_name, routes)


def demand_token(token: str, context: grpc.ServicerContext) -> None:
    """Refuse a call that does not carry the token, if there is one."""
    if not token:
        return
    offered = str(dict(context.invocation_metadata()).get("authorization", ""))
    if not hmac.compare_digest(offered.encode(), f"Bearer {token}".encode()):
        context.abort(grpc.StatusCode.UNAUTHENTICATED, "The token is missing or wrong.")


def _abort(context: grpc.ServicerContext, error: SimsureError) -> NoReturn:
    failure = to_failure(error, longest=700)  # clients refuse more than 8 kB of metadata
    context.set_trailing_metadata(((FAILURE_KEY, failure.SerializeToString()),))
    codes = {Lost: grpc.StatusCode.UNAVAILABLE, InputError: grpc.StatusCode.INVALID_ARGUMENT}
    code = next((codes[kind] for kind in codes if isinstance(error, kind)), grpc.StatusCode.ABORTED)
    context.abort(code, failure.reason[:300])


class Service:
    """A method per call, named as in the contract."""

    def __init__(self, host: Host) -> None:
        self._host = host
        self._run: Driver | None = None  # the run that Reset began

    def answer(self, method: str, request: Any) -> Any:
        try:
            return getattr(self, method)(request)
        except ModelError:
            self.Close(pb.CloseRequest())
            raise

    def Describe(self, _: pb.DescribeRequest) -> pb.DescribeResponse:
        driver = self._host.driver or self._host.open({})
        offered = driver.simulator.observations
        # The bulk calls go straight to the bridge, which knows no aliases.
        bulk = [] if driver.aliases else ["record", "advance_until"]
        spec = self._host.spec
        whole = ["whole_runs"] if registry.is_whole_run(spec) else []
        return pb.DescribeResponse(
            protocol_version=PROTOCOL_VERSION,
            capabilities=[*bulk, *whole, "jobs", "expressions", "points", "sums"],
            observations=[] if offered is None else dict.fromkeys([*offered, *driver.aliases]),
            model=spec.label,
            options=to_texts({k: v for k, v in spec.options.items() if k in _OPTIONS_OF_LENGTH}),
        )

    def Reset(self, request: pb.ResetRequest) -> pb.ResetResponse:
        driver = self._open(request, None)
        driver.reset(request.seed)
        self._run = driver
        return pb.ResetResponse(finished=driver.finished())

    def Next(self, _: pb.NextRequest) -> pb.NextResponse:
        driver = self._running()
        driver.next()
        return pb.NextResponse(finished=driver.finished())

    def Eval(self, request: pb.EvalRequest) -> pb.EvalResponse:
        return pb.EvalResponse(value=self._running(request.observation).eval(request.observation))

    def Record(self, request: pb.RecordRequest) -> pb.RecordResponse:
        driver = self._running(*request.observations)
        shape = len(request.gaps), len(request.observations)
        if shape[0] * shape[1] > MOST_VALUES or sum(request.gaps) > MOST_STEPS:
            raise InputError(
                f"Record takes at most {MOST_VALUES:,} values and {MOST_STEPS:,} steps. Split it."
            )
        out, gaps = np.empty(shape), np.array(request.gaps, np.int64)
        steps = driver.simulator.record(gaps, tuple(request.observations), out)
        driver.steps += steps
        values = out.astype("<f8", copy=False).tobytes()
        return pb.RecordResponse(values=values, steps=steps, finished=driver.finished())

    def AdvanceUntil(self, request: pb.AdvanceUntilRequest) -> pb.AdvanceUntilResponse:
        driver = self._running(request.observation)
        if not 1 <= request.limit <= MOST_STEPS:
            raise InputError(f"AdvanceUntil needs a limit from 1 to {MOST_STEPS:,}.")
        if driver.finished():
            return pb.AdvanceUntilResponse(value=driver.eval(request.observation), finished=True)
        steps, value = driver.simulator.advance_until(
            request.observation, request.low, request.high, request.limit
        )
        driver.steps += steps
        return pb.AdvanceUntilResponse(steps=steps, value=value, finished=driver.finished())

    def Run(self, job: pb.Job) -> pb.Rows:
        self._run = None
        return self._host.run(job)

    def Length(self, request: pb.LengthRequest) -> pb.LengthResponse:
        names = list(request.observations)
        return pb.LengthResponse(last_step=self._open(request, names).last_step(names))

    def Close(self, _: pb.CloseRequest) -> pb.CloseResponse:
        self._run = None
        self._host.close()
        return pb.CloseResponse()

    def _open(self, request: pb.ResetRequest | pb.LengthRequest, names: list[str] | None) -> Driver:
        self._run = None
        driver = self._host.open(request.parameters)
        driver.watch(names)
        driver.simulator.set_last_step(request.last_step if request.HasField("last_step") else None)
        return driver

    def _running(self, *observations: str) -> Driver:
        if self._run is None:
            raise InputError("This client has no run. Call Reset first.")
        if (offered := self._run.simulator.observations) is not None:
            for name in set(observations).difference(offered, self._run.aliases, BUILT_IN):
                self._run.watch([name])  # refuses it, with the nearest names
        return self._run
