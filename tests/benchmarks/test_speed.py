"""That the speed suite runs. Its figures are for people: no test depends on a time."""

import re
import subprocess
import sys
from pathlib import Path

SPEED = Path(__file__).parents[2] / "benchmarks/speed.py"


def speed(*words):
    return subprocess.run([sys.executable, SPEED, *words], capture_output=True, text=True)


def test_a_case_gives_a_row_with_its_target():
    done = speed("path", "--repeats", "1", "--seconds", "0.1")
    assert done.returncode == 0, done.stderr
    assert re.search(
        r"path-dependent.* steps \| [\d.]+ × \| ≤ 2 × \| (met|\*\*missed)", done.stdout
    )


def test_an_unknown_case_is_refused():
    done = speed("lat")
    assert done.returncode == 2
    assert "late-cpp" in done.stderr
