"""A Driver in another process, since R and the JVM never leave the process that loads them."""

import multiprocessing
import os
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from simsure_bridges.contract.driver import Driver
from simsure_bridges.finding import registry
from simsure_bridges.finding.resolve import resolve

_opened = []


def _close():
    while _opened:
        _opened.pop().simulator.close()


def _open(spec):
    _close()
    _opened.append(Driver(registry.open_simulator(spec), spec))


def _call(name, *arguments):
    member = getattr(_opened[0], name)
    return member(*arguments) if callable(member) else member


class FarDriver:
    """Has the methods of a Driver; `steps` is one too."""

    def __enter__(self):
        self._scratch = tempfile.TemporaryDirectory()  # an embedded R does not tidy up
        spawn = multiprocessing.get_context("spawn")
        self._process = ProcessPoolExecutor(1, spawn, os.putenv, ("TMPDIR", self._scratch.name))
        return self

    def __exit__(self, *_):
        self._process.submit(_close)
        self._process.shutdown()
        self._scratch.cleanup()

    def open(self, model, **parameters):
        """The model after a reset with seed 1."""
        spec = resolve(model, parameters=parameters)
        registry.prepare(spec)
        self._process.submit(_open, spec).result()
        self.watch(None)
        self.reset(1)
        return self

    def close(self):
        self._process.submit(_close).result()

    def record(self, gaps, observations):
        return self._ask("record", np.array(gaps, np.int64), observations).tolist()

    def __getattr__(self, name):
        return partial(self._ask, name)

    def _ask(self, *request):
        return self._process.submit(_call, *request).result()
