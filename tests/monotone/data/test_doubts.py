import numpy as np
import pandas as pd
import pytest

from monobayes.models import DataWarning
from monobayes.monotone._data.doubts import doubtful_values, slower_assets
from monobayes.monotone._data.validation import checked_returns


@pytest.fixture
def prices():
    steps = 0.01 * np.random.default_rng(0).standard_t(4, (300, 4))
    return pd.DataFrame(
        50 * np.exp(steps.cumsum(axis=0)), pd.bdate_range("2023-01-02", periods=300), [*"ABCD"]
    )


def messages(prices):
    returns = prices.pct_change().iloc[1:]
    return [*doubtful_values(returns), *slower_assets(returns)]


@pytest.mark.parametrize("ratio", [1 / 2, 2 / 3, 1 / 3, 1 / 7, 1 / 100, 4, 10])
def test_a_split_is_named(prices, ratio):
    prices.loc["2023-06-01":, "B"] *= ratio
    [message] = messages(prices)
    assert "B on 2023-06-01" in message and "split" in message


@pytest.mark.parametrize(("ratio", "days"), [(1.3, 1), (0.5, 1), (100, 1), (0.1, 2)])
def test_a_wrong_price_is_named(prices, ratio, days):
    prices.iloc[108 : 108 + days, 1] *= ratio
    [message] = messages(prices)
    assert "wrong price: B on 2023-06-01" in message


def test_stale_prices_are_named_by_a_fit_too(prices):
    prices.iloc[108:118, 2] = prices.iloc[107, 2]
    with pytest.warns(DataWarning, match="C for 10 periods from 2023-06-01"):
        checked_returns(prices.pct_change())


def test_monthly_prices_carried_forward_are_named(prices):
    prices["D"] = prices["D"].where(prices.index.is_month_start).ffill()
    assert any("D (monthly from" in message for message in messages(prices))


def test_a_crash_of_the_whole_market_is_not_named(prices):
    prices.loc["2023-06-01":] *= [0.5, 0.6, 0.7, 0.65]
    assert not messages(prices)


def test_a_bill_funds_unchanged_prices_are_not_named(prices):
    prices["bills"] = np.round(
        91 + 0.0008 * np.arange(300) + np.random.default_rng(0).normal(0, 0.002, 300), 2
    )
    assert not messages(prices)


@pytest.mark.parametrize("name", ["funds_daily.csv.gz", "french_49_daily.csv.gz"])
def test_real_returns_are_quiet(data_folder, name):
    returns = pd.read_csv(data_folder / name, index_col=0, parse_dates=True)
    assert not [*doubtful_values(returns), *slower_assets(returns)]
