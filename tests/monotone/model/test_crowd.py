"""The pooled priors: their heavy tails against quadrature, and what they do for unusual assets."""

import itertools

import numpy as np
import pandas as pd
import pytest
from monte_carlo import assert_mean
from panels import correlated, correlations, fit
from scipy import stats
from scipy.special import softmax

from monobayes import monotone
from monobayes.monotone._model.crowd import find_crowd
from monobayes.monotone._model.drift import variance_drift
from monobayes.monotone._model.links import find_links

QUICK = {"draws": 200, "tune": 50, "chains": 1}


def log_mixture(logs, crowd, broad, odds):
    """The log density of the log of a variance."""
    own, other = (stats.invgamma(shape, scale=rate).logpdf(np.exp(logs)) for shape, rate in (crowd, broad))
    return np.logaddexp(own, np.log(odds) + other) + logs


def test_an_unusual_assets_regression_matches_quadrature():
    """Sum over every model, and over grids of the three variances, with the coefficients integrated out."""
    returns = correlated(40, 3)
    market, noise = returns.pop("A2"), np.random.default_rng(1).normal(size=40)
    returns["young"] = (0.3 * returns["A0"] + 0.012 * noise).iloc[-10:]
    result = fit(returns, factors=market, draws=6000)
    problem = result.model("young")["X"].tag.blueprint.problem
    reg, spec = problem.reg, problem.reg.spec

    grid = np.arange(-9.0, 16.0, 0.25)
    log_g, log_tau2, log_sigma2 = np.meshgrid(
        grid, grid, np.arange(-14.0, -3.0, 0.2), indexing="ij", sparse=True
    )
    odds = spec["outlier_odds"]
    log_prior = (
        log_mixture(
            log_g,
            [spec["loading_shape"]] * 2,
            spec[["outlier_loading_shape", "outlier_loading_rate"]].item(),
            odds,
        )
        + log_mixture(log_tau2, (2.5, 5), spec[["outlier_global_shape", "outlier_global_rate"]].item(), odds)
        + log_mixture(
            log_sigma2,
            (spec["sigma2_a"] / 2, spec["sigma2_b"] / 2),
            (spec["outlier_sigma2_a"] / 2, spec["outlier_sigma2_b"] / 2),
            odds,
        )
    )
    centred = reg.series[1:] - reg.series[1:].mean(axis=1, keepdims=True)
    loading, links, y = centred[0] * reg.forced_sd[1], centred[1:3] * reg.scale[2:4, None], centred[3]
    subsets, log_density = np.array(list(itertools.product([0, 1], repeat=2))), []
    for included in subsets:
        spread = np.eye(10) + np.exp(log_g)[..., None] * np.outer(loading, loading)
        spread = spread + np.exp(log_tau2)[..., None] * (links.T * included @ links)
        misfit = (np.linalg.solve(spread, y[:, None])[..., 0] @ y)[..., None]
        log_likelihood = (
            np.linalg.slogdet(spread)[1][..., None] + 9 * log_sigma2 + misfit / np.exp(log_sigma2)
        )
        log_model = problem.size_prior.model_log_probabilities(2)[included.sum()]
        log_density.append(log_prior + log_model - log_likelihood / 2)
    chances = softmax(log_density)

    posterior = result.regression("young").posterior
    assert_mean(posterior["included"][..., 1:], chances.sum(axis=(1, 2, 3)) @ subsets, slack=2e-3)
    assert_mean(np.log(posterior["sigma2"]), (chances * log_sigma2).sum(), slack=2e-3)
    assert_mean(np.log(posterior["tau2"]), (chances * log_tau2).sum(), slack=1e-2)


