"""A ratio whose denominator may be zero, among others."""

import numpy as np
from benchmarks.coverage_of_questions import Drawn

from simsure.analysis import notes
from simsure.analysis.independent.transient import auto_ir
from simsure.analysis.settings import Delta, Settings, Target


def test_an_unclear_ratio_keeps_its_own_mean_and_neither_ends_nor_fails_its_curve():
    """Its width would put the default δ out of reach, which ends an analysis at once."""
    parts = np.random.default_rng(1).normal(size=(600, 2, 3)) * [[1e3, 1, 0], [0.2, 0.2, 0]] + 1
    parts[:, 0, 1] = np.resize([1.01, -1], 600)
    source = Drawn(lambda rng, shape: parts[source.cost - shape[0] : source.cost], 1)
    targets = [Target("r", at, Delta(0.1, default=True), 0, at, in_parts=True) for at in (1, 2)]
    unclear, clear = auto_ir(source, targets, Settings(max_runs=600))
    assert (unclear.n, unclear.low, unclear.notes) == (600, None, (notes.ZERO_DENOMINATOR,))
    assert np.isclose(unclear.mean, parts[:, 0, 0].sum() / parts[:, 0, 1].sum())
    assert clear.converged
