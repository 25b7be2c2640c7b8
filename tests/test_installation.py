"""The wheel is whole, and runs the demo away from the checkout with no other toolchain."""

import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
HOMES = {"core/": "", "bridges/": "", "proto/": "", "examples/": "simsure_examples/"}


@pytest.fixture(scope="module")
def sources():
    listing = ["git", "ls-files", "--cached", "--others", "--exclude-standard"]
    names = subprocess.check_output(listing, cwd=ROOT, text=True).splitlines()
    return [name for name in names if (ROOT / name).is_file()]


@pytest.mark.early
@pytest.mark.needs("git")
def test_the_wheel(sources, tmp_path):
    for name in sources:  # a copy, as building litters
        (tmp_path / "source" / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, tmp_path / "source" / name)
    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([*pip, "wheel", "--no-deps", "./source"], cwd=tmp_path, check=True)
    shutil.rmtree(tmp_path / "source")
    (wheel,) = tmp_path.glob("*.whl")
    expected = {
        target + name.removeprefix(home)
        for name in sources
        for home, target in HOMES.items()
        if name.startswith(home) and not name.endswith(".proto")
    }
    assert expected - set(zipfile.ZipFile(wheel).namelist()) == set()

    # The dependencies are borrowed through a path, which leaves the editable install unseen.
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", "env"], cwd=tmp_path, check=True)
    (packages,) = tmp_path.glob("env/lib/*/site-packages")
    zipfile.ZipFile(wheel).extractall(packages)
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    command = [tmp_path / "env/bin/python", "-m", "simsure", "demo", "--out", "demo"]
    bare = {"PATH": "", "HOME": str(tmp_path)}
    done = subprocess.run(command, cwd=tmp_path, env=bare, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for words in ("wealth of trader 0", "steady-state mean", "non-ergodic"):
        assert words in done.stdout
    assert len(done.stdout.splitlines()) <= 24
    assert len(list(tmp_path.glob("demo/*/report.html"))) == 4
