import numpy as np
import pandas as pd
import pytest

from monobayes.monotone._data.delisting import delisted, doubtful_delistings


def ending_early(frequency, missed):
    dates = pd.date_range(end="2024-06-30", periods=60, freq=frequency)
    returns = pd.DataFrame(0.01, dates, ["live", "quiet"])
    returns.iloc[-missed:, 1] = np.nan
    return returns


@pytest.mark.parametrize(("frequency", "missed"), [("B", 1), ("B", 5), ("D", 2), ("W", 1), ("h", 30)])
def test_a_few_missed_days_are_no_delisting(frequency, missed):
    returns = ending_early(frequency, missed)
    assert delisted(returns).empty
    assert doubtful_delistings(returns) is None


@pytest.mark.parametrize(("frequency", "missed"), [("B", 15), ("W", 3), ("BME", 1), ("QE", 1)])
def test_a_missed_last_month_is_a_delisting_with_a_warning(frequency, missed):
    returns = ending_early(frequency, missed)
    assert list(delisted(returns)) == ["quiet"]
    assert f"quiet (after {returns.index[-missed - 1]:%Y-%m-%d})" in doubtful_delistings(returns)


@pytest.mark.parametrize(("frequency", "missed"), [("B", 40), ("ME", 2), ("B", 60)])
def test_a_long_silence_is_a_delisting_without_one(frequency, missed):
    returns = ending_early(frequency, missed)
    assert list(delisted(returns)) == ["quiet"]
    assert doubtful_delistings(returns) is None


def test_without_dates_the_last_filled_row_decides():
    returns = ending_early("B", 2).reset_index(drop=True)
    returns.iloc[-1] = np.nan
    assert list(delisted(returns)) == ["quiet"]
    assert delisted(returns.iloc[:-2]).empty
