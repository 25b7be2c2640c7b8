"""Runs that each have their own parameters are the same, to the bit, however they are made."""

from functools import cache

import numpy as np
import pytest
from tests.bridges.conformance.bridges import MODELS, on_bridges, truth

import simsure
from simsure.runtime.seeds import run_seeds
from simsure.runtime.slots import servers

LOADS = [0.1, 0.2, 0.9]


def calibrated(model, **options):
    asked = {"exprs": "w = mean(wait)", "targets": {"w": 0.4}, "vary": {"load": LOADS}}
    return simsure.calibrate(model, None, (1, 5), runs=19, seed=7, **asked, **options)


@cache
def expected():
    result = calibrated(MODELS / "line.py", workers=0)
    runs = [truth(seed, 5, **result.best) for seed in run_seeds(7, 0, 19).tolist()]
    assert result.summaries[0].values == pytest.approx(np.array(runs)[:, 1:, 0].mean(axis=1))
    assert result.best == {"load": 0.9}  # which no model is first built with
    return result.candidates, result.summaries


def found(model, **options):
    result = calibrated(model, **{"workers": 1, "audit": False} | options)
    return result.candidates, result.summaries


@on_bridges()
def test_on_every_bridge(model):
    assert found(model, timeout=60) == expected()


@pytest.mark.parametrize("bridge", ["serve"])
@pytest.mark.parametrize("lacking", ["points", "expressions"])
def test_on_a_server_that_takes_only_simpler_jobs(model, monkeypatch, lacking):
    def connect(*arguments):
        connection = real(*arguments)
        connection.description.capabilities.remove(lacking)
        call = connection.call

        def as_an_older_server(method, request, *more, **named):
            assert not getattr(request, "points", None)
            assert method != "Run" or lacking == "points"
            return call(method, request, *more, **named)

        connection.call = as_an_older_server
        return connection

    real = servers.connect
    monkeypatch.setattr(servers, "connect", connect)
    assert found(model) == expected()


@pytest.mark.needs("dask")
def test_on_dask(dask_address):
    assert found(MODELS / "line.py", dask=dask_address) == expected()
