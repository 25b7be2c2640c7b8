"""What a cluster's machine tells a worker, and what a worker leaves on it."""

import subprocess
import sys

import pytest

import simsure
from simsure.runtime.processes import logs, machine
from simsure_bridges.r import installation

pytestmark = pytest.mark.usefixtures("here")

LIMITS = {
    "0::/job/step": {"job/cpu.max": "250000 100000", "job/step/memory.max": "2000"},
    "4:cpu,cpuacct:/job/step\n3:memory:/job\n0::/": {
        "cpu/job/cpu.cfs_quota_us": "250000",
        "cpu/job/cpu.cfs_period_us": "100000",
        "cpu/job/step/cpu.cfs_quota_us": "-1",
        "cpu/job/step/cpu.cfs_period_us": "100000",
        "memory/job/memory.limit_in_bytes": "2000",
    },
}


@pytest.mark.parametrize("membership", LIMITS, ids=["version 2", "version 1"])
def test_the_limits_of_a_control_group_bound_the_workers(membership, here, monkeypatch):
    for name, text in {"cgroup": membership, **LIMITS[membership]}.items():
        (here / name).parent.mkdir(parents=True, exist_ok=True)
        (here / name).write_text(f"{text}\n")
    monkeypatch.setattr(machine, "_CGROUP", here)
    monkeypatch.setattr(machine, "_MEMBERSHIP", here / "cgroup")
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    assert (machine.default_workers(), machine.default_workers(memory_each=1000)) == (3, 2)


def test_a_worker_has_one_thread_whatever_the_job_has(here, monkeypatch):
    (here / "m.py").write_text(
        "import os\nclass M:\n    def reset(self, seed): ...\n    def next(self): ...\n"
        "    def eval(self, name): return int(os.environ[name])"
    )
    names = ["OMP_NUM_THREADS", "NUMBA_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"]
    monkeypatch.setenv("OMP_NUM_THREADS", "16")
    assert simsure.trace("m.py", names, 0) == {name: {0: 1} for name in names}
    monkeypatch.setenv("SIMSURE_THREADS", "3")
    assert simsure.trace("m.py", names, 0) == {name: {0: 3} for name in names}
    monkeypatch.setenv("SIMSURE_THREADS", "all")
    with pytest.raises(simsure.InputError, match="whole number"):
        simsure.trace("m.py", names, 0)


def test_a_log_keeps_its_start_and_end_within_a_bound(here):
    (here / "m.py").write_text(
        "def f(seed):\n    print('first', 'x' * 6_000_000, 'last')\n    return 1"
    )
    simsure.transient("m.py:f", "value", 1, runs=2, workers=1, out="out", report=False, audit=False)
    log = (here / "out/logs/worker-1.log").read_text()
    assert len(log) <= logs.MOST_BYTES and "left out" in log
    assert log.startswith("first") and log.endswith("last\n")


def test_a_deprecation_in_our_code_fails_in_any_process():
    code = (
        "import warnings; warnings.warn_explicit('old', DeprecationWarning, 'f', 1, 'simsure.cli')"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 1
    with pytest.raises(DeprecationWarning):
        exec(code)


@pytest.mark.needs("r", "cpp")
def test_a_worker_finds_the_libraries_that_rscript_finds(here, monkeypatch):
    (here / "lib").mkdir()
    for build, code in (
        ("lib/libinner.so", 'extern "C" int inner() { return 7; }'),
        (
            "outer.so -Llib -linner",
            'extern "C" { int inner(); void outer(int* x) { *x = inner(); } }',
        ),
    ):
        subprocess.run(
            f"c++ -shared -fPIC -xc++ - -o {build}".split(), input=code.encode(), check=True
        )
    (here / "m.R").write_text(f'dyn.load("{here}/outer.so")\ny <- .C("outer", 0L)[[1]]')
    monkeypatch.setenv("R_LD_LIBRARY_PATH", str(here / "lib"))
    assert simsure.trace("m.R", "y", 1) == {"y": {1: 7}}


@pytest.mark.parametrize(("version", "bound"), [("4.2.2", "<3.6"), ("4.6.0", ">=3.6.7")])
def test_advice_fits_the_installed_r(version, bound, here, monkeypatch):
    (here / "bin").mkdir()
    (here / "bin/R").write_text(f"#!/bin/sh\necho R version {version}\necho R_HOME={here}")
    (here / "bin/R").chmod(0o755)
    monkeypatch.setenv("R_HOME", str(here))
    assert installation.rpy2_requirement().endswith(bound)
    with pytest.raises(simsure.InputError, match="--enable-R-shlib"):
        installation.check_embeddable()