def test_young_assets_leave_a_crowd_of_stocks():
    found = []
    for seed in range(6):
        market = monotone.simulate_market(40, 60, late_listings=0, delistings=0, gaps=0, random_seed=seed)
        returns, noise = market.returns.copy(), np.random.default_rng(seed + 100).normal(size=(2, 60))
        returns["bills"], returns["levered"] = (
            0.003 + 0.0005 * noise[0],
            3 * returns.iloc[:, 0] + 0.03 * noise[1],
        )
        returns.iloc[:-12, -2:] = np.nan
        covariance = fit(returns, **QUICK).covariance
        twins = correlations(covariance)["levered"].iloc[0] - returns["levered"].corr(returns.iloc[:, 0])
        found.append([covariance["bills"]["bills"] ** 0.5 / returns["bills"].std(), twins])
    volatility, correlation = np.mean(found, axis=0)
    assert 0.9 < volatility < 1.15
    assert abs(correlation) < 0.08


def test_only_unlike_assets_make_a_loose_crowd():
    scores, dof = stats.norm.ppf(np.linspace(0.01, 0.99, 50)), np.full(50, 120.0)
    alike, unlike = (find_crowd(np.exp(spread * scores), dof) for spread in (0.6, 1.5))
    assert alike.looseness == 0 and unlike.looseness == pytest.approx(1)
    assert alike.odds < 0.1 < unlike.odds


def test_links_do_not_stand_in_for_the_factors_of_a_wide_panel():
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(500, 150))
    twins = noise + 0.5 * noise[:, ::-1]
    sectors = noise + 0.5 * rng.normal(size=(500, 3)).repeat(50, axis=1)
    assert 149 * find_links(twins, 0.0).sparsity.share > 0.5
    assert 149 * find_links(sectors, 0.0).sparsity.share < 0.5


def test_the_count_of_factors_survives_a_long_ragged_panel():
    """The truth is a market and eleven sectors, which nearly add up to the market."""
    returns = monotone.simulate_market(250, 630, random_seed=0).returns
    assert fit(returns, draws=4, tune=0, chains=1).settings["factors"] in ("11 latent", "12 latent")


@pytest.mark.parametrize("truth", [0.0, 0.4])
def test_drift_is_the_excess_variance_of_a_short_historys_log_variance(truth):
    rng = np.random.default_rng(0)
    residuals = rng.normal(size=(2000, 201))
    residuals[-20:] *= np.exp(np.sqrt(truth) * rng.normal(size=201) / 2)
    residuals[:-20, -1] = np.nan
    drift = variance_drift(residuals, np.ones(2000))
    assert not drift[:-1].any()
    assert drift[-1] == pytest.approx(truth, abs=3 * (truth + 0.1) * np.sqrt(2 / 200))


def test_drift_widens_a_young_assets_interval_and_keeps_its_variance():
    returns, rng = correlated(120, 30, 0.1), np.random.default_rng(0)
    returns.iloc[:-40, -1] = np.nan
    drifting = returns.copy()
    drifting.iloc[-40:, :-1] *= np.exp(0.5 * rng.normal(size=29))
    steady, unsteady = (fit(table, **QUICK).summary().iloc[-1] for table in (returns, drifting))
    widths = [np.log(row["volatility_high"] / row["volatility_low"]) for row in (steady, unsteady)]
    assert widths[1] > 2 * widths[0]
    assert unsteady["volatility"] == pytest.approx(steady["volatility"], rel=0.1)


def test_young_assets_are_named_and_summarised():
    returns = correlated(60, 4)
    returns.iloc[:40, 1] = returns.iloc[:48, 2] = returns.iloc[20:, 3] = np.nan
    result = fit(returns, **QUICK)
    assert list(result.young) == ["A2", "A1"]
    assert "A2 (12 periods), A1 (20 periods)" in repr(result)
    summary, draws = result.summary(prob=0.5), result.idata.posterior["volatility"]
    pd.testing.assert_series_equal(summary["own_mean"], returns.mean(), check_names=False)
    np.testing.assert_allclose(summary["mean"], result.mean)
    np.testing.assert_allclose(summary["volatility_high"], draws.quantile(0.75, ("chain", "draw")))
