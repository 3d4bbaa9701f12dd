from textwrap import dedent

import numpy as np
import pandas as pd
import pytest

from monobayes.monotone._reading import ReadOptions, read


@pytest.fixture
def returns():
    """Monthly returns with a late start, a gap and an early end."""
    dates = pd.date_range("2020-01-31", periods=24, freq="ME", name="date", unit="us")
    values = np.random.default_rng(0).normal(0.01, 0.06, (24, 3)).round(4)
    values[:5, 1] = values[10, 1] = values[-3:, 2] = np.nan
    return pd.DataFrame(values, pd.DatetimeIndex(dates, freq=None), ["AAA", "BBB", "CCC"])


@pytest.fixture
def prices():
    """Daily prices from Tuesday 2 January to Wednesday 10 April 2024, with a late start."""
    dates = pd.bdate_range("2024-01-02", "2024-04-10", name="date", unit="us")
    steps = np.random.default_rng(1).normal(0, 0.015, (len(dates), 2))
    values = ([1000, 40] * np.exp(steps.cumsum(axis=0))).round(2)
    values[:7, 1] = np.nan
    return pd.DataFrame(values, pd.DatetimeIndex(dates, freq=None), ["AAA", "BBB"])


@pytest.fixture
def price_returns(prices):
    return (prices / prices.shift() - 1).iloc[1:]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data.csv"


@pytest.fixture
def read_text(path):
    """Save text or bytes, and read the file."""

    def save_and_read(content, **options):
        path.write_bytes(content if isinstance(content, bytes) else dedent(content).encode())
        return read(path, ReadOptions(**options))

    return save_and_read
