"""The tables that vendors and programs write."""

import csv

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from monobayes.models import DataWarning, InputError
from monobayes.monotone import read_returns


def quotes(prices):
    """One asset's file from Yahoo, where only the adjusted close gives the right returns."""
    close = prices + 5
    fields = {"Open": close, "High": close + 1, "Low": close - 1, "Close": close, "Adj Close": prices}
    return pd.DataFrame(fields).assign(Volume=1200).rename_axis("Date")


def stacked(frame, identifier, value):
    return frame.reset_index().melt("date", var_name=identifier, value_name=value).dropna()


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("labels", [("ticker", "ret"), ("variable", "value"), ("Wertpapier", "Rendite")])
def test_long_table(read_text, returns, labels, index):
    rows = stacked(returns, *labels).sample(frac=1, random_state=0)
    assert_frame_equal(read_text(rows.to_csv(index=index)).returns, returns, check_like=True)


def test_long_prices_with_a_row_left_out(read_text, prices, price_returns):
    prices.loc["2024-02-01", "AAA"] = np.nan
    price_returns.loc["2024-02-01":"2024-02-02", "AAA"] = np.nan
    rows = stacked(prices, "symbol", "adjusted").assign(close=7.5, volume=100)
    assert_frame_equal(read_text(rows.to_csv(index=False)).returns, price_returns)


def test_long_table_with_two_candidate_columns(read_text, returns):
    text = stacked(returns, "ticker", "net").assign(gross=0.5).to_csv(index=False)
    with pytest.raises(InputError, match=r"net, gross.*--value-column"):
        read_text(text)
    assert_frame_equal(read_text(text, value_column="net").returns, returns)


@pytest.mark.parametrize("names", ["PERMNO,date,TICKER,PRC,RET", "PERMNO,DlyCalDt,Ticker,DlyPrc,DlyRet"])
def test_crsp(read_text, names):
    text = f"""\
        {names}
        10001,19860131,GFGC,-6.125,C
        10001,19860228,GFGC,6.25,0.020408
        10001,19860331,EWST,6.31,-0.025200
        10001,19860430,EWST,,B
        10002,19860131,,11.6,-66.0
        10002,19860228,BTFG,13.0,0.118280
        10002,19860331,BTFG,12.0,-99
        10002,19860430,BTFG,11.0,-0.083333
        """
    expected = {"10001": [np.nan, 0.020408, -0.0252, np.nan], "10002": [np.nan, 0.11828, np.nan, -0.083333]}
    assert_frame_equal(read_text(text).returns.reset_index(drop=True), pd.DataFrame(expected))


def test_a_permno_saved_as_a_float_is_the_same_asset(read_text, returns):
    returns.columns = ["10001", "10002", "93436"]
    rows = returns.reset_index().melt("date", var_name="PERMNO", value_name="RET")
    rows.loc[12:, "PERMNO"] += ".0"
    assert_frame_equal(read_text(rows.to_csv(index=False)).returns, returns)


def test_a_loss_of_55_percent_is_not_a_crsp_code(read_text, returns):
    returns.iloc[3, 0] = -0.55
    rows = stacked((100 * returns).round(2), "PERMNO", "RET")
    assert_frame_equal(read_text(rows.to_csv(index=False)).returns, returns)


@pytest.mark.parametrize("swapped", [False, True])
def test_yfinance(read_text, prices, price_returns, swapped):
    table = pd.concat({name: quotes(prices[name]) for name in prices}, axis=1, names=["Ticker", "Price"])
    text = (table.swaplevel(axis=1) if swapped else table).tz_localize("America/New_York").to_csv()
    assert_frame_equal(read_text(text).returns, price_returns)
    assert_frame_equal(read_text(text, value_column="Close").returns, (prices + 5).pct_change().iloc[1:])


