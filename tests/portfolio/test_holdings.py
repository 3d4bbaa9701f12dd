from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monobayes import portfolio
from monobayes.models import DataWarning, InputError

CASES = Path(__file__).with_name("holdings")
pytestmark = pytest.mark.filterwarnings("error::monobayes.models.DataWarning")


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "held.csv").write_text(text, encoding="utf-8")
        return portfolio.read_holdings(tmp_path / "held.csv", **options)

    return read


@pytest.mark.parametrize(
    ("case", "weights", "value"),
    [
        ("broker", {"AAA": 0.5, "BBB": 0.4}, 10_000),
        ("dutch_broker", {"AAA": 0.5, "BBB": 0.4}, 10_000),
        ("fund_sheet", {"AAA": 0.5, "BBB": 0.3, "BRKB": 0.199}, 1_000_000),
        ("values", {"AAA": 5 / 9, "BBB": 4 / 9}, 9000),
        ("percent", {"AAA": 0.5, "BBB": 0.3, "BRK-B": 0.2}, None),
    ],
)
def test_the_cases(case, weights, value):
    held = portfolio.read_holdings(CASES / f"{case}.csv")
    assert dict(held) == pytest.approx(weights)
    assert (held.value, held.cash) == (value, pytest.approx(1 - sum(weights.values())))


def test_percentages_that_sum_to_one_stay_percentages():
    with pytest.warns(DataWarning, match="marked as percentages and sum to 1,"):
        assert portfolio.read_holdings(CASES / "small_percent.csv")["AAA"] == 0.005
    assert portfolio.read_holdings(CASES / "small_percent.csv", units="weights")["AAA"] == 0.5


def test_shares_need_prices():
    with pytest.raises(InputError, match="no price is known for AAA, BBB"):
        portfolio.read_holdings(CASES / "shares.csv")
    prices = pd.DataFrame({"AAA": [1.0, 50.0, np.nan], "BBB": [3.0, 2.0, 20.0]})
    held = portfolio.read_holdings(CASES / "shares.csv", prices=prices)
    assert (dict(held), held.value) == ({"AAA": 0.5, "BBB": 0.5}, 10_000)


def test_names_are_matched_with_a_note_or_suggested():
    held = portfolio.read_holdings(CASES / "fund_sheet.csv")
    with pytest.warns(DataWarning, match="BRKB as BRK-B"):
        assert held.among(["AAA", "BBB", "BRK-B"]).groups["BRK-B"] == "Financials"
    with pytest.raises(InputError, match="Perhaps BRK-BX for BRKB"):
        held.among(["AAA", "BBB", "BRK-BX"])


@pytest.mark.parametrize(
    "text",
    [
        "My account\n\nSymbol\tValue\nA\t600\nB\t(100)\nCash\t500\nTotal\t1,000\n\nPrices are delayed.",
        "Name;Stück;Kurs\nA;12;50,00\nB;-2;50,00\nEUR;500;\n",
        "Ticker,Qty,Price,Cost Basis\nA,2,50,7\nB,-1,100,7\nA,10,50,7\nFUND,500,1.00,7\n",
        "Symbol,Description,Mkt Val (Market Value)\nStocks,,\nA,,$600\nB,,-$100\nSubtotal,,$500\n"
        "Cash & Cash Investments,--,$300\nVMFXX,Federal Fund,$200\nAccount Total,--,$1000\n",
        "A,$600\nB,-$100\nUSD,$500\n,$1000",
    ],
)
def test_layouts(read, text):
    held = read(text)
    assert (dict(held), held.value) == (pytest.approx({"A": 0.6, "B": -0.1}), 1000)


def test_names_that_only_resemble_totals_or_cash_are_assets(read):
    names = ["MAX", "Total Bond Market", "CASH", "USD", "COWZ"]
    described = ["MediaAlpha", "", "Pathward Financial", "Ultra Semiconductors", "US Cash Cows 100"]
    rows = [f"{name},{text},{7**at}" for at, (name, text) in enumerate(zip(names, described, strict=True))]
    assert list(read("\n".join(["Symbol,Description,Value", *rows]))) == names
    undescribed = read("A,0.6\nCASH,0.4")
    assert (undescribed.cash, undescribed.among(["A", "CASH"]).cash) == (0.4, 0)


def test_a_constant_price_and_a_named_holding_are_cash(read):
    prices = pd.DataFrame({"A": [1.0, 2.0, 3.0], "MM": 10.0})
    assert read("Symbol,Shares\nA,100\nMM,10\nLOAN,100", prices=prices, cash=["LOAN"]).cash == 0.4


def test_fractions_under_a_loose_name_stay_weights(read):
    held = read("asset,value\nA,0.6\nB,0.3")
    assert (dict(held), held.value) == ({"A": 0.6, "B": 0.3}, None)


def test_a_workbook_is_read(tmp_path):
    pd.DataFrame({"Ticker": ["A", "B"], "Value": [3, 1]}).to_excel(
        tmp_path / "a.xlsx", startrow=2, index=False
    )
    assert dict(portfolio.read_holdings(tmp_path / "a.xlsx")) == {"A": 0.75, "B": 0.25}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A,60\nB,40", "sum to 100, and are taken as percentages"),
        ("Symbol,Value\nA,60\nB,40\nTotal,500", "the file's total is 500"),
        ("Symbol,Value,Weight\nA,60,6%\nB,40,4%", "only part of a portfolio"),
        ("Symbol,Value\nA,60\nB,40\n\nDate,Symbol,Shares\n2024-01-02,A,3", "Only the first table"),
        ("A,0.6\nB,0.4\nCash,0.3", "With their cash, the weights sum to 130%"),
        ("Symbol,Value,Currency\nA,60,USD\nB,40,EUR", "in EUR, USD"),
    ],
)
def test_doubts_are_warnings(read, text, message):
    with pytest.warns(DataWarning, match=message):
        assert dict(read(text)) == {"A": 0.6, "B": 0.4}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A,5000\nB,4000", "900,000% of wealth"),
        ("Symbol,Weight (%)\nA,5000", "5,000% of wealth"),
        ("Symbol,Value\nA,5\nB,-6", "add up to -1.00"),
        ("Symbol,Value\nA,$5\nB,€6", "several currencies"),
        ("Symbol,Quantity,Value\nA,1,5\nB,2,n/a", "line 3: expected an asset and a value"),
        ("a,b,c\nA,1,2", "Name it with column"),
        ("A,0.5\nA,0.5", "line 2: A is there twice"),
        ("", "holds no weights"),
    ],
)
def test_what_cannot_be_weights_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@settings(max_examples=40)
@given(st.lists(st.integers(200, 10**9), min_size=1, max_size=8), st.sampled_from(",;\t"), st.booleans())
def test_any_values_come_back(tmp_path_factory, cents, separator, total):
    values = pd.Series(cents).add_prefix("A") / 100
    table = pd.concat([values, pd.Series({"Total": values.sum()})]) if total else values
    path = tmp_path_factory.getbasetemp() / "values.csv"
    decimal = "," if separator == ";" else "."
    table.rename("Market Value").to_csv(path, sep=separator, decimal=decimal, float_format="%.2f")
    held = portfolio.read_holdings(path)
    assert dict(held.weights * held.value) == pytest.approx(dict(values))
