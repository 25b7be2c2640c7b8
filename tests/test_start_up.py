"""What is loaded when. Each of these packages takes a tenth of a second or more."""

import subprocess
import sys

import pytest

HEAVY = {"numpy", "scipy", "grpc", "matplotlib", "jinja2", "rich", "pandas", "jpype"}


def loaded_by(code):
    script = f"import sys\n{code}\nprint(*sys.modules)"
    names = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    return HEAVY & {name.partition(".")[0] for name in names}


@pytest.mark.parametrize(
    "module",
    ["cli.commands", "api.analyses", "api.stored", "api.tracing", "runtime.worker.__main__"],
)
def test_help_and_workers_start_before_any_heavy_package(module):
    assert loaded_by(f"import simsure.{module}") == set()


def test_a_summary_needs_no_plots():
    code = "import simsure; str(simsure.transient('example:market', 'price', 1, runs=2, workers=0))"
    assert loaded_by(code) <= {"numpy", "scipy", "grpc"}
