"""Numbers, missing values, and what the numbers measure."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from monobayes.models import InputError


def spelled(frame, spell):
    return frame.map(spell, na_action="ignore")


@pytest.mark.parametrize(
    "spell",
    [
        "{:.2%}".format,
        "{:+.4f}".format,
        "{:.3E}".format,
        lambda value: f"{100 * value:.2f}",
        lambda value: f"{100 * value:.2f} %".replace(".", ","),
        lambda value: f"{value:.4f}".replace("-", "−"),
        lambda value: f"({-value:.2%})" if value < 0 else f"{value:.2%}",
    ],
)
def test_spellings_of_returns(read_text, returns, spell):
    assert_frame_equal(read_text(spelled(returns, spell).to_csv()).returns, returns)


@pytest.mark.parametrize("marks", [",.", ".,", " ,", "\u202f,", "'."])
@pytest.mark.parametrize("pattern", ["{:,.2f}", "${:,.2f}", "{:,.2f} €"])
def test_spellings_of_prices(read_text, prices, price_returns, pattern, marks):
    text = spelled(prices, lambda value: pattern.format(value).translate(str.maketrans(",.", marks)))
    assert_frame_equal(read_text(text.to_csv(sep=";")).returns, price_returns)


@pytest.mark.parametrize(("sep", "mark"), [";.", ",,"])
def test_a_mark_that_may_set_off_thousands_is_refused(read_text, sep, mark):
    prices = pd.DataFrame({"A": ["990", f"1{mark}089"]}, pd.bdate_range("2024-01-02", periods=2))
    with pytest.raises(InputError, match=r"decimals or thousands.*--decimal"):
        read_text(prices.to_csv(sep=sep))
    found = read_text(prices.to_csv(sep=sep), decimal="," if mark == "." else ".").returns
    assert found["A"].iloc[0] == pytest.approx(0.1)


@pytest.mark.parametrize(
    "marker", ["NA", "n/a", "null", "NaN", "#N/A N/A", "#N/A Invalid Security", ".", "-", "-99.99", "-999"]
)
def test_missing_values(read_text, returns, marker):
    assert_frame_equal(read_text(returns.to_csv(na_rep=marker)).returns, returns)


@pytest.mark.parametrize("marker", ["closed", -9999])
def test_missing_values_of_ones_own(read_text, returns, marker):
    text = returns.to_csv(na_rep=str(marker))
    with pytest.raises(InputError, match=r"BBB on 2020-01-31.*--missing"):
        read_text(text)
    assert_frame_equal(read_text(text, missing=[marker]).returns, returns)


@pytest.mark.parametrize(
    "cell", ["inf", "-Infinity", "1e999", "oops", "#DIV/0!", "TRUE", "0,5", "1.2.3", "5%"]
)
def test_a_faulty_value_is_refused_with_its_asset_and_date(read_text, returns, cell):
    cells = returns.astype(object)
    cells.loc["2020-01-31", "CCC"] = cell
    with pytest.raises(InputError, match=r"CCC on 2020-0[12]-"):
        read_text(cells.to_csv())


@pytest.mark.parametrize("price", [0, -5])
def test_a_price_must_be_positive(read_text, prices, price):
    prices.loc["2024-02-01", "BBB"] = price
    with pytest.raises(InputError, match=r"BBB on 2024-02-01.*positive"):
        read_text(prices.to_csv())


def test_a_missing_price_gives_missing_returns_on_both_sides(read_text, prices, price_returns):
    prices.loc["2024-02-01", "AAA"] = np.nan
    price_returns.loc["2024-02-01":"2024-02-02", "AAA"] = np.nan
    assert_frame_equal(read_text(prices.to_csv()).returns, price_returns)


def test_no_return_spans_a_missing_row(read_text, returns):
    prices = 100 * (1 + returns[["AAA"]]).cumprod()
    found = read_text(prices.drop("2020-06-30").to_csv()).returns
    assert list(found.index[found["AAA"].isna()]) == [pd.Timestamp("2020-07-31")]


def test_a_leap_in_price_is_in_doubt(read_text, prices):
    prices.loc["2024-03-01":, "AAA"] /= 100
    assert "Check: The price of AAA on 2024-03-01" in "\n".join(read_text(prices.to_csv()).report.lines())


def test_prices_beside_returns_are_refused(read_text, prices, price_returns):
    text = price_returns.assign(SPX=prices["AAA"]).to_csv()
    with pytest.raises(InputError, match=r"SPX.*--exclude"):
        read_text(text)
    assert_frame_equal(read_text(text, exclude=["SPX"]).returns, price_returns)


def test_one_plus_returns_are_not_taken_for_prices(read_text, returns):
    with pytest.raises(InputError, match="one plus a return"):
        read_text((1 + returns).to_csv())


def test_cumulative_and_log_returns_are_in_doubt(read_text, price_returns):
    for table in (price_returns.cumsum(), price_returns["AAA"].rename("log_return")):
        assert any(note.doubtful for note in read_text(table.to_csv()).report.notes)


@pytest.mark.parametrize("scale", [1, 100])
def test_a_risk_free_rate_is_not_taken_for_a_price(read_text, returns, scale):
    rate = pd.DataFrame({"RF": np.linspace(0.002, 0.004, len(returns))}, returns.index)
    assert_frame_equal(read_text((scale * rate).to_csv()).returns, rate)


def test_units_can_be_overridden(read_text, returns):
    assert_frame_equal(read_text(returns.to_csv(), units="percent").returns, returns / 100)


@pytest.mark.parametrize(
    "change",
    [
        lambda returns: 8 * returns.clip(-0.12),
        lambda returns: returns * [1, 1, 100] / 20,
        lambda returns: returns.add_suffix(" (%)"),
        lambda returns: 100 * returns.reset_index(drop=True),
    ],
    ids=["near the boundary", "mixed", "decimals labelled percent", "undated"],
)
def test_unclear_units_are_in_doubt(read_text, returns, change):
    assert any(note.doubtful for note in read_text(change(returns).to_csv()).report.notes)


def test_undated_measurements_are_taken_as_they_stand(read_text):
    reading = read_text("dose,weight\n7,26\n1,290\n11,5\n2,\n21,47\n1,3\n")
    assert reading.report.kind == "numbers"
    assert list(reading.returns["dose"]) == [7, 1, 11, 2, 21, 1]


def doubts(reading):
    return " ".join(note.text for note in reading.report.notes if note.doubtful)


def test_log_returns(read_text, returns):
    returns.iloc[3, 0] = -0.7
    logs = np.log1p(returns)
    assert_frame_equal(read_text(logs.to_csv(), kind="log_returns").returns, returns)
    assert_frame_equal(read_text((100 * logs).to_csv(), kind="log", units="percent").returns, returns)
    assert_frame_equal(read_text("Monthly log returns\n" + logs.to_csv()).returns, returns)
    rows = logs.reset_index().melt("date", var_name="ticker", value_name="ln_ret")
    assert_frame_equal(read_text(rows.to_csv(index=False)).returns, returns)
    with pytest.raises(InputError, match="log_returns"):
        read_text(logs.to_csv())


@pytest.mark.parametrize("names", [["DGS2", "DGS10"], ["Bund", "OAT"]])
@pytest.mark.parametrize("spell", ["{:.2f}".format, "{:.2f}%".format, lambda value: f"{value / 100:.4f}"])
def test_yields_are_in_doubt(read_text, prices, names, spell):
    yields = spelled(4 * prices / prices.mean(), spell).set_axis(names, axis=1)
    assert "yields" in doubts(read_text(yields.to_csv()))


def test_a_high_yield_fund_is_no_yield(read_text, prices):
    assert not doubts(read_text((prices / 3).set_axis(["Equity", "High Yield"], axis=1).to_csv()))


@pytest.mark.parametrize(("mean", "deviation", "digits"), [(0.15, 0.12, 4), (0.02, 0.1, 2), (0.05, 0.25, 4)])
def test_percent_returns_of_calm_assets_are_read_or_in_doubt(read_text, returns, mean, deviation, digits):
    percent = (mean + deviation * (returns - returns.mean()) / returns.std()).round(digits)
    reading = read_text(percent.to_csv())
    assert reading.report.units == "percent" or "taken as decimal" in doubts(reading)


def test_a_title_can_say_percent(read_text, returns):
    assert_frame_equal(read_text("Returns in percent\n" + (4 * returns).to_csv()).returns, returns / 25)


def test_a_file_cut_off_in_its_last_number_is_in_doubt(read_text, prices):
    text = prices.to_csv(float_format="%.2f").rstrip()
    assert not doubts(read_text(text))
    for lost in (1, 2, 3, 4):
        assert "may be cut off" in doubts(read_text(text[:-lost]))
