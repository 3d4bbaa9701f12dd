"""Layouts other than wide and long, other languages, workbooks and archives."""

import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from babel.dates import format_date, get_month_names
from pandas.testing import assert_frame_equal

from monobayes.models import InputError
from monobayes.monotone import read_returns
from monobayes.monotone._reading.tables import labels, lines
from monobayes.monotone._reading.tables import table as tables

LANGUAGES = [
    "de",
    "fr",
    "es",
    "pt",
    "it",
    "nl",
    "sv",
    "fi",
    "pl",
    "cs",
    "hr",
    "hu",
    "tr",
    "ru",
    "uk",
    "el",
    "id",
    "ko",
    "vi",
]


def doubts(reading):
    return " ".join(note.text for note in reading.report.notes if note.doubtful)


@pytest.mark.parametrize("language", LANGUAGES)
def test_month_names(read_text, returns, language):
    for style in ("long", "d MMM y", "LLLL y"):
        labels = [format_date(date, style, language) for date in returns.index]
        assert_frame_equal(read_text(returns.set_axis(labels).to_csv()).returns, returns)


@pytest.mark.parametrize("language", ["fr", "pt", "de"])
def test_weekday_names(read_text, returns, language):
    labels = [format_date(date, "full", language) for date in returns.index]
    assert_frame_equal(read_text(returns.set_axis(labels).to_csv()).returns, returns)


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%Y%m", "%b-%y", "%d.%m.%Y"])
@pytest.mark.parametrize("assets", [1, 3])
def test_assets_in_rows(read_text, returns, spelling, assets):
    returns = returns.iloc[:, :assets]
    table = returns.set_axis(returns.index.strftime(spelling)).T
    assert_frame_equal(read_text(table.to_csv()).returns, returns)
    table.insert(0, "Sector", "Energy")
    table.loc["Average"] = table.iloc[0]
    assert_frame_equal(
        read_text("Returns\n\n" + table.assign(YTD=0.1).to_csv(index_label="Fund")).returns, returns
    )


def test_years_across(read_text, returns):
    found = read_text(returns.set_axis(range(1990, 2014)).T.to_csv(index_label="Country")).returns
    assert list(found.index.year) == [*range(1990, 2014)]
    np.testing.assert_allclose(found, returns)


@pytest.mark.parametrize("language", ["en", "de", "pl", "ja", None])
@pytest.mark.parametrize("transposed", [False, True])
def test_years_by_months(read_text, returns, language, transposed):
    months = (
        list(get_month_names("abbreviated", "stand-alone", language).values()) if language else range(1, 13)
    )
    grid = pd.DataFrame(returns["BBB"].to_numpy().reshape(2, 12), [2020, 2021], months)[::-1].assign(
        Gesamt=0.05
    )
    found = read_text((grid.T if transposed else grid).to_csv()).returns
    assert_frame_equal(found, returns[["BBB"]].iloc[5:].set_axis(["data"], axis=1))


@pytest.mark.parametrize("transposed", [False, True])
def test_years_by_months_from_december_to_january(read_text, returns, transposed):
    months = returns.index[:12].strftime("%b")
    grid = pd.DataFrame(returns["BBB"].to_numpy().reshape(2, 12), [2020, 2021], months).iloc[:, ::-1]
    found = read_text((grid.T if transposed else grid).to_csv()).returns
    assert_frame_equal(found, returns[["BBB"]].iloc[5:].set_axis(["data"], axis=1))


@pytest.mark.parametrize("transposed", [False, True])
def test_financial_years_by_months_are_refused(read_text, returns, transposed):
    months = returns.index[6:18].strftime("%b")
    grid = pd.DataFrame(returns["AAA"].to_numpy().reshape(2, 12), [2020, 2021], months)
    with pytest.raises(InputError, match="from Jul to Jun"):
        read_text((grid.T if transposed else grid).to_csv())


def test_years_by_quarters_are_in_doubt(read_text, returns):
    grid = pd.DataFrame(returns["AAA"].to_numpy().reshape(6, 4), range(2015, 2021), ["Q1", "Q2", "Q3", "Q4"])
    assert "are taken as assets" in doubts(read_text(grid.to_csv(index_label="Year")))
    assert not doubts(read_text(grid.assign(Q5=grid["Q1"] / 2).to_csv(index_label="Year")))


@pytest.mark.parametrize("unit", ["s", "ms", "us"])
def test_unix_times_under_any_name(read_text, prices, price_returns, unit):
    text = prices.set_axis(prices.index.as_unit(unit).asi8).to_csv(index_label="t")
    assert_frame_equal(read_text(text).returns, price_returns)


def test_dates_of_another_calendar_are_no_asset(read_text, prices):
    taiwanese = prices.index.strftime("113%m%d")
    with pytest.raises(InputError, match=r"'1130102' on line 2.*date_column"):
        read_text(prices.set_axis(taiwanese).to_csv(index_label="資料日"))


