"""Factors, rates and markets that have days which the returns lack."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from monobayes import portfolio
from monobayes.models import DataWarning
from monobayes.monotone._data.calendars import on_calendar

DAYS = pd.date_range("2024-01-01", periods=90)
LEVELS = pd.DataFrame({"market": np.exp(np.random.default_rng(0).normal(0, 0.01, 90).cumsum())}, DAYS)
MARKET = LEVELS.pct_change()[1:]


@given(holidays=st.sets(st.integers(2, 60), max_size=6))
def test_every_move_counts_once(holidays):
    own = LEVELS[DAYS.day_of_week < 5]
    expected = own.drop(own.index[list(holidays)]).pct_change()[1:]
    with pytest.warns(DataWarning, match="compounded into the next day"):
        assert_allclose(on_calendar(MARKET, expected.index, "factors"), expected, atol=1e-14)


@pytest.mark.filterwarnings("error")
def test_a_hole_in_the_returns_spans_nothing():
    kept = MARKET.drop(MARKET.index[20:50])
    assert on_calendar(MARKET, kept.index, "factors").equals(kept)


def test_what_is_no_decimal_return_is_not_compounded():
    days = pd.bdate_range("2024-01-02", periods=40)
    with pytest.warns(DataWarning, match="2024-01-06.* left out"):
        assert_allclose(on_calendar(100 * MARKET, days, "factors"), 100 * MARKET.loc[days])


def test_a_backtest_compounds_the_market_but_skips_it_with_an_empty_row():
    tracker = LEVELS[DAYS.day_of_week < 5].pct_change()[1:]
    tracker.iloc[30] = np.nan
    with pytest.warns(DataWarning):
        result = portfolio.backtest(tracker, strategies="eq", window=20, market=MARKET, progressbar=False)
    assert_allclose(result.market, result.returns["eq", 0], atol=1e-14)
