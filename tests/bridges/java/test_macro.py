"""The example economy."""

import numpy as np
import pytest

pytestmark = pytest.mark.needs("java")

STOCKS = ["savings", "firmDeposits", "bankEquity", "loans", "publicDebt", "money", "bankruptcy"]


@pytest.mark.parametrize("tax_rate", [0, 0.18, 0.9])
def test_money_is_conserved(driver, tax_rate):
    rows = driver.open("example:macro", tax_rate=tax_rate).record([0] + [1] * 400, STOCKS)
    savings, deposits, equity, loans, debt, money, failures = np.array(rows).T
    assert failures.sum() > 0  # their write-offs are the easiest place to lose money
    assert debt.min() != debt.max()
    rounding = 1e-9 * abs(debt).max()
    assert savings + deposits + equity == pytest.approx(loans + debt, abs=rounding)
    assert money == pytest.approx(0, abs=rounding)


def test_a_higher_tax_rate_costs_jobs_and_output(driver):
    def settled(tax_rate):
        driver.open("example:macro", tax_rate=tax_rate)
        return np.mean(driver.record([100] + [1] * 300, ["unemploymentRate", "gdp"]), axis=0)

    unemployment, gdp = np.transpose([settled(rate) for rate in (0.15, 0.18, 0.21)])
    assert 0 < unemployment[0] < unemployment[1] < unemployment[2] < 0.2
    assert gdp[0] > gdp[1] > gdp[2]
