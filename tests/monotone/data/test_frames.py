"""Tables and dates of polars and Arrow."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pandas.testing import assert_frame_equal

from monobayes.models import InputError
from monobayes.monotone._data.delisting import delisted
from monobayes.monotone._data.frequency import periods_per_year
from monobayes.monotone._data.validation import aligned_factors, checked_returns


@pytest.fixture
def panel():
    values = np.random.default_rng(0).normal(0, 0.05, (24, 3))
    values[:5, 1] = np.nan
    dates = pd.DatetimeIndex(pd.date_range("2020-01-31", periods=24, freq="ME"), freq=None, name="date")
    return pd.DataFrame(values, dates, ["C", "A", "B"])


def assert_same(found, panel):
    assert_frame_equal(
        found.set_axis(pd.DatetimeIndex(found.index).as_unit(panel.index.unit)),
        panel,
        check_column_type=False,
    )


@pytest.mark.parametrize(
    "dtype", ["timestamp[ns][pyarrow]", "timestamp[s][pyarrow]", "date32[pyarrow]", "category"]
)
def test_an_index_of_any_date_type_is_sorted(panel, dtype):
    table = panel.set_axis(panel.index.astype(dtype))[::-1]
    assert periods_per_year(table.index) == 12
    assert_same(checked_returns(table), panel)
    assert delisted(checked_returns(table)).empty


def test_arrow_dates_keep_their_zone(panel):
    panel = panel.tz_localize("Asia/Tokyo")
    table = panel.set_axis(panel.index.astype(pd.ArrowDtype(pa.timestamp("us", "Asia/Tokyo"))))
    assert_same(checked_returns(table[::-1]), panel)
    assert_same(checked_returns(pl.from_pandas(panel.reset_index())), panel)


@pytest.mark.parametrize(
    "convert",
    [
        pl.from_pandas,
        pa.Table.from_pandas,
        lambda table: pl.from_pandas(table).lazy(),
        lambda table: pl.from_pandas(table).select("C", "A", pl.col("date").cast(pl.Date), "B"),
        lambda table: pl.from_pandas(table).with_columns(pl.col("date").dt.strftime("%Y-%m-%d")),
    ],
)
def test_a_foreign_table_keeps_its_names_and_dates(panel, convert):
    assert_same(checked_returns(convert(panel[::-1].reset_index())), panel)


def test_foreign_series_and_tables_without_dates(panel):
    undated = panel.reset_index(drop=True)
    assert_frame_equal(checked_returns(pl.from_pandas(undated)), undated, check_column_type=False)
    assert list(checked_returns(pl.from_pandas(undated["A"]))) == ["A"]


def test_foreign_factors_are_matched_by_date(panel):
    factors = pl.from_pandas(panel[["B"]].reset_index())
    assert_same(aligned_factors(factors, panel[["C"]][3:]), panel[["B"]][3:])


def test_a_foreign_column_of_text_is_refused(panel):
    with pytest.raises(InputError, match="sector has 'oil'"):
        checked_returns(pl.from_pandas(panel.reset_index().assign(sector="oil")))
