"""Missing prices and late quotes in daily data."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from monobayes import monotone, portfolio
from monobayes.models import DataWarning

pytestmark = pytest.mark.filterwarnings("error")

DATES = pd.bdate_range("2024-01-01", periods=81, name="date")
PRICES = pd.DataFrame(
    100 * np.exp(np.random.default_rng(0).normal(0, 0.01, (81, 3)).cumsum(axis=0)), DATES, list("ABC")
)


def halted(first, days):
    """Prices in which A has none for some days, and is then 40% lower."""
    prices = PRICES.copy()
    prices.iloc[first:, 0] *= 0.6
    prices.iloc[first : first + days, 0] = np.nan
    return prices


def read(prices, folder):
    prices.to_csv(folder / "prices.csv")
    return monotone.read_returns(folder / "prices.csv")


def run(returns, **options):
    return portfolio.backtest(returns, strategies="eq", window=20, progressbar=False, **options)


@pytest.mark.parametrize("assets", [["A", "B", "C"], ["A"]])
@pytest.mark.parametrize(("first", "days"), [(30, 1), (30, 15), (79, 1)])
def test_wealth_follows_the_prices_across_a_halt(tmp_path, assets, first, days):
    prices = halted(first, days)
    wealth = run(read(prices, tmp_path)[assets], hold=60).wealth
    assert_allclose(wealth.iloc[:, 0], (prices.ffill() / prices.iloc[20])[assets].mean(axis=1).iloc[21:])


@pytest.mark.parametrize(("first", "days"), [(50, 1), (35, 20)])
def test_a_halted_holding_is_not_traded_at_its_stale_price(tmp_path, first, days):
    prices = halted(first, days)
    result = run(read(prices, tmp_path), hold=30)
    value = prices.ffill().iloc[50] / prices.iloc[20] / 3
    value[["B", "C"]] = value[["B", "C"]].mean()
    assert result.wealth.iloc[-1, 0] == pytest.approx(value @ (prices.iloc[-1] / prices.ffill().iloc[50]))


def test_given_returns_alone_a_held_gap_warns():
    returns = (halted(30, 1) / halted(30, 1).shift() - 1).iloc[1:]
    with pytest.warns(DataWarning, match=r"gap in their returns while held: A \(2024-02-12\)"):
        run(returns)


def test_a_late_quote_is_no_delisting():
    returns = PRICES.pct_change().iloc[1:]
    returns.iloc[[19, 79], 0] = np.nan
    returns.iloc[60:, 1] = np.nan
    with pytest.warns(DataWarning, match="gap in their returns while held: A"):
        result = run(returns, hold=60, delisting_return=-1)
    assert_allclose(result.weights("eq"), 1 / 3)
    assert result.wealth.iloc[-1, 0] == pytest.approx((1 + returns[["A", "C"]].iloc[20:]).prod().sum() / 3)