def test_bloomberg(read_text, prices, price_returns):
    head = "Start Date,1/2/2024,\nEnd Date,,\n,,\n,AAA,BBB\n,Last Price,Last Price\nDates,PX_LAST,PX_LAST\n"
    text = head + prices.to_csv(header=False, date_format="%m/%d/%Y", na_rep="#N/A N/A")
    assert_frame_equal(read_text(text).returns, price_returns)


def test_french(read_text):
    text = """\
        This file was created using the 202006 CRSP database.
        Missing data are indicated by -99.99 or -999.

          Average Value Weighted Returns -- Monthly
        ,Food ,Soda
        192607,   2.37, -99.99
        192608,  -4.23,   -999
        192609,   1.50,   6.00

          Average Equal Weighted Returns -- Monthly
        ,Food ,Soda
        192607,   9.00, -99.99
        192608,  -8.00, -99.99

        Copyright 2020 Kenneth R. French
        """
    reading = read_text(text)
    assert list(reading.returns) == ["Food", "Soda"]
    np.testing.assert_allclose(reading.returns, [[0.0237, np.nan], [-0.0423, np.nan], [0.015, 0.06]])
    assert "Only the first table is read. The next has its names on line 11" in str(reading.report.lines())
    np.testing.assert_allclose(read_text(text, header_row=11).returns["Food"], [0.09, -0.08])


def test_r(read_text, returns):
    style = {"quoting": csv.QUOTE_NONNUMERIC, "na_rep": "NA"}
    numbered = returns.reset_index().set_axis([str(row + 1) for row in range(len(returns))])
    for text in (
        returns.to_csv(index_label="", **style),
        returns.to_csv(index_label=False, sep=" ", **style),
        numbered.to_csv(**style),
    ):
        assert_frame_equal(read_text(text).returns, returns)
    undated = read_text(numbered.drop(columns="date").to_csv(**style)).returns
    assert_frame_equal(undated, returns.reset_index(drop=True))


def test_quantmod(read_text, prices, price_returns):
    table = pd.concat([quotes(prices[name]).add_prefix(f"{name}.") for name in prices], axis=1)
    assert_frame_equal(read_text(table.to_csv().replace("Adj Close", "Adjusted")).returns, price_returns)


@pytest.mark.parametrize("names", [["OPEN", "LOW", "AAPL"], ["DAY", "TIME", "ID"], ["NAV", "LOW", "GE"]])
def test_tickers_that_are_also_column_names(read_text, returns, names):
    returns.columns = names
    assert_frame_equal(read_text(returns.to_csv(index_label="")).returns, returns)


@pytest.mark.parametrize("names", [["200011", "200012", "201872"], ["NA", "null", "=A1"]])
def test_names_that_look_like_dates_or_missing_values(read_text, returns, names):
    returns.columns = names
    for table in (returns, returns.rename_axis(columns="ticker").stack()):
        assert_frame_equal(read_text(table.to_csv()).returns, returns, check_like=True)


def test_a_stacked_frame_without_labels(read_text, returns):
    text = returns.rename_axis(None).stack().to_csv()
    assert_frame_equal(read_text(text).returns, returns, check_like=True)


@pytest.mark.parametrize("index", [range(100, 124), pd.RangeIndex(24, name="step"), [*"abcdefghijkl"] * 2])
def test_row_labels_are_not_an_asset(read_text, returns, index):
    assert_frame_equal(read_text(returns.set_axis(index).to_csv()).returns, returns.reset_index(drop=True))


def test_remarks_are_not_an_asset(read_text, returns):
    assert_frame_equal(read_text(returns.assign(Comment="audited").to_csv()).returns, returns)


def test_whole_prices_are_not_taken_for_identifiers(read_text, prices):
    prices = prices.round().astype("Int64").set_axis(["Stock", "Bond"], axis=1)
    assert list(read_text(prices.to_csv()).returns) == ["Stock", "Bond"]


