"""Assets that keep different calendars."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from monobayes.monotone._data.delisting import delisted
from monobayes.monotone._reading import ReadOptions, read

LAYOUTS = ["wide", "long", "across", "pairs", "folder", "days"]


def walks(dates, assets, seed=0):
    rng = np.random.default_rng(seed)
    steps = rng.normal(0, 0.01, (len(dates), assets)) + rng.normal(0, 0.02, (len(dates), 1))
    index = pd.DatetimeIndex(dates, name="date", freq=None).as_unit("us")
    return pd.DataFrame(50 * np.exp(steps.cumsum(axis=0)), index).round(4).add_prefix("A")


def saved(histories, layout, folder):
    """Write each asset's own dates and prices, and return the path to read."""
    wide, path = pd.concat(histories, axis=1, sort=True).rename_axis("date"), folder / "data.csv"
    if layout == "wide":
        wide.to_csv(path)
    elif layout == "long":
        pd.concat(histories, names=["ticker", "date"]).rename("close").to_csv(path)
    elif layout == "across":
        wide.T.to_csv(path)
    elif layout == "pairs":
        pairs = [own.rename(name).rename_axis("Date").reset_index() for name, own in histories.items()]
        pd.concat(pairs, axis=1).to_csv(path, index=False)
    elif layout == "folder":
        for name, own in histories.items():
            own.rename("Close").to_csv(folder / f"{name}.csv")
    else:
        for day, row in wide.iterrows():
            row.dropna().rename("Close").rename_axis("Symbol").to_csv(folder / f"eod_{day:%Y-%m-%d}.csv")
    return folder if layout in ("folder", "days") else path


def growth(prices):
    return (prices / prices.shift() - 1).iloc[1:]


@settings(max_examples=12)
@given(
    st.sampled_from(LAYOUTS),
    st.sampled_from(["Mon Tue Wed Thu Fri", "Sun Mon Tue Wed Thu"]),
    st.integers(1, 3),
    st.integers(1, 3),
    st.integers(0, 6),
)
def test_coins_are_compounded_onto_the_stocks_days(tmp_path_factory, layout, week, stocks, coins, start):
    prices = walks(pd.date_range("2024-03-04", periods=34)[start : start + 28], stocks + coins)
    days = prices.index.intersection(pd.bdate_range("2024", "2025", freq="C", weekmask=week)).delete(8)
    histories = {name: prices[name][days] if at < stocks else prices[name] for at, name in enumerate(prices)}
    reading = read(saved(histories, layout, tmp_path_factory.mktemp("coins")), ReadOptions())
    assert_frame_equal(
        reading.returns, growth(prices.loc[days]).rename_axis("date"), check_like=True, check_freq=False
    )
    assert delisted(reading.returns).empty
    assert "The calendar is the days on which the markets are open" in str(reading.report.lines())


@settings(max_examples=12)
@given(
    st.sampled_from(LAYOUTS[:-1]),
    st.sampled_from(
        [("ME", "MS", "BME"), ("BMS", "BME", "BME"), ("W-FRI", "W-MON", "W-SUN"), ("QE", "QS", "BQE")]
    ),
)
def test_periods_are_matched_whichever_day_names_them(tmp_path_factory, layout, conventions):
    prices = walks(pd.date_range("2018-01-01", periods=24, freq=conventions[0]), 3)
    histories = {
        name: prices[name].set_axis(pd.date_range("2018-01-01", periods=24, freq=convention))
        for name, convention in zip(prices, conventions, strict=True)
    }
    reading = read(saved(histories, layout, tmp_path_factory.mktemp("periods")), ReadOptions())
    np.testing.assert_allclose(reading.returns[prices.columns], growth(prices))
    assert not any(note.doubtful for note in reading.report.notes)


def test_a_first_of_the_month_that_closes_the_month_before_is_in_doubt(read_text):
    prices = walks(pd.date_range("2018-01-31", periods=48, freq="ME"), 2)
    table = pd.concat([prices["A0"], prices["A1"].shift(1, freq="D")], axis=1, sort=True)
    assert "Check: The values of A1 move with the others' a month apart" in "\n".join(
        read_text(table.to_csv()).report.lines()
    )


