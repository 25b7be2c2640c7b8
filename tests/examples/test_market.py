import numpy as np
import pytest
from simsure_examples.market import Market


def after(steps, seed, **parameters):
    market = Market(**parameters)
    market.reset(seed)
    for _ in range(steps):
        market.next()
    return [market.eval(name) for name in Market.observations]


def test_the_means_at_step_400():
    runs = np.array([after(400, seed) for seed in range(1, 301)])[:, [0, 3]]
    error = runs.std(axis=0, ddof=1) / np.sqrt(len(runs))
    assert (abs(runs.mean(axis=0) - [0.273, 0.568]) < 4 * error + 0.0005).all()


@pytest.mark.parametrize("pi_star", [0.025, 0.6, 0.975])
def test_wealth_is_conserved(pi_star):
    assert sum(after(20_000, 1, pi_star=pi_star)[:3]) == pytest.approx(1, abs=1e-12)
