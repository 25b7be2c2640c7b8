"""The C++, R and Java markets against the paper's equations."""

import pytest
from tests.bridges.driving import FarDriver

import simsure

BELIEFS = (0.3, 0.5, 0.8)
MARKETS = [
    pytest.param("example:market.cpp", marks=pytest.mark.needs("cpp")),
    pytest.param("example:market.R", marks=pytest.mark.needs("r")),
    pytest.param("example:Market.java", marks=pytest.mark.needs("java")),
]


@pytest.mark.parametrize("market", MARKETS)
def test_every_round_follows_the_equations(market):
    with FarDriver() as driver:
        rows = driver.open(market, pi_star=0.7, c=0.02).record([1] * 4000, ["0", "1", "2", "price"])
    wealth, events = [0.33, 0.33, 0.34], 0
    for *after, price in rows:
        assert price == pytest.approx(sum(b * w for b, w in zip(BELIEFS, wealth, strict=True)))
        occurred = after[0] < wealth[0]
        odds = [b / price if occurred else (1 - b) / (1 - price) for b in BELIEFS]
        expected = [(0.98 + 0.02 * o) * w for o, w in zip(odds, wealth, strict=True)]
        assert after == pytest.approx(expected, rel=1e-9, abs=0)
        wealth, events = after, events + occurred
    assert events / 4000 == pytest.approx(0.7, abs=4 * (0.7 * 0.3 / 4000) ** 0.5)


@pytest.mark.needs("cpp")
def test_the_steady_state_is_the_papers():
    result = simsure.steady_state(
        "example:market.cpp", ["0", "1", "2"], method="bm", delta=0.005, seed=1, workers=1
    )
    # δ is the full width of a 95% interval: four standard errors.
    assert [e.mean for e in result.estimates] == pytest.approx([0, 0.6687, 0.3313], abs=0.005)
