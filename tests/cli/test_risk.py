import json
import re
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monobayes import portfolio
from monobayes.cli._stress import read_stress

HELD = {"=A1": 0.5, "007": 0.3, "late": -0.1}
RISK = "risk fit.nc --holdings held.csv"


@pytest.fixture
def held(fit):
    pd.Series(HELD).to_csv("held.csv", header=False)


def test_it_gives_the_figures_of_the_library(monobayes, fit, held):
    out, text = monobayes(f"{RISK} --level 95% --benchmark NA --risk-free 1.2%/year --seed 4 --json")
    facts = json.loads(out)
    expected = portfolio.risk(fit, HELD, level=0.95, benchmark="NA", risk_free=0.001, random_seed=4)
    for name in expected.table.index:
        assert facts[name] == pytest.approx(getattr(expected, name))
    assert facts["contributions"] == pytest.approx(expected.contributions.to_dict())
    assert facts["files"] == []
    assert re.search(f"95% value at risk +{expected.value_at_risk:.2%}", text)
    assert re.search(f"Volatility per year +{expected.volatility * 12**0.5:.2%}", text)
    assert re.search(f"Tracking error per year +{expected.tracking_error * 12**0.5:.2%}", text)


def test_a_stress_of_every_holding_leaves_nothing_to_chance(monobayes, held, blank_pictures):
    stresses = "--stress =A1=-20%,007=0.1,late=-50% --stress NA=-10%"
    whole, partial = json.loads(monobayes(f"{RISK} {stresses} --risk-free 0.002 --out risk --json").out)[
        "stresses"
    ]
    certain = -0.1 + 0.03 + 0.05 + 0.3 * 0.002
    assert [whole[name] for name in ("lower", "expected_return", "upper")] == pytest.approx([certain] * 3)
    assert partial["lower"] < partial["expected_return"] < partial["upper"]
    assert pd.read_csv("risk/stresses.csv")["stress"].tolist() == ["'=A1=-0.2,007=0.1,late=-0.5", "NA=-0.1"]
    assert "\n'=A1,0.5," in Path("risk/contributions.csv").read_text()


@given(st.dictionaries(st.text("ab,= <", max_size=5).map("={}c".format), st.integers(-100, 300), min_size=1))
def test_a_stress_reads_names_with_commas_and_equals_signs(moves):
    text = ",".join(f"{name}={move}%" for name, move in moves.items())
    assert read_stress(text, moves, in_fractions=True) == {name: move / 100 for name, move in moves.items()}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--stress NA", "Write --stress VTI=-20%"),
        ("--stress NA=-20%,007", "Write --stress VTI=-20%"),
        ("--stress VTI=-20%", "'VTI', which is not in the fit"),
        ("--stress NA=-20", "Write NA=-20%"),
        ("--stress NA=-120%", "more than everything"),
        ("--stress NA=1%,NA=2%", "NA twice"),
        ("--level 99", "level must be"),
        ("--replay 1700", "outside the history"),
        ("--replay 2008-13", "Write --replay 2008"),
        ("--project soon", "as 18m or 10y"),
    ],
)
def test_a_bad_request_is_explained_and_nothing_is_written(refusal, held, flags, message):
    assert message in refusal(f"{RISK} --out risk {flags}")
    assert not Path("risk").exists()


def test_a_brokers_file_becomes_a_report_that_leads_with_value_and_risk(monobayes, fit, blank_pictures):
    Path("held.csv").write_text("Symbol,Sector,Value\nNA,Banks,$6000\nlate,Tech,$3000\nCash,,$1000\n")
    year = fit.returns.index[0].year
    flags = f"--title Smith --replay Start={year} --project 2y --rebalance 6m --out risk --json"
    facts = json.loads(monobayes(f"{RISK} {flags}").out)
    held, options = portfolio.read_holdings("held.csv"), {"risk_free": 0.0}
    replay = portfolio.replay(fit, held, fit.returns.loc[str(year)], **options)
    assert facts["replays"]["Start"]["total_return"] == pytest.approx(replay.total_return)
    wealth = portfolio.project(fit, held, periods=24, rebalance=6, **options).wealth
    assert facts["projection"]["wealth"]["50%"] == pytest.approx(wealth.iloc[-1].median())
    assert pd.read_csv("risk/replayed_returns.csv")["inferred"].sum() == replay.inferred.sum(axis=None) > 0

    page = Path("risk/report.html").read_text(encoding="utf-8").partition("<body>")[2]
    order = ["<h1>Smith", "$10,000", f"${10_000 * facts['value_at_risk']:,.0f}", ">Cash<", ">Banks<"]
    order += ["<h2>Replays", "Expected return", "<h2>Technical notes", "R-hat"]
    assert (places := [page.index(text) for text in order]) == sorted(places)


def test_weights_that_cannot_be_weights_write_no_report(refusal, fit):
    Path("held.csv").write_text("NA,5000\nlate,4000\n")
    assert "--holdings-units" in refusal(f"{RISK} --out risk")
    assert not Path("risk").exists()


def test_shares_are_valued_at_the_prices_that_were_fitted(monobayes, returns, blank_pictures):
    prices = (100 * (1 + returns[["007", "NA"]]).cumprod()).assign(MM=10.0)
    prices.to_csv("prices.csv")
    Path("held.csv").write_text("Symbol,Quantity\n007,2\nNA,3\nMM,5\n")
    monobayes("fit prices.csv --drop-unusable --draws 10 --tune 10 --chains 1 --out fitted")
    facts = json.loads(monobayes("risk fitted --holdings held.csv --json").out)
    assert facts["value"] == pytest.approx(prices.iloc[-1] @ [2, 3, 5])
    assert facts["cash"] == pytest.approx(50 / facts["value"])


def test_the_value_at_risk_is_backtested(monobayes, returns, held, blank_pictures):
    returns.iloc[-1, :2] = -0.4
    returns.to_csv("returns.csv")
    flags = "--holdings held.csv --window 40 --periods 2 --level 95% --draws 10 --tune 10 --json"
    facts = json.loads(monobayes(f"backtest-risk returns.csv {flags}").out)
    assert facts["breaches"][-1] == (last := str(returns.index[-1].date()))
    assert last in Path("backtest-risk/report.html").read_text(encoding="utf-8")
    assert not Path("backtest-risk/unfinished-backtest-risk").exists()
