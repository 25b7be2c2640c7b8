import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from contextlib import ExitStack
from functools import cache
from pathlib import Path

import pytest
from tests.bridges.conformance.bridges import MODELS
from tests.bridges.driving import FarDriver
from tests.conftest import SIMSURE

ROOT = Path(__file__).parents[3]
DEAR_TO_OPEN = ("interpreter", "serve")  # each starts a process that loads NumPy


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr


def serving(stack, *command):
    process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
    stack.callback(process.terminate)
    return re.search(r"grpc://\S+", process.stdout.readline())[0]


def in_another_interpreter(folder):
    run(sys.executable, "-m", "venv", "--without-pip", folder / "bare")
    file = folder / "line.toml"
    model = json.dumps(str(MODELS / "line.py"))
    file.write_text(f'model = {model}\ninterpreter = "bare/bin/python"\n')
    return str(file)


def built_with_cmake(folder):
    path = f"{Path(SIMSURE).parent}{os.pathsep}{os.environ['PATH']}"
    run("cmake", "-S", MODELS, "-B", folder, env={**os.environ, "PATH": path})
    run("cmake", "--build", folder)
    return str(folder / "libline.so")


def example_server(stack, folder):
    shutil.copytree(ROOT / "examples/server", folder, dirs_exist_ok=True)
    run("npm", "install", "--prefer-offline", "--no-audit", "--no-fund", cwd=folder)
    return serving(stack, "node", folder / "server.js", ROOT / "proto/simulator.proto", "0")


@pytest.fixture(scope="session")
def models(tmp_path_factory):
    """A bridge's MODEL string and a driver process for it, each made on first use."""
    with ExitStack() as stack:

        @cache
        def model(bridge):
            folder = tmp_path_factory.mktemp(bridge)
            match bridge:
                case "interpreter":
                    return in_another_interpreter(folder)
                case "library":
                    return built_with_cmake(folder)
                case "exec":
                    return "exec:" + shlex.join([sys.executable, str(MODELS / "line_program.py")])
                case "serve":
                    return serving(stack, SIMSURE, "serve", MODELS / "line.py", "--port", "0")
                case "node":
                    return example_server(stack, folder)
            files = {"python": "line.py", "cpp": "line.cpp", "java": "Line.java", "r": "line.R"}
            return str(MODELS / files[bridge])

        yield model, cache(lambda bridge: stack.enter_context(FarDriver()))


@pytest.fixture
def model(models, bridge):
    return models[0](bridge)


@pytest.fixture(scope="module")
def kept():
    """The driver and parameters of each bridge that is still open."""
    drivers = {}
    yield drivers
    for driver, _ in drivers.values():
        driver.close()


@pytest.fixture
def opened(models, bridge, model, kept):
    """Opens the model with the given parameters, and gives its driver after a reset with seed 1."""
    driver = models[1](bridge)

    def opened(**parameters):
        if kept.pop(bridge, None) == (driver, parameters):
            driver.watch(None)
            driver.reset(1)
        else:
            driver.open(model, **parameters)
        if bridge in DEAR_TO_OPEN:
            kept[bridge] = driver, parameters
        return driver

    yield opened
    if bridge not in kept:
        driver.close()  # or a server with one state would stay in use
