"""A fund's distributions, its other fields, and its currency."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from monobayes.models import InputError
from monobayes.monotone._reading import ReadOptions, read

CASES = Path(__file__).parent / "cases"


def doubts(reading):
    return " ".join(note.text for note in reading.report.notes if note.doubtful)


def fund(days=120, every=20, seed=0):
    """The total returns of a fund, its raw prices, and what it paid."""
    dates = pd.bdate_range("2020-01-01", periods=days, name="Date")
    total = pd.Series(np.random.default_rng(seed).normal(0, 0.003, days), dates)
    share = np.where(np.arange(days) % every == every - 1, 0.01, 0.0)
    price = 50 * ((1 + total) * (1 - share)).cumprod()
    return total[1:], price, price * share / (1 - share)


@pytest.mark.parametrize(
    "name",
    ["raw_with_dividends", "nav_with_distributions", "nav_with_shares", "nav_reinvested", "nav_with_assets"],
)
def test_a_fund_is_one_asset_with_its_total_return(name):
    returns = read(CASES / f"{name}.csv", ReadOptions()).returns
    assert (1 + returns).prod().tolist() == pytest.approx([1.0574], abs=5e-5)


@pytest.mark.parametrize(
    "names", [("Schlusskurs", "Ausschüttung"), ("NAV", "Income"), ("Arvo", "Tuotto-osuus")]
)
@pytest.mark.parametrize("days", [120, 1500])
def test_distributions_are_found_under_any_name_and_in_any_order(read_text, names, days):
    total, price, paid = fund(days, every=days // 6 + 1)
    reading = read_text(pd.concat([price, paid.replace(0, np.nan)], axis=1, keys=names)[::-1].to_csv())
    assert_allclose(reading.returns.squeeze(), total, atol=1e-12)
    assert ("By their values" in doubts(reading)) if names[0] == "Arvo" else not doubts(reading)


def test_distributions_of_several_assets_in_long_and_wide_tables(read_text):
    funds = {name: fund(seed=seed, every=20 + seed) for seed, name in enumerate(["AAA", "BBB"])}
    tables = {
        name: pd.DataFrame({"Close": price, "Dividends": paid}) for name, (_, price, paid) in funds.items()
    }
    for table in (
        pd.concat(tables, names=["Ticker"]).reset_index().set_index("Date"),
        pd.concat(tables, axis=1),
    ):
        assert_allclose(read_text(table.to_csv()).returns.T, [own[0] for own in funds.values()], atol=1e-12)


@pytest.mark.parametrize("is_yfinance", [False, True])
def test_a_close_that_has_its_dividends_does_not_get_them_twice(read_text, is_yfinance):
    total, _, paid = fund()
    table = pd.DataFrame(
        {"Close": 50 * (1 + total).cumprod(), "Dividends": paid / (20 if is_yfinance else 1)}
    )[1:]
    reading = read_text(table.assign(**{"Stock Splits": 0} if is_yfinance else {}).to_csv())
    assert_allclose(reading.returns.squeeze(), total[1:], atol=1e-12)
    assert ("does not fall" in doubts(reading)) != is_yfinance


def test_distributions_that_are_left_out_or_too_large_warn(read_text):
    _, price, paid = fund()
    table = pd.DataFrame({"NAV": price, "Distribution": paid})
    assert "'Distribution' are left out" in doubts(read_text(table.to_csv(), value_column="NAV"))
    assert "over 25% a year" in doubts(read_text(table.assign(Distribution=100 * paid).to_csv()))


def test_an_unclear_column_beside_a_named_price_asks_for_the_value_column(read_text):
    with pytest.raises(InputError, match="value_column"):
        read(CASES / "nav_twice_with_text.csv", ReadOptions())
    table = pd.DataFrame({"NAV": fund()[1], "Vermogen": 9 * fund(seed=1)[1]})
    with pytest.raises(InputError, match=r"role of Vermogen is unclear. Set value_column"):
        read_text(table.to_csv())
    assert read_text(table.to_csv(), id_column="none").returns.shape[1] == 2
    assert read_text(table.rename(columns=str.upper).to_csv()).returns.shape[1] == 2
    assert "may be prices: Vermogen" in doubts(read_text(table.assign(AUM=5.0).to_csv()))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("currencies", "AAA in USD; BBB.L in GBp; CCC.T in JPY"),
        ("currency_switch", "BBB in USD and EUR"),
        ("reused_ticker", "reused: BBB on 2023-07-31"),
    ],
)
def test_currencies_and_jumps_across_gaps_warn(name, message):
    assert message in doubts(read(CASES / f"{name}.csv", ReadOptions()))


def test_currencies_in_a_header_row_or_a_folder(read_text, prices, tmp_path):
    body = prices.to_csv(header=False)
    assert "AAA in SEK; BBB in EUR" in doubts(read_text(f"Date,AAA,BBB\nWährung,SEK,EUR\n{body}"))
    assert not doubts(read_text(f"Date,SEK,EUR\n{body}"))
    (folder := tmp_path / "files").mkdir()
    for name, code in ("AAA", "CHF"), ("BBB", "USD"):
        pd.DataFrame({"Close": prices[name], "Valuta": code}).to_csv(folder / f"{name}.csv")
    assert "AAA in CHF; BBB in USD" in doubts(read(folder, ReadOptions()))
    assert not doubts(read(folder, ReadOptions(exclude=["BBB"])))