@pytest.mark.parametrize("name", ["AAA (bps)", "aaa_bps", "AAA in basis points"])
def test_basis_points_are_in_doubt(read_text, returns, name):
    table = (400 * returns).rename(columns={"AAA": name})
    assert "suggests basis points" in doubts(read_text(table.to_csv()))


def test_another_working_week_is_in_doubt_unless_compounded(read_text):
    days = pd.date_range("2023-01-01", "2023-03-31")
    levels = 100 * np.exp(np.random.default_rng(0).normal(0, 0.01, (len(days), 3)).cumsum(axis=0))
    prices = pd.DataFrame(levels, days, ["Riyadh", "London", "Paris"])
    prices.loc[days.day_of_week.isin([4, 5]), "Riyadh"] = np.nan
    prices.loc[days.day_of_week > 4, ["London", "Paris"]] = np.nan
    text = prices.dropna(how="all").to_csv()
    assert "every week: Riyadh." in doubts(read_text(text))
    weekly = read_text(text, frequency="weekly")
    assert not doubts(weekly)
    np.testing.assert_allclose(weekly.returns, prices.resample("W-FRI").last().pct_change()[1:])


def test_years_by_months_for_several_funds(read_text, returns):
    months = returns.index[:12].strftime("%B")
    grids = {
        name: pd.DataFrame(returns[name].to_numpy().reshape(2, 12), [2020, 2021], months) for name in returns
    }
    assert_frame_equal(read_text(pd.concat(grids, names=["Fonds", "Jahr"]).to_csv()).returns, returns)


@pytest.mark.parametrize(
    "parts",
    [
        lambda dates: {"Rok": dates.year, "Miesiąc": dates.month},
        lambda dates: {"Mes": [format_date(date, "MMMM", "es") for date in dates], "Año": dates.year},
        lambda dates: {"Y": dates.year, "M": dates.month, "D": dates.day},
    ],
)
def test_a_date_in_parts(read_text, returns, parts):
    table = pd.concat([pd.DataFrame(parts(returns.index)), returns.reset_index(drop=True)], axis=1)
    assert_frame_equal(read_text(table.to_csv(index=False)).returns, returns)
    rows = table.melt(list(parts(returns.index)), var_name="ticker", value_name="ret")
    assert_frame_equal(read_text(rows.to_csv(index=False)).returns, returns)


def test_years_and_quarters(read_text, returns):
    dates = pd.period_range("2010Q1", periods=24, freq="Q")
    found = read_text(
        returns.set_axis([dates.year, dates.quarter]).to_csv(index_label=["Year", "Quarter"])
    ).returns
    assert list(found.index) == list(dates.end_time.normalize())


@pytest.mark.parametrize(
    "header",
    [
        "Date,BBB,,Date,AAA\n",
        "Datum,BBB,,Datum.1,AAA\n",
        "BBB,,,AAA\nDate,PX_LAST,,Date,PX_LAST\n",
        ",BBB,,,AAA\nTimestamp,Trade Price,,Timestamp,Trade Price\n",
        "BBB,Kurs,,AAA,Kurs\n",
        "Date BBB,BBB,,Date AAA,AAA\n",
    ],
)
@pytest.mark.parametrize("newest_first", [False, True])
def test_a_date_column_for_each_asset(read_text, prices, price_returns, header, newest_first):
    short, long = (
        prices[name].dropna()[:: -1 if newest_first else 1].reset_index() for name in ("BBB", "AAA")
    )
    text = header + pd.concat([short.assign(spacer=""), long], axis=1).sort_index().to_csv(
        header=False, index=False, date_format="%d/%m/%Y"
    )
    assert_frame_equal(read_text(text).returns, price_returns[["BBB", "AAA"]])
    assert_frame_equal(read_text(text, exclude=["BBB"]).returns, price_returns[["AAA"]])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("A,Date,B,Date", "{a},{day:%Y-%m-%d},{b},{later:%Y-%m-%d}"),
        ("Date,Ticker,Close,Date,Ticker,Close", "{day:%Y-%m-%d},A,{a},{later:%Y-%m-%d},B,{b}"),
        ("A Date,A,B Date,B", "{serial},{a},{later_serial},{b}"),
        ("A,,,B,\n,,,,\nDate,Last Price,,Date,Last Price", "{serial},{a},,{later_serial},{b}"),
    ],
)
def test_other_forms_of_own_dates(read_text, prices, header, row):
    own, week = prices["AAA"], pd.Timedelta(days=7)
    serials = (own.index - pd.Timestamp("1899-12-30")).days
    rows = [
        row.format(a=price, b=2 * price, day=day, later=day + week, serial=serial, later_serial=serial + 7)
        for day, serial, price in zip(own.index, serials, own, strict=True)
    ]
    expected = pd.concat({"A": own, "B": own.shift(1, freq=week)}, axis=1, sort=True).pct_change(
        fill_method=None
    )
    assert_frame_equal(
        read_text("\n".join([header, *rows, ""])).returns,
        expected[1:],
        check_freq=False,
        check_index_type=False,
    )