def test_months_in_a_column_of_their_own_are_not_assets(read_text, returns):
    table = returns[["AAA"]].assign(Year=returns.index.year, Month=returns.index.month)
    assert_frame_equal(read_text(table.to_csv(index=False)).returns, returns[["AAA"]])
    with pytest.raises(InputError, match="Week seems to hold part of a date"):
        read_text(table.drop(columns="Month").assign(Week=range(5, 29)).to_csv(index=False))


def test_every_column_can_be_declared_an_asset(read_text, prices):
    text = quotes(prices["AAA"]).to_csv()
    assert list(read_text(text).returns) == ["data"]
    assert read_text(text, id_column="none").returns.shape[1] == 6


def test_faulty_columns_are_named(read_text, returns):
    for table, message in [
        (returns.set_axis(["AAA", "BBB", "AAA"], axis=1), "repeated: AAA"),
        (returns.set_axis(["AAA", "", "CCC"], axis=1), "Column 3 has values but no name"),
        (returns.assign(DDD="audited"), "column DDD.*--exclude"),
    ]:
        with pytest.raises(InputError, match=message):
            read_text(table.to_csv())


@pytest.fixture
def folder(tmp_path, prices):
    quotes(prices["AAA"]).to_csv(tmp_path / "AAA.csv")
    quotes(prices["BBB"]).iloc[:2:-1].to_csv(tmp_path / "BRK.B.csv", na_rep="null")
    (tmp_path / "README.txt").write_text("Downloaded in 2024")
    return tmp_path


def test_folder(folder, price_returns):
    assert_frame_equal(read_returns(folder), price_returns.set_axis(["AAA", "BRK.B"], axis=1))
    assert list(read_returns(folder, exclude=["AAA"])) == ["BRK.B"]


def test_a_fault_in_a_folder_names_its_file(folder):
    (folder / "CCC.csv").write_text("Date,Close\n2024-01-02,10.5\n2024-01-03,oops\n")
    with pytest.raises(InputError, match=r"CCC\.csv: .*2024-01-03"):
        read_returns(folder)


@pytest.mark.parametrize("suffix", ["xlsx", "parquet", "csv.zip"])
def test_binary_files(tmp_path, returns, suffix):
    path = tmp_path / f"data.{suffix}"
    save = {"xlsx": "to_excel", "parquet": "to_parquet", "csv.zip": "to_csv"}[suffix]
    for table in (returns, returns.reset_index(), stacked(returns, "ticker", "ret")):
        getattr(table, save)(path)
        assert_frame_equal(read_returns(path), returns)


def test_workbook_with_a_cover_sheet_and_an_offset_table(tmp_path, returns):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"Notes": ["Net of fees"]}).to_excel(book, sheet_name="Cover", index=False)
        returns.to_excel(book, sheet_name="Data", startrow=3, startcol=2, na_rep="#N/A")
    assert_frame_equal(read_returns(path), returns)
    with pytest.raises(InputError, match=r"--sheet.*Cover, Data"):
        read_returns(path, sheet="Prices")


def test_an_error_cell_in_a_workbook_is_refused(tmp_path, returns):
    returns.to_excel(tmp_path / "book.xlsx", na_rep="#DIV/0!")
    with pytest.raises(InputError, match="BBB on 2020-01-31"):
        read_returns(tmp_path / "book.xlsx")


@pytest.mark.parametrize("slip", ["aaa", "AAA.", "ＡＡＡ"])
def test_one_name_spelled_two_ways_is_warned_of(tmp_path, slip):
    rows = [f"2024-0{month}-28,{name},{(-1) ** month * 0.02}" for month in (1, 2, 3) for name in ("AAA", "B")]
    path = tmp_path / "long.csv"
    path.write_text("\n".join(["date,ticker,return", *rows, f"2024-04-28,{slip},0.01", ""]), encoding="utf-8")
    with pytest.warns(DataWarning, match=f"separate assets: AAA, {slip}"):
        assert list(read_returns(path)) == ["AAA", "B", slip]
