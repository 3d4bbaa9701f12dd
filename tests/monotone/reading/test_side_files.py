"""Markets, factors and rates, on the periods of a panel."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from monobayes.models import InputError
from monobayes.monotone import read_returns
from monobayes.monotone._data.frequency import periods_per_year
from monobayes.monotone._reading import SideFile, read_side_file

CASES = Path(__file__).parent / "cases" / "side"
DAYS = pd.date_range("2021-01-01", "2023-12-31", name="Date")
WEEKDAYS, MONTHS = DAYS[DAYS.day_of_week < 5], DAYS[DAYS.is_month_end]
LEVEL = pd.Series(
    100 * np.exp(np.random.default_rng(0).normal(0, 0.01, len(DAYS)).cumsum()), DAYS, name="Index"
)
RATE = pd.Series(np.linspace(0.5, 5.3, 36).round(2), MONTHS)  # in percent a year


@pytest.fixture
def read(path):
    def save_and_read(table, role, index, *columns, is_yearly=None, cash=None):
        table.to_csv(path)
        return read_file(path, role, index, *columns, is_yearly=is_yearly, cash=cash)

    return save_and_read


def read_file(path, role, index, *columns, is_yearly=None, cash=None):
    reading = read_side_file(SideFile(path, role, columns, is_yearly), index, periods_per_year(index), cash)
    return reading.returns.iloc[:, 0], " ".join(note.text for note in reading.report.notes if note.doubtful)


@pytest.mark.parametrize(
    ("panel", "market"),
    [("panel_with_holidays", "market_five_days"), ("panel_five_days", "market_seven_days")],
)
def test_a_market_keeps_its_moves_on_days_that_the_panel_lacks(panel, market):
    index = read_returns(CASES / f"{panel}.csv").index
    found, doubts = read_file(CASES / f"{market}.csv", "market", index)
    assert (1 + found[20:]).prod() - 1 == pytest.approx(-0.0081, abs=5e-5)
    assert not doubts


@pytest.mark.parametrize("as_returns", [False, True])
@pytest.mark.parametrize(
    "dates",
    [
        WEEKDAYS.delete([40, 41, 300]),
        DAYS[~DAYS.day_of_week.isin([4, 5])],
        DAYS[DAYS.day_of_week == 2],
        MONTHS,
        DAYS[DAYS.day == 15],
        DAYS[DAYS.is_quarter_end],
    ],
    ids=["holidays", "Sunday to Thursday", "Wednesdays", "months", "mid-month", "quarters"],
)
def test_a_daily_series_is_compounded_onto_any_calendar(read, dates, as_returns):
    found, doubts = read(100 * LEVEL.pct_change()[1:] if as_returns else LEVEL, "factors", dates[1:])
    assert_allclose(found, LEVEL[dates].pct_change()[1:], atol=1e-12)
    assert not doubts


def test_months_dated_by_their_first_day_are_whole_months(read):
    firsts = MONTHS.to_period("M").to_timestamp()
    for table in LEVEL, LEVEL[MONTHS]:
        assert_allclose(read(table, "market", firsts[1:])[0], LEVEL[MONTHS].pct_change()[1:])


def test_a_market_that_is_shut_moves_when_it_opens_and_warns(read):
    found, doubts = read(LEVEL[WEEKDAYS].mask(WEEKDAYS == "2021-07-05"), "market", WEEKDAYS[1:])
    assert found["2021-07-05"] == 0
    assert (1 + found).prod() == pytest.approx(LEVEL[WEEKDAYS[-1]] / LEVEL.iloc[0])
    assert "no value for 1 period of the panel: 2021-07-05" in doubts


def test_a_period_that_the_series_covers_in_part_is_missing(read):
    patchy = LEVEL["2021-02-10":"2023-12-15"].drop(DAYS[DAYS.to_period("M") == "2022-05"][3:25])
    found, _ = read(patchy, "market", MONTHS)
    assert list(found.index[found.isna()].strftime("%Y-%m")) == ["2021-01", "2021-02", "2022-05", "2023-12"]
    with pytest.raises(InputError, match="Index are monthly, and the returns daily"):
        read(LEVEL[MONTHS], "market", WEEKDAYS)


@pytest.mark.parametrize(
    ("name", "yearly"),
    [
        ("yearly_percent", 0.0368),
        ("yearly_decimal", 0.0368),
        ("negative_percent", 0.0209),
        ("steady_percent", 0.0409),
    ],
)
def test_a_rate_is_never_a_price(name, yearly):
    found, _ = read_file(CASES / f"rate_{name}.csv", "rate", read_returns(CASES / "monthly_panel.csv").index)
    assert 12 * found[24:].mean() == pytest.approx(yearly, abs=5e-5)


@pytest.mark.parametrize(
    ("name", "scale", "is_doubtful"),
    [
        ("Zins", 1, False),
        ("cash", 1 / 100, True),
        ("cash", 1 / 1200, True),
        ("RF", 1 / 12, True),
        ("Yield", 1 / 100, False),
    ],
)
def test_the_unit_of_a_rate_is_found_and_a_doubt_is_said(read, name, scale, is_doubtful):
    found, doubts = read((scale * RATE).rename(name), "rate", MONTHS)
    assert_allclose(found, RATE / 1200)
    assert ("/year" in doubts) == is_doubtful


@pytest.mark.parametrize(
    ("name", "rates"), [("DGS3MO", (RATE / 40).round(2)), ("Rate", (RATE / 20 - 0.6).round(3))]
)
def test_rates_near_zero_and_below_are_in_percent_a_year(read, name, rates):
    assert_allclose(read(rates.rename(name), "rate", MONTHS)[0], rates / 1200)


def test_a_rate_beside_returns_has_their_unit_unless_it_cannot(read):
    market = 100 * LEVEL[MONTHS].pct_change().fillna(0.01)
    for rates in RATE / 12, RATE:
        found, doubts = read(pd.DataFrame({"Mkt": market, "Bill": rates}), "rate", MONTHS, "Bill")
        assert_allclose(found, RATE / 1200)
        assert not doubts


def test_a_yearly_rate_goes_onto_faster_and_slower_periods(read):
    daily = RATE.reindex(DAYS).bfill().rename("DTB3")
    assert_allclose(read(RATE.rename("TB3MS"), "rate", WEEKDAYS)[0], daily[WEEKDAYS] / 25200)
    assert_allclose(read(daily[WEEKDAYS], "rate", MONTHS)[0], RATE / 1200)
    assert_allclose(read(daily.mask(DAYS.day == 11)[WEEKDAYS], "rate", WEEKDAYS)[0], daily[WEEKDAYS] / 25200)
    assert read(RATE[:30].rename("TB3MS"), "rate", MONTHS)[0][30:].isna().all()


def test_a_policy_rate_holds_until_it_changes(read):
    changes = pd.to_datetime(["2020-03-19", "2021-12-16", "2022-02-03", "2022-11-03"])
    rates = pd.Series([0.1, 0.25, 1.5, 3.0], changes, name="Bank Rate")
    assert_allclose(read(rates, "rate", WEEKDAYS)[0], rates.reindex(WEEKDAYS, method="ffill") / 25200)


def test_a_close_may_be_a_yield_or_the_price_of_a_cash_fund(read):
    bars = pd.DataFrame({"Open": RATE, "High": RATE + 0.1, "Low": RATE - 0.1, "Close": RATE})
    assert_allclose(read(bars, "rate", MONTHS, "Close")[0], RATE / 1200)
    found, doubts = read((91 * (1 + RATE / 1200).cumprod()).rename("BIL"), "rate", MONTHS[1:])
    assert_allclose(found, RATE[1:] / 1200)
    assert "price of a cash fund" in doubts
    accrued = (1 + RATE / 1200).cumprod().rename("SOFR Index")
    assert_allclose(read(accrued, "rate", MONTHS[1:])[0], RATE[1:] / 1200)


def test_the_cash_rate_is_added_back_to_an_excess_return(read):
    total = LEVEL[MONTHS].pct_change()[1:]
    french = pd.DataFrame({"Mkt-RF": 100 * total - RATE[1:] / 12, "RF": RATE[1:] / 12})
    assert_allclose(read(french, "market", total.index, "Mkt-RF")[0], total)
    assert_allclose(read(french["Mkt-RF"], "market", total.index, cash=RATE[1:] / 1200)[0], total)
    assert "must be a total return" in read(french["Mkt-RF"], "market", total.index)[1]
