import json
import re
from pathlib import Path

import pandas as pd
import pytest

from monobayes import monotone, portfolio
from monobayes.cli._weights import read_weights

pytestmark = pytest.mark.usefixtures("fit")

HELD = {"=A1": 0.5, "007": 0.3, "NA": 0.2}


@pytest.mark.parametrize(
    ("flags", "optimizer", "options"),
    [
        ("", "min_variance", {}),
        ("--max-weight 0.3 --min-weight 0.2", "min_variance", {"max_weight": 0.3, "min_weight": 0.2}),
        ("--max-weight caps.csv", "min_variance", {"max_weight": {"=A1": 0.01, "007": 0.02}}),
        ("--include-delisted --allow-short", "min_variance", {"include_delisted": True, "allow_short": True}),
        (
            "--include dead --min-weight 10%",
            "min_variance",
            {"include_delisted": ["dead"], "min_weight": 0.1},
        ),
        (
            "--benchmark held.csv --max-tracking-error 1%/year",
            "min_variance",
            {"benchmark": HELD, "max_tracking_error": 0.01 / 12**0.5},
        ),
        (
            "--benchmark NA --max-tracking-error 0.01",
            "min_variance",
            {"benchmark": {"NA": 1}, "max_tracking_error": 0.01},
        ),
        (
            "--groups groups.csv --max-group 20% --max-group b=0.3 --min-group b=25%",
            "min_variance",
            {
                "groups": {
                    "a": portfolio.Group(["=A1", "007"], max_weight=0.2),
                    "b": portfolio.Group(["007", "NA"], min_weight=0.25, max_weight=0.3),
                }
            },
        ),
        (
            "--risk-aversion 9 --holdings held.csv --costs 0.2%",
            "mean_variance",
            {"risk_aversion": 9, "holdings": HELD, "costs": 0.002},
        ),
        (
            "--target-return 6%/year --risk-free 1.2%/year",
            "mean_variance",
            {"target_return": 0.005, "risk_free": 0.001},
        ),
        ("--max-sharpe --risk-free 0.001", "max_sharpe", {"risk_free": 0.001}),
        ("--target-return 0.005 --risk-free 0", "mean_variance", {"target_return": 0.005, "risk_free": 0}),
        (
            "--risk-aversion 9 --no-estimation-risk",
            "mean_variance",
            {"risk_aversion": 9, "estimation_risk": 0},
        ),
    ],
)
def test_it_gives_the_portfolio_of_the_library(monobayes, fit, flags, optimizer, options):
    Path("caps.csv").write_text("=A1,0.01\n007,0.02\n")
    Path("held.csv").write_text("=A1,0.5\n007,0.3\nNA,0.2\n")
    Path("groups.csv").write_text("Security,Sector\n=A1,a\n007,a\n007,b\nNA,b\n")
    facts = json.loads(monobayes(f"optimize fit.nc --json {flags}").out)
    expected = getattr(portfolio, optimizer)(fit, **options)
    assert facts["weights"] == pytest.approx(expected.weights.to_dict())
    assert facts["volatility"] == pytest.approx(expected.volatility)
    assert (facts["cost"], facts["tracking_error"]) == pytest.approx((expected.cost, expected.tracking_error))


def test_people_get_annualised_percentages(monobayes, fit):
    out, expected = monobayes("optimize fit.nc").out, portfolio.min_variance(fit)
    mean, volatility = 12 * expected.expected_return, 12**0.5 * expected.volatility
    assert re.search(rf"Expected return per year +{mean:.2%}", out)
    assert re.search(rf"Volatility per year +{volatility:.2%}", out)
    assert re.search(rf"Sharpe ratio +{mean / volatility:.2f}", out)


def test_a_group_file_may_name_other_assets_with_a_warning(monobayes):
    Path("groups.csv").write_text("IBM,a\nNA,a\n")
    assert "in no group: IBM" in monobayes("optimize fit.nc --groups groups.csv --max-group 0.5").err


