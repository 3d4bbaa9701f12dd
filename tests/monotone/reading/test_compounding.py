import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from monobayes.models import InputError


@pytest.mark.parametrize(("frequency", "rule"), [("weekly", "W-FRI"), ("monthly", "ME")])
def test_prices_and_their_returns_compound_alike(read_text, prices, price_returns, frequency, rule):
    # The first period has no price before it, and the file ends within the last.
    expected = prices.resample(rule).last().pct_change().iloc[1:-1]
    for table in (prices, price_returns):
        found = read_text(table.to_csv(), frequency=frequency).returns
        assert_frame_equal(found, expected, check_freq=False)


def test_a_missing_return_makes_its_month_missing(read_text, price_returns):
    price_returns.loc["2024-02-14", "AAA"] = np.nan
    found = read_text(price_returns.to_csv(), frequency="monthly").returns
    assert found.isna().to_numpy().tolist() == [[True, False], [False, False]]


def test_a_month_runs_from_each_assets_last_price_in_it(read_text, prices):
    prices.loc["2024-02-14", "AAA"] = prices.loc["2024-02-29", "BBB"] = np.nan
    found = read_text(prices.to_csv(), frequency="monthly").returns
    ends = prices.loc[["2024-01-31", "2024-02-28", "2024-03-29"], "BBB"]
    np.testing.assert_allclose(found["BBB"], ends.pct_change().iloc[1:])
    assert found["AAA"].notna().all()


def test_a_holiday_does_not_cut_a_week_short(read_text, price_returns):
    found = read_text(price_returns.drop("2024-03-29").to_csv(), frequency="weekly").returns
    assert found.loc[pd.Timestamp("2024-03-29")].notna().all()


def test_monthly_returns_stay_as_they_are(read_text, returns):
    assert_frame_equal(read_text(returns.to_csv(), frequency="monthly").returns, returns)


def test_compounding_needs_frequent_enough_dates(read_text, returns):
    with pytest.raises(InputError, match="these are monthly"):
        read_text(returns.to_csv(), frequency="weekly")
    with pytest.raises(InputError, match="needs dates"):
        read_text(returns.to_csv(index=False), frequency="monthly")