@pytest.mark.parametrize("layout", LAYOUTS[:-1])
@pytest.mark.parametrize("zone", ["Asia/Kolkata", "Europe/London", "Pacific/Auckland"])
def test_midnights_written_in_utc_keep_their_days(tmp_path, layout, zone):
    prices = walks(pd.bdate_range("2024-03-11", periods=40), 2)
    zones = {"A0": "America/New_York", "A1": zone}
    histories = {name: prices[name].tz_localize(zones[name]).tz_convert("UTC") for name in prices}
    assert_frame_equal(read(saved(histories, layout, tmp_path), ReadOptions()).returns, growth(prices))


def test_closing_times_in_utc_keep_their_days(tmp_path):
    prices = walks(pd.bdate_range("2024-03-11", periods=40), 2)
    histories = {
        name: prices[name].shift(hour, freq="h").tz_localize("UTC") for name, hour in (("A0", 21), ("A1", 16))
    }
    assert_frame_equal(read(saved(histories, "wide", tmp_path), ReadOptions()).returns, growth(prices))


def test_the_holidays_of_a_minority_are_gaps_and_are_counted(read_text):
    prices = walks(pd.bdate_range("2024-01-02", periods=30), 3)
    prices.iloc[10, :2] = prices.iloc[20, 2] = np.nan
    reading = read_text(prices.to_csv())
    assert_frame_equal(reading.returns, growth(prices.drop(prices.index[10])))
    assert "Lost to missing prices: 2 returns" in str(reading.report.lines())


def test_a_long_gap_in_most_assets_leaves_the_others_whole(read_text):
    prices = walks(pd.bdate_range("2024-01-02", periods=80), 3)
    prices.iloc[20:45, :2] = np.nan
    assert_frame_equal(read_text(prices.to_csv()).returns, growth(prices))


@pytest.mark.parametrize("frequency", [None, "monthly"])
def test_the_returns_of_coins_and_stocks_agree_with_their_prices(read_text, frequency):
    prices = walks(pd.date_range("2023-12-29", "2024-05-10"), 3)
    prices.iloc[prices.index.day_of_week > 4, :2] = np.nan
    returns = pd.concat([growth(prices[name].dropna()) for name in prices], axis=1, sort=True)
    expected = read_text(prices.to_csv(), frequency=frequency).returns
    found = read_text(returns.to_csv(), frequency=frequency).returns
    assert found.notna().all(axis=None)
    assert_frame_equal(found, expected)


@pytest.mark.parametrize("kind", ["prices", "returns"])
def test_a_monthly_asset_among_daily_ones_is_read_at_its_frequency(read_text, kind):
    prices = walks(pd.bdate_range("2022-12-30", "2023-12-29"), 2)
    ends = prices.groupby(prices.index.to_period("M")).tail(1)
    table = prices.assign(A1=ends["A1"]) if kind == "prices" else growth(prices).assign(A1=growth(ends)["A1"])
    assert "A1 (monthly from" in str(read_text(table.to_csv()).report.lines())
    reading = read_text(table.to_csv(), frequency="monthly")
    np.testing.assert_allclose(reading.returns, growth(ends))
    assert not any(note.doubtful for note in reading.report.notes)


@pytest.mark.parametrize(
    ("convention", "quote"), [("ME", "2024-01-05"), ("BME", "2024-01-26"), ("MS", "2023-12-19")]
)
def test_a_live_quote_is_left_out(read_text, convention, quote):
    dates = pd.date_range("2022-01-01", "2023-12-31", freq=convention)
    prices = walks(dates.append(pd.DatetimeIndex([quote])), 2)
    reading = read_text(prices.to_csv())
    assert_frame_equal(reading.returns, growth(prices[:-1]))
    assert "Check: Left out as a live quote" in "\n".join(reading.report.lines())


def test_the_last_price_of_a_delisted_asset_is_no_live_quote(tmp_path):
    prices = walks(pd.date_range("2022-01-31", periods=24, freq="ME"), 2)
    histories = {
        "A0": prices["A0"],
        "A1": prices["A1"].rename({prices.index[-1]: pd.Timestamp("2023-12-12")}),
    }
    assert_frame_equal(read(saved(histories, "long", tmp_path), ReadOptions()).returns, growth(prices))