def test_a_second_date_among_the_fields_is_no_block(read_text, returns):
    rows = returns.reset_index().melt("date", var_name="ticker", value_name="ret")
    assert_frame_equal(
        read_text(rows.assign(filed=rows["date"], size=7.5).to_csv(index=False)).returns, returns
    )


def test_assets_of_a_long_table_can_be_excluded(read_text, returns):
    text = returns.reset_index().melt("date", var_name="ticker", value_name="ret").to_csv(index=False)
    assert_frame_equal(read_text(text, exclude=["BBB"]).returns, returns.drop(columns="BBB"))
    with pytest.raises(InputError, match=r"--exclude.*ZZZ"):
        read_text(text, exclude=["ZZZ"])


def test_one_file_a_year(tmp_path, returns):
    for year, part in returns.groupby(returns.index.year):
        part.to_csv(tmp_path / f"{year}.csv")
    assert_frame_equal(read_returns(tmp_path), returns)


def test_an_archive_of_several_files_is_a_folder(tmp_path, prices, price_returns):
    with zipfile.ZipFile(tmp_path / "prices.zip", "w") as archive:
        archive.writestr("README.txt", "Closing prices")
        for name in prices:
            archive.writestr(f"daily/{name}.csv", prices[name].rename("Close").to_csv())
    assert_frame_equal(read_returns(tmp_path / "prices.zip"), price_returns)


def test_a_sheet_of_launch_dates_is_passed_over(tmp_path, returns):
    facts = pd.DataFrame(
        {"Launch": pd.to_datetime(["2001-05-04", "2009-11-17", "2015-02-02"]), "Fee": 0.004}, list(returns)
    )
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        facts.to_excel(book, sheet_name="Funds")
        returns.T.to_excel(book, sheet_name="History")
    assert_frame_equal(read_returns(tmp_path / "book.xlsx"), returns)


def test_old_excel_files(returns):
    path = Path(__file__).with_name("returns.xls")
    assert_frame_equal(read_returns(path, sheet="Returns"), returns)
    with pytest.raises(InputError, match="BBB on 2020-01-31 is '#DIV/0!'"):
        read_returns(path, sheet="Faulty")


@pytest.mark.parametrize("quote", ["", '"'])
def test_a_long_file_is_checked_throughout(read_text, quote):
    """Most lines of a long file are passed in bulk, and a stray one among them still has to be seen."""
    dates = pd.bdate_range("2020-01-01", periods=100).strftime("%Y-%m-%d")
    name = '"A, Inc."' if quote else "A"
    rows = [
        f"{quote}{date}{quote},{asset},{(-1) ** day * 0.01}"
        for day, date in enumerate(dates)
        for asset in (name, "B")
    ]

    def read_with(line):
        return read_text("\n".join(["date,ticker,ret", *rows[:100], line, *rows[100:], "Total,,0.5", ""]))

    assert read_with("date,ticker,ret").returns.notna().sum().tolist() == [100, 100]
    with pytest.raises(InputError, match=r"Line 102.*4 cells"):
        read_with("2020-03-11,C,0,01")
    with pytest.raises(InputError, match=r"Line 102.*4 cells"):
        read_with("2020-03-11,C,0,01\n2020-03-12,0.01")  # together they have the usual number of cells
    with pytest.raises(InputError, match="line 102"):
        read_with("2020-13-11,C,0.01")


@pytest.mark.parametrize("sorted_by", ["date", "ticker"])
@pytest.mark.parametrize("name", ["NA", "007", "Société Générale, Paris"])
@pytest.mark.parametrize(
    "style", [{}, {"na_rep": "C"}, {"na_rep": "#NV", "lineterminator": "\r\n", "quoting": 1}]
)
def test_a_long_file_is_read_in_batches(read_text, returns, monkeypatch, sorted_by, name, style):
    monkeypatch.setattr(tables, "_BATCH", 16)
    monkeypatch.setattr(lines, "_BLOCK", 200)
    returns = returns.rename(columns={"BBB": name})
    rows = returns.reset_index().melt("date", var_name="ticker", value_name="ret").sort_values(sorted_by)
    assert_frame_equal(read_text(rows.to_csv(index=False, **style)).returns, returns, check_like=True)


def test_names_with_one_hash_stay_apart(read_text, returns, monkeypatch):
    monkeypatch.setattr(tables, "_BATCH", 16)
    monkeypatch.setattr(labels, "_MIXER", np.uint64(0))
    rows = returns.reset_index().melt("date", var_name="ticker", value_name="ret")
    assert_frame_equal(read_text(rows.to_csv(index=False)).returns, returns)


def test_a_long_name_outside_the_sample_is_not_cut(read_text, returns, monkeypatch):
    monkeypatch.setattr(tables, "_BATCH", 16)
    monkeypatch.setattr(tables, "spread", lambda rows, count: [])
    returns = returns.rename(columns={"BBB": "Total World Fund, class A", "CCC": "Total World Fund, class B"})
    rows = returns.reset_index().melt("date", var_name="ticker", value_name="ret")
    assert_frame_equal(read_text(rows.to_csv(index=False)).returns, returns)
