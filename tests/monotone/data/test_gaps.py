import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from monobayes.monotone import read_returns
from monobayes.monotone._data.gaps import bridged


@pytest.fixture
def prices():
    """B is halted for a day and reopens 40% lower, and C is halted for three days."""
    steps = np.random.default_rng(0).normal(0, 0.01, (30, 3))
    dates = pd.bdate_range("2024-01-02", periods=30, name="date", unit="us")
    prices = pd.DataFrame(50 * np.exp(steps.cumsum(axis=0)), dates, ["A", "B", "=C"])
    prices.iloc[11:, 1] *= 0.6
    prices.iloc[10, 1] = prices.iloc[20:23, 2] = np.nan
    return prices


@pytest.fixture
def returns(prices, tmp_path):
    prices.rename(columns={"=C": "'=C"}).to_csv(tmp_path / "prices.csv")
    return read_returns(tmp_path / "prices.csv")


def test_wealth_follows_the_prices(prices, returns):
    assert returns.isna().sum().tolist() == [0, 2, 4]
    np.testing.assert_allclose((1 + bridged(returns)).cumprod(), (prices.ffill() / prices.iloc[0])[1:])


def test_the_moves_survive_selection_and_parquet(returns, tmp_path):
    part = returns.iloc[:3:-1, [2, 1]]
    assert_frame_equal(bridged(part), bridged(returns).iloc[:3:-1, [2, 1]])
    returns.to_parquet(tmp_path / "returns.parquet")
    assert_frame_equal(bridged(pd.read_parquet(tmp_path / "returns.parquet")), bridged(returns))


@pytest.mark.parametrize(
    "change", [lambda table: 2 * table, lambda table: table - 1e-4, lambda table: table.fillna(0)]
)
def test_changed_returns_are_left_alone(returns, change):
    assert_frame_equal(bridged(change(returns)), change(returns))
