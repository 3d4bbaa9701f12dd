import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from monobayes.models import InputError
from monobayes.monotone._data.frequency import periods_per_year

DAY_FORMATS = [
    *["%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y", "%d.%m.%y"],
    *["%d-%b-%y", "%d%b%Y", "%b %d, %Y", "%A, %d %B %Y", "%Y年%m月%d日", "%m/%d/%Y 4:00 PM"],
    *["%Y-%m-%dT00:00:00Z", "%Y-%m-%d 00:00:00+09:00", "%Y-%m-%d 23:00:00-05:00"],
]
MONTH_FORMATS = ["%Y-%m", "%Y%m", "%m/%Y", "%b-%y", "%B %Y", "%YM%m", "%Y.%m"]


@pytest.mark.parametrize("spelling", DAY_FORMATS + MONTH_FORMATS)
def test_spellings(read_text, returns, spelling):
    assert_frame_equal(read_text(returns.to_csv(date_format=spelling)).returns, returns)


@pytest.mark.parametrize(("origin", "unit"), [("1899-12-30", "D"), ("1970-01-01", "s"), ("1970-01-01", "ms")])
def test_serial_numbers(read_text, returns, origin, unit):
    counts = (returns.index - pd.Timestamp(origin)) // pd.Timedelta(1, unit)
    assert_frame_equal(read_text(returns.set_axis(counts).to_csv()).returns, returns)


@pytest.mark.parametrize("frequency", ["D", "W", "M", "Q", "Y"])
def test_a_period_is_dated_at_its_last_day(read_text, returns, frequency):
    periods = pd.period_range("1990", periods=len(returns), freq=frequency)
    found = read_text(returns.set_axis(periods).to_csv()).returns
    assert list(found.index) == list(periods.end_time.normalize())


def test_two_digit_years_lie_in_the_past(read_text, returns):
    returns.index -= pd.DateOffset(years=56)
    assert_frame_equal(read_text(returns.to_csv(date_format="%m/%d/%y")).returns, returns)


@pytest.mark.parametrize("spelling", ["%d/%m/%Y", "%m/%d/%Y"])
def test_first_days_of_months_are_told_apart_by_their_spacing(read_text, returns, spelling):
    returns.index -= pd.offsets.MonthBegin()
    assert_frame_equal(read_text(returns.to_csv(date_format=spelling)).returns, returns)


def test_ambiguous_dates_are_refused_until_the_format_is_given(read_text):
    text = "date,A\n01/02/2024,0.01\n01/03/2024,-0.02\n01/04/2024,0.01\n"
    with pytest.raises(InputError, match=r"'01/02/2024'.*date_format.*'%d/%m/%Y' or '%m/%d/%Y'"):
        read_text(text)
    assert list(read_text(text, date_format="%d/%m/%Y").returns.index.month) == [2, 3, 4]


@pytest.mark.parametrize("date", ["2020-06-31", "30/06/2020", "2020-O6-30", "soon", ""])
def test_a_faulty_date_is_refused_with_its_line(read_text, returns, date):
    with pytest.raises(InputError, match="line 7"):
        read_text(returns.to_csv().replace("2020-06-30", date))


def test_rows_are_sorted_before_prices_become_returns(read_text, prices, price_returns):
    for rows in (prices[::-1], prices.sample(frac=1, random_state=0)):
        assert_frame_equal(read_text(rows.to_csv()).returns, price_returns)


def test_a_repeated_date_must_agree(read_text, returns):
    assert_frame_equal(read_text(pd.concat([returns, returns[:1]]).to_csv()).returns, returns)
    with pytest.raises(InputError, match="AAA has two different values on 2020-01-31"):
        read_text(pd.concat([returns, 2 * returns[:1]]).to_csv())


def test_intraday_rows_are_kept(read_text, returns):
    returns.index = pd.date_range(
        "2024-01-02 09:30", periods=len(returns), freq="min", name="date", unit="us"
    )
    assert_frame_equal(read_text(returns.to_csv()).returns, returns, check_freq=False)


@pytest.mark.parametrize(
    ("frequency", "expected"),
    [("B", 252), ("D", 365), ("W", 52), ("BME", 12), ("MS", 12), ("QE", 4), ("YE", 1), ("h", None)],
)
def test_periods_per_year(frequency, expected):
    dates = pd.date_range("1990", periods=40, freq=frequency)
    for index in (dates, dates[::-1], dates.delete([5, 6, 20]), dates.tz_localize("Europe/Paris")):
        assert periods_per_year(index) == expected


def test_periods_per_year_of_other_labels():
    assert periods_per_year(pd.period_range("1990", periods=9, freq="M")) == 12
    assert periods_per_year(pd.Index(np.arange(9))) is None
    assert periods_per_year(pd.DatetimeIndex(["2024-01-31"])) is None
