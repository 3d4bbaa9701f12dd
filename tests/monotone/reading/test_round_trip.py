"""Write a random ragged panel in a random form, and read back the same numbers."""

import csv

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from monobayes.monotone._reading import ReadOptions, read

AWKWARD_NAMES = [
    *["=A1", "NA", "01306820", "TRUE", "null", "nan", "12345E10", "10001", "0", "1.5", "7203.T", "BRK.B"],
    *["Nestlé", "A, Inc.", "A;B", 'The "A" fund', "S&P 500", "#1", "-", "^GSPC", "MAX", "Total", "C", "3M"],
]
names = st.sampled_from(AWKWARD_NAMES) | st.from_regex(r"[A-Z]{1,2}[0-9]?", fullmatch=True)
YEARLY_VOLATILITY = 0.25


@st.composite
def panels(draw):
    """Returns with late starts, early ends and gaps, but no empty row."""
    columns = draw(st.lists(names, min_size=1, max_size=6, unique=True))
    frequency, per_year = draw(st.sampled_from([("B", 252), ("W-FRI", 52), ("ME", 12)]))
    start = pd.Timestamp(draw(st.dates(pd.Timestamp("1975").date(), pd.Timestamp("2015").date())))
    dates = pd.date_range(start, periods=draw(st.integers(25, 60)), freq=frequency, name="date", unit="us")
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    values = rng.normal(0, YEARLY_VOLATILITY / per_year**0.5, (len(dates), len(columns))).round(6)
    for column in values.T[1:]:
        column[: rng.integers(10)] = column[len(dates) - rng.integers(5) :] = np.nan
        column[rng.random(len(dates)) < 0.05] = np.nan
    return pd.DataFrame(values, pd.DatetimeIndex(dates, freq=None), columns)


styles = st.fixed_dictionaries(
    {
        "sep": st.sampled_from(",;\t|"),
        "decimal": st.sampled_from(".,"),
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
        "lineterminator": st.sampled_from(["\n", "\r\n"]),
        "na_rep": st.sampled_from(["", "NA", "null", "#N/A N/A"]),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC]),
        "date_format": st.sampled_from([None, "%Y%m%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%Y", "%d-%b-%y"]),
    }
)


@pytest.fixture(scope="module")
def round_trip(tmp_path_factory):
    path = tmp_path_factory.mktemp("round_trip") / "panel.csv"

    def save_and_read(table, **style):
        table.to_csv(path, **style)
        return read(path, ReadOptions()).returns

    return save_and_read


@given(panels(), styles, st.sampled_from([1, 100]), st.sampled_from([1, -1]), st.sampled_from([None, ""]))
def test_wide_returns(round_trip, returns, style, scale, order, label):
    assert_frame_equal(round_trip(scale * returns[::order], index_label=label, **style), returns)


@given(panels(), styles, st.sampled_from([2, 50, 30_000]))
def test_wide_prices(round_trip, returns, style, level):
    prices = level * (1 + returns).cumprod()
    listed = prices.ffill().notna() & prices.bfill().notna()
    assume((2 * prices.count(axis=1) >= listed.sum(axis=1)).all())  # or the markets were shut
    assert_frame_equal(round_trip(prices, **style), (prices / prices.shift() - 1).iloc[1:])


@given(panels(), styles, st.permutations(["date", "ticker", "ret"]), st.sampled_from(["date", "ticker"]))
def test_long_returns(round_trip, returns, style, columns, sorted_by):
    rows = returns.reset_index().melt("date", var_name="ticker", value_name="ret").sort_values(sorted_by)
    assert_frame_equal(round_trip(rows[columns], index=False, **style), returns, check_like=True)


@given(panels(), st.booleans())
def test_undated_returns(round_trip, returns, index):
    # Without dates, nothing sets a name such as 1.5 apart from a value.
    returns = returns.reset_index(drop=True).rename(columns={"1.5": "1.5x"})
    assert_frame_equal(round_trip(returns, index=index), returns)
