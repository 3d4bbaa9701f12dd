"""Replays and projections."""

import numpy as np
import pandas as pd
import panels
import pytest
from numpy.testing import assert_allclose

from monobayes import portfolio
from monobayes.models import DataWarning, InputError

RETURNS = panels.correlated(400, 4) / 2
HELD = pd.Series({"A0": 0.3, "A1": 0.2, "A3": 0.4})


@pytest.fixture(scope="module")
def fit():
    return panels.fit(RETURNS, draws=60, tune=40, chains=1)


def test_a_replay_of_real_returns_is_arithmetic(fit):
    episode = RETURNS.iloc[:12]
    result = portfolio.replay(fit, HELD, episode, risk_free=0.001)
    wealth = (1 + episode[HELD.index]).cumprod() @ HELD + 0.1 * 1.001 ** np.arange(1, 13)
    assert_allclose([result.total_return, *result.interval], wealth.iloc[-1] - 1)
    assert result.max_drawdown == pytest.approx((1 - wealth / wealth.cummax().clip(lower=1)).max())
    assert not result.inferred.any(axis=None) and "Every return is real" in repr(result)


def test_a_missing_return_is_the_normal_conditional_and_is_marked(fit):
    episode = RETURNS.iloc[:3].copy()
    episode.iloc[:2, 3] = episode.iloc[0, 2] = np.nan
    result = portfolio.replay(fit, HELD, episode, paths=20_000)
    assert result.inferred.equals(episode[HELD.index].isna())
    assert result.inferred_share == pytest.approx(2 / 3 * 0.4 / 0.9)
    for date, row in episode.iloc[:2].iterrows():
        seen = row.dropna().index
        slopes = np.linalg.solve(fit.covariance.loc[seen, seen], fit.covariance.loc[seen, "A3"])
        expected = fit.mean["A3"] + slopes @ (row - fit.mean)[seen]
        assert result.returns.loc[date, "A3"] == pytest.approx(expected, abs=0.002)
    assert result.returns.where(~result.inferred).equals(episode[HELD.index])


@pytest.mark.slow
def test_the_interval_holds_the_truth_in_episodes_wilder_than_the_fit(fit):
    covered = []
    for seed in range(1, 31):
        episode = 3 * (panels.correlated(6, 4, seed=seed) - 0.01) / 2
        lower, upper = portfolio.replay(fit, HELD, episode.drop(columns="A3"), paths=300).interval
        covered.append(lower < (1 + episode[HELD.index]).prod() @ HELD - 0.9 < upper)
    assert np.mean(covered) > 0.72  # three standard errors below 90%


@pytest.mark.parametrize(
    ("history", "message"),
    [
        (RETURNS.add_prefix("x"), "no return of any of the fit's assets"),
        (RETURNS.set_axis(pd.bdate_range("2020", periods=400)), "history is daily, and the fit is monthly"),
        (100 * RETURNS, "look like prices or percentages"),
    ],
)
def test_a_bad_history_is_refused(fit, history, message):
    with pytest.raises(InputError, match=message):
        portfolio.replay(fit, HELD, history)


def test_a_period_without_any_return_is_named(fit):
    episode = RETURNS.iloc[:3].copy()
    episode.iloc[1] = np.nan
    with pytest.warns(DataWarning, match="1800-02-28"):
        assert len(portfolio.replay(fit, HELD, episode).wealth) == 2


@pytest.mark.parametrize("rebalance", [1, 7, None])
def test_wealth_has_the_moments_of_the_draws(fit, rebalance):
    """The mean of each span's growth is known given μ, and estimation risk makes the spans move together."""
    result = portfolio.project(fit, HELD, periods=24, rebalance=rebalance, risk_free=0.002, paths=20_000)
    growth = 1 + fit.idata.posterior["mu"].sel(asset=list(HELD.index)).to_numpy().reshape(-1, 3)
    spans = np.diff([*range(0, 24, rebalance or 24), 24])
    expected = np.prod([growth**span @ HELD + 0.1 * 1.002**span for span in spans], axis=0).mean()
    last = result.wealth.iloc[-1]
    assert result.wealth.shape == (24, 20_000)
    assert last.mean() == pytest.approx(expected, abs=4.5 * last.sem())
    peaks = result.wealth.cummax().clip(lower=1)
    assert_allclose(result.max_drawdown, (1 - result.wealth / peaks).max())


def test_rebalancing_starts_after_its_span(fit):
    kept, restored = (
        portfolio.project(fit, HELD, periods=8, rebalance=r, paths=50).wealth for r in (None, 5)
    )
    assert_allclose(kept.loc[:5], restored.loc[:5])
    assert (kept.loc[6:] != restored.loc[6:]).all(axis=None)


def test_estimation_risk_widens_the_fan():
    short = panels.fit(RETURNS.iloc[:24], draws=200, chains=1, means="flat")
    logs = np.log(portfolio.project(short, {"A0": 1.0}, periods=120, paths=4000).wealth.iloc[-1])
    means = short.idata.posterior["mu"].sel(asset="A0")
    assert logs.var() == pytest.approx(
        120 * short.covariance.iloc[0, 0] + 120**2 * float(means.var()), rel=0.15
    )


def test_a_storm_fades_after_the_horizon():
    stormy = RETURNS / 4
    stormy.iloc[-15:] *= 4
    forecast = panels.fit(stormy, horizon=3, draws=40, tune=40, chains=1)
    moves = (
        portfolio.project(forecast, HELD, periods=400, rebalance=1, paths=400).wealth.pct_change().std(axis=1)
    )
    assert moves.loc[2:3].mean() > 1.5 * moves.loc[300:].mean()
    assert moves.loc[300:].mean() == pytest.approx((stormy[HELD.index] @ HELD).std(), rel=0.15)


@pytest.mark.filterwarnings("ignore::monobayes.models.DataWarning")
def test_a_ruined_path_stays_ruined(fit):
    result = portfolio.project(fit, {"A3": 12.0}, periods=30, rebalance=2, paths=300)
    ruined = result.wealth.eq(0)
    assert ruined.any(axis=None) and ruined.equals(ruined.cummax()) and result.wealth.min(axis=None) == 0
    assert (result.max_drawdown[ruined.any()] == 1).all()


def test_the_pictures_show_the_figures(fit):
    projection = portfolio.project(fit, HELD, periods=24, paths=100)
    median = portfolio.plot_projection(projection).lines[0].get_xydata()
    assert_allclose(median[-1], [2, projection.wealth.iloc[-1].median()])
    replay = portfolio.replay(fit, HELD, RETURNS.iloc[:5, :3], paths=100)
    assert portfolio.plot_replay(replay).lines[0].get_ydata()[-1] == pytest.approx(replay.total_return)
