from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import panels
import pytest
from scipy import stats

from monobayes import portfolio
from monobayes.models import DataWarning, InputError
from monobayes.portfolio._risk_backtest import run
from monobayes.portfolio._risk_backtest.coverage import basel_zone, coverage_tests

RETURNS = panels.correlated(64, 3) / 4
RETURNS.iloc[62] = -0.2
HELD = {"A0": 0.5, "A2": 0.3}
backtest = partial(portfolio.backtest_risk, level=0.95, window=60, draws=10, tune=10, progressbar=False)


@pytest.fixture(scope="module")
def result():
    return backtest(RETURNS, HELD)


def test_a_crash_is_a_breach_on_its_date(result):
    assert RETURNS.index[62] in result.breaches.index
    np.testing.assert_allclose(result.forecasts["return"], RETURNS.iloc[60:] @ [0.5, 0, 0.3])
    history = RETURNS.iloc[:60] @ [0.5, 0, 0.3]
    normal = 1.645 * history.std() - history.mean()
    assert result.forecasts["value_at_risk"].iloc[0] == pytest.approx(normal, rel=0.4)
    assert str(RETURNS.index[62].date()) in repr(result)
    assert len(portfolio.plot_breaches(result).lines[-1].get_xdata()) == len(result.breaches)


def test_no_forecast_sees_its_own_period(result):
    changed = RETURNS.copy()
    changed.iloc[62] = 0.01
    forecasts = backtest(changed, HELD).forecasts["value_at_risk"]
    assert (forecasts == result.forecasts["value_at_risk"]).tolist() == [True, True, True, False]


def test_an_executor_and_a_checkpoint_change_nothing(result, tmp_path, monkeypatch):
    with ThreadPoolExecutor(2) as executor:
        backtest(RETURNS, HELD, periods=2, executor=executor, checkpoint=tmp_path)
    dates, forecast = [], run.forecast
    monkeypatch.setattr(run, "forecast", lambda task: dates.append(task.date) or forecast(task))
    pd.testing.assert_frame_equal(backtest(RETURNS, HELD, checkpoint=tmp_path).forecasts, result.forecasts)
    assert len(dates) == 2
    with pytest.raises(InputError, match="other weights"):
        backtest(RETURNS, {"A0": 0.5, "A2": 0.4}, checkpoint=tmp_path)


def test_a_holding_is_cash_until_it_has_returns():
    late = RETURNS.assign(A2=RETURNS["A2"].iloc[62:], fund=0.0)
    with pytest.warns(DataWarning, match=r"count as cash .*: A2 in 2\.$"):
        forecasts = backtest(late, HELD | {"fund": 0.2}, periods=2).forecasts
    np.testing.assert_allclose(forecasts["return"], 0.5 * RETURNS["A0"].iloc[62:])


def test_the_statistics_are_likelihood_ratios():
    breached = np.isin(np.arange(250), [10, 11, 12, 90, 91, 200])
    tests = coverage_tests(breached, 0.99)
    kupiec = stats.power_divergence([6, 244], [2.5, 247.5], lambda_="log-likelihood")
    table = pd.crosstab(breached[:-1], breached[1:])
    independence = stats.chi2_contingency(table, correction=False, lambda_="log-likelihood")
    np.testing.assert_allclose(tests.iloc[:2], [kupiec[:2], independence[:2]])
    assert coverage_tests(np.zeros(250, dtype=bool), 0.99)["p_value"].between(0.02, 1).all()


@pytest.mark.parametrize(
    ("count", "zone"), [(0, "green"), (4, "green"), (5, "yellow"), (9, "yellow"), (10, "red")]
)
def test_the_zones_are_basels(count, zone):
    assert basel_zone(np.r_[np.ones(30, dtype=bool), np.arange(250) < count], 0.99) == zone


@pytest.mark.parametrize(
    ("weights", "options", "message"),
    [
        (HELD, {"window": 64}, "leaves none of the 64"),
        (HELD, {"periods": 5}, "from 1 to 4"),
        ({}, {}, "all cash"),
    ],
)
def test_bad_input_is_refused(weights, options, message):
    with pytest.raises(InputError, match=message):
        backtest(RETURNS, weights, **options)
