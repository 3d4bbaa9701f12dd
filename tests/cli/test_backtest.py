import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from monobayes import portfolio
from monobayes._core.locks import locked
from monobayes.cli import _app
from monobayes.cli._report import backtests
from monobayes.portfolio._backtest import dispatch

pytestmark = pytest.mark.usefixtures("blank_pictures")

BACKTEST = "backtest returns.csv --window 24 --hold 12 --min-history 12"


def test_it_saves_the_tables_of_the_library(monobayes, returns):
    series = pd.DataFrame({"index": returns.mean(axis=1) / 2, "bill": 0.001}).add_suffix("_return")
    series.to_csv("series.csv")
    returns.notna().cumsum().add(1).to_csv("sizes.csv")
    facts = json.loads(
        monobayes(
            f"{BACKTEST} --strategies eq,com --strategies vw --assets 4 --paths 2 --seed 3 --fixed-weights "
            "--market series.csv:index_return --risk-free series.csv:bill_return --capitalizations sizes.csv "
            "--json"
        ).out
    )
    expected = portfolio.backtest(
        returns,
        strategies=["eq", "com", "vw"],
        market=series["index_return"],
        risk_free=0.001,
        capitalizations=returns.notna().cumsum() + 1,
        **{"window": 24, "min_history": 12, "assets": 4, "paths": 2, "random_seed": 3, "buy_and_hold": False},
    )
    pd.testing.assert_frame_equal(pd.read_csv("backtest/summary.csv", index_col=0), expected.summary)
    assert facts["summary"]["eq"]["volatility_ratio"] is None
    assert sorted(facts["files"]) == sorted(map(str, Path("backtest").iterdir()))
    positions = pd.read_csv("backtest/positions.csv", keep_default_na=False)
    assert "'=A1" in set(positions["asset"])
    assert positions.groupby(["strategy", "path", "date"])["weight"].sum().tolist() == pytest.approx([1] * 12)


def test_costs_and_limits_reach_the_library(monobayes, returns):
    Path("groups.csv").write_text("007,a\nNA,a\n")
    Path("index.csv").write_text("007,0.3\nNA,0.3\n=A1,0.4\n")
    out, text = monobayes(
        f"{BACKTEST} --strategies com --costs 0.5% --groups groups.csv --max-group 50% --benchmark index.csv "
        "--max-tracking-error 8%/year --json"
    )
    expected = portfolio.backtest(
        returns,
        **{"strategies": "com", "window": 24, "min_history": 12, "costs": 0.005},
        groups={"a": portfolio.Group(["007", "NA"], max_weight=0.5)},
        benchmark={"007": 0.3, "NA": 0.3, "=A1": 0.4},
        max_tracking_error=0.08 / 12**0.5,
    ).summary.loc["com"]
    assert json.loads(out)["summary"]["com"] == pytest.approx(expected.to_dict())
    assert "Costs per year" in text


def test_wealth_follows_a_price_across_a_halt(monobayes):
    dates = pd.date_range("2020-01-31", periods=37, freq="ME")
    prices = pd.DataFrame({"steady": 100 + np.arange(37.0) % 2, "halted": 50 + np.arange(37.0) % 3}, dates)
    prices.iloc[28:30, 1] = np.nan
    prices.iloc[30:, 1] *= 0.6
    prices.to_csv("returns.csv")
    monobayes(f"{BACKTEST} --strategies eq --kind prices")
    wealth = (1 + pd.read_csv("backtest/portfolio_returns.csv")["eq"]).prod()
    assert wealth == pytest.approx((1 + 0.6) / 2)


def test_the_report_can_explain_every_strategy():
    assert len({backtests.explained(name) for name in portfolio.STRATEGIES}) == len(portfolio.STRATEGIES)


@pytest.mark.filterwarnings("always:Strategy")
def test_the_default_strategies_run_on_rows_without_dates(monobayes, returns):
    returns.to_csv("returns.csv", index=False)
    out = monobayes(f"{BACKTEST} --periods-per-year 12 --start 36 --risk-free 0.001 --draws 9 --tune 9").out
    assert "Backtest from row 36 to row 47" in out
    assert "ConvergenceWarning" in Path("backtest/warnings.csv").read_text()
    assert "have not converged" in Path("backtest/report.html").read_text(encoding="utf-8")


def test_an_interrupted_run_resumes_with_the_same_options_only(monobayes, refusal, monkeypatch):
    decide, decided = dispatch.decide, []

    def interrupted_once(task):
        decided.append(task.description)
        if len(decided) == 3:
            raise KeyboardInterrupt
        return decide(task)

    monkeypatch.setattr(dispatch, "decide", interrupted_once)
    line = f"{BACKTEST} --strategies eq,com"
    assert _app.run(line.split()) == 130
    assert [path.name for path in Path("backtest").iterdir()] == ["unfinished-backtest"]
    assert "other hold" in refusal(f"{line} --hold 6")
    assert "Resuming" in monobayes(line).out
    assert (len(decided), len(set(decided))) == (5, 4)
    assert "--overwrite" in refusal(line)


def test_a_refused_run_does_not_block_its_correction(monobayes, refusal):
    assert "--max-weight" in refusal(f"{BACKTEST} --strategies eq,com --max-weight 0.1")
    monobayes(f"{BACKTEST} --strategies eq,com --max-weight 0.5")


def test_a_market_must_be_one_column(refusal):
    assert "Name it as FILE:COLUMN" in refusal(f"{BACKTEST} --market returns.csv")


def test_a_second_backtest_in_one_folder_is_refused_at_once(refusal):
    Path("backtest/unfinished-backtest").mkdir(parents=True)
    with locked(Path("backtest/.unfinished-backtest.lock")):
        assert "Another backtest is running in backtest" in refusal(f"{BACKTEST} --strategies eq")
    assert Path("backtest/unfinished-backtest").is_dir()


def test_too_many_paths_are_refused_at_once(refusal):
    assert "10,000,000,000 paths needs about" in refusal(f"{BACKTEST} --assets 3 --paths 10000000000")


def test_a_yearly_rate_and_an_excess_market_come_from_files(monobayes, returns):
    excess = returns.mean(axis=1)
    excess.to_frame("Mkt-RF").to_csv("market.csv")
    pd.DataFrame({"rf": 0.012}, returns.index).to_csv("cash.csv")
    for unit, rate in ("year", 0.001), ("period", 0.012):
        monobayes(
            f"{BACKTEST} --strategies eq --market market.csv --risk-free cash.csv:rf/{unit} --overwrite"
        )
        found = pd.read_csv("backtest/portfolio_returns.csv")
        np.testing.assert_allclose(found["risk_free"], rate)
        np.testing.assert_allclose(found["market"], excess[24:] + rate)
