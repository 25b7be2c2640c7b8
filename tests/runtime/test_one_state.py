"""A server with one state serves one analysis at a time."""

import contextlib
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest
from tests.bridges.conformance.conftest import example_server
from tests.processes import WALKER

import simsure
from simsure.runtime.worker.host import Host
from simsure.runtime.worker.service import Service, handler
from simsure_bridges.contract.connection import connect
from simsure_bridges.finding.registry import open_simulator
from simsure_bridges.finding.resolve import resolve
from simsure_proto import simulator_pb2 as pb

pytestmark = pytest.mark.usefixtures("here")
QUESTION = {"observations": ["x"], "steps": [3], "runs": 8, "seed": 4}
HOLDER = """
import sys
from simsure_bridges.finding.registry import open_simulator
from simsure_bridges.finding.resolve import resolve
held = open_simulator(resolve(sys.argv[1]))
print(flush=True)
input()
"""


@contextlib.contextmanager
def four_calls(model=WALKER, address="127.0.0.1:0"):
    """Gives the port of a server that knows nothing of sessions."""

    def answer(method, request, context):
        if method == "Describe":
            return pb.DescribeResponse(protocol_version=1, observations=["x"])
        assert method in ("Reset", "Next", "Eval")
        return service.answer(method, request)

    host = Host(resolve(model))
    host.open({})  # here, since two servers' threads must not import a model at once
    service = Service(host)
    server = grpc.server(ThreadPoolExecutor(1), [handler(answer)])
    port = server.add_insecure_port(address)
    server.start()
    try:
        yield port
    finally:
        server.stop(None).wait()
        service.Close(pb.CloseRequest())


@pytest.fixture
def url():
    with four_calls() as port:
        yield f"grpc://127.0.0.1:{port}"


def test_every_command_is_refused_until_the_other_process_is_killed(url):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLDER, url], **pipes) as holder:
        assert holder.stdout.readline()
        for use in (
            lambda: simsure.transient(url, **QUESTION),
            lambda: simsure.trace(url, "x", 3),
            lambda: simsure.check(url),
        ):
            with pytest.raises(simsure.InputError, match="in use by another analysis"):
                use()
        holder.kill()
    local = simsure.transient(WALKER, **QUESTION, workers=0)
    assert simsure.transient(url, **QUESTION).estimates == local.estimates


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost", "LOCALHOST", "[::ffff:127.0.0.1]"])
def test_the_spelling_of_the_address_does_not_matter(url, host):
    held = contextlib.closing(open_simulator(resolve(url)))
    with held, pytest.raises(simsure.InputError, match="in use"):
        simsure.trace(url.replace("127.0.0.1", host), "x", 3)


def test_a_server_that_is_listed_twice_is_refused_and_left_free(url):
    with pytest.raises(simsure.InputError, match="listed twice") as kept:
        simsure.transient(f"{url},{url.replace('127.0.0.1', 'localhost')}", **QUESTION)
    assert kept.traceback and simsure.trace(url, "x", 3)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a second loopback address")
def test_two_servers_may_share_a_port_number(url):
    port = url.rpartition(":")[2]
    with four_calls(address=f"127.0.0.2:{port}"):
        assert simsure.transient(f"{url},127.0.0.2:{port}", **QUESTION).runs == 8


def test_check_skips_only_the_fresh_process(url):
    checkup = simsure.check(url, steps=5)
    unmade = {each.name: each.status for each in checkup.checks if each.status != "passed"}
    assert unmade == {"fresh_process": "skipped"}
    assert {"seeds_differ", "bulk_loops", "own_draws"} < {each.name for each in checkup.checks}


def test_check_names_both_causes_of_runs_that_differ(here):
    (here / "leaky.py").write_text(
        "class Leaky:\n"
        "    x = 0\n"
        "    def reset(self, seed): pass\n"
        "    def next(self): self.x += 1\n"
        "    def eval(self, name): return self.x\n"
    )
    with four_calls("leaky.py") as port:
        (fault,) = simsure.check(f"grpc://127.0.0.1:{port}", steps=2).faults
    assert "Look for both" in fault.message


@pytest.mark.needs("node", "npm")
def test_the_example_server_refuses_a_client_that_no_lock_can_see(here):
    with contextlib.ExitStack() as stack:
        url = example_server(stack, here)
        first = connect(resolve(url), url.removeprefix("grpc://"))
        first.call("Reset", pb.ResetRequest(seed=5))
        first.call("Next", pb.NextRequest())
        time = first.call("Eval", pb.EvalRequest(observation="time")).value
        with pytest.raises(simsure.InputError, match="one analysis at a time"):
            simsure.transient(url, "time", 2, runs=4)
        assert first.call("Eval", pb.EvalRequest(observation="time")).value == time
        first.close()
        assert simsure.trace(url, "time", 3)


def test_the_client_may_freeze_a_model_that_ends(here):
    (here / "ends.py").write_text(
        "class Ends:\n"
        "    def reset(self, seed): self.x = 0\n"
        "    def next(self): self.x += 1\n"
        "    def eval(self, name): return self.x\n"
        "    def finished(self): return self.x == 3\n"
    )
    question = {"method": "rd", "warmup": 4, "horizon": 8, "runs": 4, "workers": 1, "audit": False}
    with four_calls("ends.py") as port, simsure.serve("ends.py", 0, workers=1) as server:
        for url in (f"grpc://127.0.0.1:{port}", server.url):
            with pytest.raises(simsure.InputError, match="add --option ends=freeze"):
                simsure.steady_state(url, "x", **question)
            frozen = simsure.steady_state(url, "x", options={"ends": "freeze"}, **question)
            assert frozen.estimates[0].mean == 3
