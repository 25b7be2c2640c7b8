import pytest
from examples.crra import SCENARIOS, CrraMarket

import simsure


def published_bets(p, beliefs, aversions):
    """The paper's equations for α¹ and α², as it writes them."""
    (pi1, pi2), (e1, e2) = beliefs, (1 / gamma for gamma in aversions)
    b1 = ((p * (1 - pi1)) ** e1 - (pi1 * (1 - p)) ** e1) / (
        (p * (1 - pi1)) ** e1 + p * pi1**e1 * (1 - p) ** (e1 - 1)
    )
    b2 = ((pi2 * (1 - p)) ** e2 - (p * (1 - pi2)) ** e2) / (
        (pi2 * (1 - p)) ** e2 + (1 - p) * (1 - pi2) ** e2 * p ** (e2 - 1)
    )
    return (1 - b1) * p, (1 - b2) * p + b2


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_the_price_clears_the_market_of_the_papers_equations(scenario):
    market = CrraMarket(scenario)
    market.reset(1)
    for _ in range(300):
        w1, w2 = market.wealth
        market.next()
        a1, a2 = published_bets(market.price, *SCENARIOS[scenario][:2])
        assert a1 * w1 + a2 * w2 == pytest.approx(market.price, abs=1e-9)


@pytest.mark.parametrize(
    ("scenario", "verdict", "levels"),
    [("iid", "non-ergodic", [0.2, 0.5]), ("ergodic", "ergodic", [])],
)
def test_the_verdicts_are_the_papers(scenario, verdict, levels):
    options = {"delta": 0.07, "seed": 1, "workers": 0, "parameters": {"scenario": scenario}}
    (estimate,) = simsure.ergodicity("example:crra", ["price"], **options).estimates
    assert estimate.verdict == verdict
    assert [round(regime.mean, 1) for regime in estimate.regimes] == levels


def test_an_unknown_scenario_lists_the_known():
    with pytest.raises(ValueError, match="iid, ar, ergodic"):
        CrraMarket("IID")