def test_it_rebalances_from_the_weights_that_it_wrote(monobayes, blank_pictures):
    monobayes("optimize . --min-weight 0.25 --out before")
    out = monobayes("optimize . --holdings before/weights.csv --max-turnover 0.02 --out after").out
    before, after = (read_weights(Path(folder, "weights.csv")) for folder in ("before", "after"))
    assert before["=A1"] == pytest.approx(0.25)
    assert sum(abs(after[asset] - before[asset]) for asset in after) == pytest.approx(0.02, abs=1e-6)
    assert Path("after/trades.csv").read_text().startswith("asset,weight,holding,trade\n'=A1,")
    assert "trade" in out


@pytest.mark.parametrize(
    "text",
    [
        "A,0.25\nNA,0.75",
        ",0\nA,0.25\nNA,0.75",
        "\ufeffticker;Gewicht\r\nA;0,25\r\n\r\nNA;0,75\r\n",
        ",w\nA, 25%\nNA ,75 %\n",
    ],
)
def test_weights_are_read_as_people_save_them(text):
    Path("held.csv").write_bytes(text.encode())
    assert read_weights(Path("held.csv")) == {"A": 0.25, "NA": 0.75}


def test_holdings_in_percent_get_a_warning(monobayes):
    Path("held.csv").write_text("007,40\nNA,60\n")
    assert "Warning: The holdings sum to 100" in monobayes("optimize fit.nc --holdings held.csv").err


@pytest.mark.parametrize(
    ("arguments", "held", "message"),
    [
        ("returns.csv", "", "not a whole monobayes fit"),
        ("fit.nc --max-weight 0.1", "", "--max-weight comes to 4 investable assets × 0.1"),
        ("fit.nc --max-turnover 0.1", "", "--max-turnover needs holdings"),
        ("fit.nc --max-sharpe --target-return 0.01", "", "only one of"),
        ("fit.nc --risk-free 0.01", "", "no part in minimum variance"),
        ("fit.nc --costs 0.001", "", "add --risk-aversion"),
        ("fit.nc --target-return 4%/month", "", "not a rate such as"),
        ("fit.nc --benchmark SPY", "", "neither a file nor an asset"),
        ("fit.nc --max-tracking-error 0.01", "", "--max-tracking-error needs"),
        ("fit.nc --max-group 0.3", "", "need both --groups"),
        ("fit.nc --groups held.csv --max-group b=0.3", "NA,a", "names 'b', and the groups are a"),
        ("fit.nc --groups held.csv --max-group a", "NA,a", "Write --max-group GROUP=30%"),
        ("fit.nc --groups held.csv --max-group 1", "IBM,a", "names none of the assets"),
        ("fit.nc --holdings absent.csv", "", "absent.csv: No such file"),
        ("fit.nc --holdings held.csv", "asset,weight", "holds no weights"),
        ("fit.nc --holdings held.csv", "IBM,1", "unknown assets: 'IBM'"),
        ("fit.nc --holdings held.csv", "NA,0.5\nNA,0.5", "line 2: NA is there twice"),
        ("fit.nc --holdings held.csv", "NA,0.5\n007,half", "line 2: expected an asset and a weight"),
        ("fit.nc --holdings held.csv", "NA,\n007,1", "line 1: expected an asset and a weight"),
    ],
)
def test_a_bad_request_is_explained(refusal, arguments, held, message):
    Path("held.csv").write_text(held)
    assert re.search(message, refusal(f"optimize {arguments}"))


def test_names_with_levels_are_written_and_read_back(monobayes, returns, blank_pictures):
    returns.columns = pd.MultiIndex.from_tuples(zip("xxyyy", "abcde", strict=True))
    monotone.fit(returns, draws=10, tune=10, chains=1, random_seed=0, progressbar=False).save("fit.nc")
    monobayes("optimize fit.nc --out first")
    facts = json.loads(monobayes("optimize fit.nc --holdings first/weights.csv --out second --json").out)
    assert facts["trades"]["('x', 'a')"] == pytest.approx(0, abs=1e-6)
