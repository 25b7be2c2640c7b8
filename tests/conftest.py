"""Toolchains, the command, servers and a Dask cluster for all tests."""

import gc
import importlib.util
import os
import re
import shutil
import subprocess
import tempfile

import pytest
from tests.processes import SIMSURE

PROGRAMS = {"java": "javac", "r": "Rscript", "cpp": "c++", "maven": "mvn"}
MODULES = {"r": "rpy2", "mesa": "mesa", "dask": "distributed"}
# A JVM that lives for seconds gains nothing from the optimising compiler, but pays for it.
SHORT_LIVED_JVM = "-XX:TieredStopAtLevel=1"
# By default an idle cluster takes a sixth of a core to watch itself.
QUIET_DASK = {
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.tick.interval": "1s",
    "distributed.worker.memory.monitor-interval": "10s",
    "distributed.worker.profile.enabled": False,
}


def pytest_configure(config):
    config.addinivalue_line("markers", "needs(*toolchains): skip without them, but fail in CI")
    config.addinivalue_line("markers", "early: so long that it must not be left for the end")
    paths = [str(config.rootpath / "tests/strict"), os.environ.get("PYTHONPATH")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    os.environ.setdefault("MAVEN_OPTS", f"{SHORT_LIVED_JVM} -XX:+UseSerialGC")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests already fill the cores
    # Builds are shared by all test processes, and kept out of the user's cache.
    if "SIMSURE_CACHE" not in os.environ:
        cache = os.environ["SIMSURE_CACHE"] = tempfile.mkdtemp(prefix="simsure-tests-")
        config.add_cleanup(lambda: shutil.rmtree(cache, ignore_errors=True))


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: not item.get_closest_marker("early"))


def pytest_collection_finish():
    gc.freeze()  # or each full collection would search all tests and libraries again


def pytest_runtest_setup(item):
    for marker in item.iter_markers("needs"):
        for toolchain in marker.args:
            require(toolchain)


def require(toolchain):
    program = PROGRAMS.get(toolchain, None if toolchain in MODULES else toolchain)
    module = MODULES.get(toolchain)
    if (program and not shutil.which(program)) or (module and not importlib.util.find_spec(module)):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{toolchain} is not installed")


@pytest.fixture
def here(tmp_path, monkeypatch):
    """The test's folder, as the current one."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def simsure_command(tmp_path):
    """Runs the installed command in the test's folder."""

    def run(*arguments, **options):
        command = [SIMSURE, *map(str, arguments)]
        options = {"cwd": tmp_path, "timeout": 300, **options}
        return subprocess.run(command, capture_output=True, text=True, **options)

    return run


@pytest.fixture(scope="module")
def short_lived_jvms():
    """For tests whose time goes into loading a framework."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("JAVA_TOOL_OPTIONS", SHORT_LIVED_JVM, prepend=" ")
        yield


class Servers:
    """Starts `simsure serve` on free loopback ports. `processes` maps each URL to its process."""

    def __init__(self):
        self.processes = {}

    def __call__(self, model, *flags, **options):
        command = [SIMSURE, "serve", str(model), "--port", "0", *map(str, flags)]
        process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options)
        url = re.search(r"grpcs?://\S+", process.stdout.readline())
        self.processes[url and url[0]] = process
        assert url, "the server did not start"
        return url[0]


@pytest.fixture
def serve():
    servers = Servers()
    yield servers
    for process in servers.processes.values():
        process.kill()
        process.communicate()


@pytest.fixture(scope="session")
def dask_cluster(tmp_path_factory):
    """A real scheduler and two worker processes on loopback."""
    require("dask")
    import dask
    from distributed import LocalCluster

    with (
        dask.config.set(QUIET_DASK),
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            local_directory=str(tmp_path_factory.mktemp("dask")),
        ) as cluster,
    ):
        yield cluster


@pytest.fixture
def dask_address(dask_cluster):
    return dask_cluster.scheduler_address
