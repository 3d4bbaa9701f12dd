import numpy as np
import pandas as pd
import pytest

from monobayes.models import DataWarning
from monobayes.monotone import read_returns

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("name", ["nyse_amex.csv", "nyse_amex_250x60.csv", "nyse_amex_market.csv"])
def test_nyse(data_folder, name):
    expected = pd.read_csv(data_folder / name, index_col=0, parse_dates=True)
    pd.testing.assert_frame_equal(read_returns(data_folder / name), expected, check_index_type=False)


@pytest.mark.parametrize(
    ("name", "preamble", "months"), [("french_49_industries.csv", 11, 1128), ("french_factors.csv", 3, 1142)]
)
def test_french(data_folder, name, preamble, months):
    percent = pd.read_csv(data_folder / name, skiprows=preamble, nrows=months, index_col=0)
    found = read_returns(data_folder / name)
    np.testing.assert_allclose(found, percent.replace(-99.99, np.nan) / 100)
    assert list(found) == list(percent.columns.str.strip())
    assert found.index[0] == pd.Timestamp("1926-07-31")


def test_daily_prices(data_folder):
    path = data_folder / "daily_prices_20.csv"
    prices = pd.read_csv(path, index_col=0)
    np.testing.assert_allclose(read_returns(path), (prices / prices.shift() - 1).iloc[1:])


@pytest.mark.parametrize("name", ["cement.csv", "diabetes.csv"])
def test_data_that_are_not_returns(data_folder, name):
    with pytest.warns(DataWarning, match="taken as numbers"):
        found = read_returns(data_folder / name)
    pd.testing.assert_frame_equal(found, pd.read_csv(data_folder / name).astype(float))
