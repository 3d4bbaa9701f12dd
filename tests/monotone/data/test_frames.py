"""Tables and dates of polars and Arrow."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pandas.testing import assert_frame_equal

from monobayes.models import DataWarning, InputError
from monobayes.monotone._data.delisting import delisted
from monobayes.monotone._data.frequency import periods_per_year
from monobayes.monotone._data.rates import period_rates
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


def to_dask(table):
    return pytest.importorskip("dask.dataframe").from_pandas(table, npartitions=2)


DATED = [
    lambda table: pl.from_pandas(table.reset_index()),
    lambda table: pl.from_pandas(table.reset_index()).lazy(),
    pa.Table.from_pandas,
    lambda table: pa.Table.from_pandas(table.rename_axis(None)),
    to_dask,
]


@pytest.mark.parametrize("convert", DATED)
def test_foreign_rates_and_factors_are_matched_by_date(panel, convert):
    rates = panel[["B"]].abs() / 50
    assert period_rates(convert(rates[::-1]), panel[3:]).tolist() == rates["B"][3:].tolist()
    assert aligned_factors(convert(rates[::-1]), panel[3:])["B"].tolist() == rates["B"][3:].tolist()
    for match in period_rates, aligned_factors:
        with pytest.raises(InputError, match="must cover every period"):
            match(convert(rates.shift(-60, freq="ME")), panel)


def test_a_dask_frame_keeps_its_dates(panel):
    assert_same(checked_returns(to_dask(panel)), panel)


@pytest.mark.parametrize("name", [None, "row"])
def test_an_index_that_arrow_stores_is_no_asset(panel, name):
    numbered = panel.set_axis(pd.Index(np.arange(24) ** 2, name=name))
    assert_frame_equal(checked_returns(pa.Table.from_pandas(numbered)), numbered, check_column_type=False)
    assert_same(checked_returns(pa.Table.from_pandas(numbered.assign(date=panel.index))), panel)


def test_yearly_rates_warn_though_most_are_small(panel):
    with pytest.warns(DataWarning, match="0.05 is 60% a year"):
        period_rates(pd.Series([0.001] * 18 + [0.05] * 6, panel.index), panel)
