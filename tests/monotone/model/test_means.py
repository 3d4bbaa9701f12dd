"""The prior on the means, against dense linear algebra and as a user meets it."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from monte_carlo import SIGMAS
from panels import correlated, fit, staircase
from scipy import stats
from scipy.special import softmax

from monobayes import models, monotone, portfolio
from monobayes.monotone._model.means import draw_means, gather_evidence, shrinking_prior

QUICK = {"draws": 100, "tune": 50, "chains": 2}


def evidence_of(returns, covariance):
    return gather_evidence(returns.fillna(0).to_numpy(), returns.notna().to_numpy(float), covariance)


def dense_likelihood(returns, covariance):
    """Add up each period's information about μ, and its score, from the assets that it has."""
    information, score = np.zeros_like(covariance), np.zeros(len(covariance))
    for row in returns.to_numpy():
        seen = np.flatnonzero(~np.isnan(row))
        precision = np.linalg.inv(covariance[np.ix_(seen, seen)])
        information[np.ix_(seen, seen)] += precision
        score[seen] += precision @ row[seen]
    return np.linalg.solve(information, score), np.linalg.inv(information)


def assert_drawn_from(draws, mean, covariance):
    np.testing.assert_allclose(draws.mean(axis=0), mean, rtol=1e-6)
    products = (draws - mean)[:, :, None] * (draws - mean)[:, None, :]
    assert (np.abs(products.mean(axis=0) - covariance) < SIGMAS * stats.sem(products)).all()


def test_flat_means_are_generalised_least_squares():
    returns, covariance = staircase(correlated(40, 4), 8), correlated(500, 4).cov().to_numpy()
    draws = draw_means(evidence_of(returns, covariance), None, 20_000, np.random.default_rng(0))
    assert_drawn_from(draws, *dense_likelihood(returns, covariance))


@pytest.mark.parametrize("periods_per_year", [12, None])
def test_shrunk_means_are_the_mixture_of_normal_posteriors(periods_per_year):
    returns, covariance = staircase(correlated(240, 4), 60), correlated(500, 4).cov().to_numpy()
    returns["A2"] += 0.029  # so that it is neither surely an exception nor surely not
    evidence = evidence_of(returns, covariance)
    prior = shrinking_prior(evidence, periods_per_year)
    assert 0.05 < prior.slack[2] * evidence.counts[2] < 20

    estimate, error = dense_likelihood(returns, covariance)
    root = np.linalg.cholesky(covariance)
    estimate, exposure = estimate - root @ prior.swing, root @ prior.exposure
    log_weights, means, squares = [], [], []
    for premium, sd, kappa, log_weight in zip(*prior[4:], strict=True):
        centre = root @ prior.anchor + premium * exposure
        spread = root * (kappa**2 + prior.slack) @ root.T + sd**2 * np.outer(exposure, exposure)
        gain = spread @ np.linalg.inv(spread + error)
        log_weights.append(log_weight + stats.multivariate_normal(centre, spread + error).logpdf(estimate))
        means.append(centre + gain @ (estimate - centre))
        squares.append(gain @ error + np.outer(means[-1], means[-1]))
    mean, square = (np.tensordot(softmax(log_weights), moment, 1) for moment in (means, squares))
    draws = draw_means(evidence, prior, 20_000, np.random.default_rng(0))
    assert_drawn_from(draws, mean, square - np.outer(mean, mean))


@given(seed=st.integers(0, 1000), assets=st.integers(1, 8))
def test_each_assets_unit_is_its_own_affair(seed, assets):
    returns, rng = staircase(correlated(50, assets, seed=seed), 4), np.random.default_rng(seed)
    covariance, units = correlated(500, assets).cov().to_numpy(), 10 ** rng.uniform(-4, 4, assets)
    plain, scaled = (
        draw_means(evidence, shrinking_prior(evidence, 12), 10, np.random.default_rng(0))
        for evidence in (
            evidence_of(returns, covariance),
            evidence_of(returns * units, covariance * np.outer(units, units)),
        )
    )
    np.testing.assert_allclose(scaled / units, plain, rtol=1e-5, atol=1e-9)


def test_shrinking_brings_the_means_closer_and_narrows_them():
    market = monotone.simulate_market(assets=40, periods=60, random_seed=0)
    shrunk, flat = fit(market.returns, **QUICK), fit(market.returns, means="flat", **QUICK)
    assert (shrunk.settings["means"], flat.settings["means"]) == ("shrunk", "flat")
    assert fit(market.returns, pool=False, draws=5).settings["means"] == "flat"
    assert shrunk.covariance.equals(flat.covariance)
    assert ((shrunk.mean - market.mean) ** 2).sum() < 0.3 * ((flat.mean - market.mean) ** 2).sum()
    assert (np.diag(shrunk.predictive_covariance) < np.diag(flat.predictive_covariance)).all()


@pytest.mark.parametrize(("frequency", "per_year"), [("B", 252), ("W", 52), ("ME", 12)])
def test_with_little_data_the_premium_is_a_yearly_one(frequency, per_year):
    returns = correlated(12, 6, 0.9).set_axis(pd.date_range("2020-01-01", periods=12, freq=frequency))
    result = fit(returns - returns.mean(), **QUICK)
    sharpe = result.mean / np.sqrt(np.diag(result.covariance)) * np.sqrt(per_year)
    assert sharpe.between(0.2, 0.32).all()


def test_a_bill_keeps_its_mean_and_does_not_swing_a_young_asset():
    returns, rng = correlated(120, 6), np.random.default_rng(1)
    surprise = 0.0005 * rng.normal(size=120)
    returns["bills"] = np.where(np.arange(120) < 96, 0.001, 0.004) + surprise
    returns["young"] = np.where(
        np.arange(120) < 96, np.nan, 0.01 + 100 * surprise + 0.03 * rng.normal(size=120)
    )
    shrunk, flat = fit(returns, **QUICK), fit(returns, means="flat", **QUICK)
    assert shrunk.mean["bills"] == pytest.approx(returns["bills"].mean(), abs=returns["bills"].sem())
    assert flat.mean["young"] < -0.05
    assert abs(shrunk.mean["young"]) < 0.03


def test_the_cement_means_keep_their_values(data_folder):
    cement = pd.read_csv(data_folder / "cement.csv")
    shrunk, flat = fit(cement), fit(cement, means="flat")
    error = flat.idata.posterior["mu"].std(("chain", "draw")).values
    assert (np.abs(shrunk.mean - flat.mean) < 0.2 * error).all()


def test_skewness_moves_the_centre_of_a_t_but_not_the_defaults_mean():
    returns = correlated(30, 40)
    returns.iloc[::10] = 4 * returns.iloc[::10] - 0.3
    default = fit(returns, means="flat", **QUICK)
    assert default.settings["errors"].startswith("MultivariateT")
    np.testing.assert_allclose(default.mean, returns.mean())
    assert (fit(returns, means="flat", errors="multivariate-t", **QUICK).mean - returns.mean()).mean() > 0.015


def test_a_risk_free_rate_gives_the_model_of_excess_returns(tmp_path):
    returns = staircase(correlated(60, 4), 8)
    cash = pd.Series(np.linspace(0, 0.004, 60), returns.index)
    excess = fit(returns.sub(cash, axis=0), **QUICK)
    fit(returns, risk_free=cash[::-1], **QUICK).save(tmp_path / "fit.nc")
    total = monotone.load(tmp_path / "fit.nc")
    assert (total.risk_free, excess.risk_free) == (0.004, None)
    np.testing.assert_allclose(total.mean, excess.mean + 0.004)
    np.testing.assert_allclose(total.covariance, excess.covariance)
    np.testing.assert_allclose(total.imputed.mean, excess.imputed.mean.add(cash, axis=0))
    np.testing.assert_allclose(
        portfolio.max_sharpe(total).weights, portfolio.max_sharpe(excess).weights, atol=1e-6
    )


def test_bad_rates_are_named():
    returns = correlated(30, 3)
    with pytest.raises(models.InputError, match=r"risk_free must cover.*1800-01-31"):
        fit(returns, risk_free=returns["A0"].iloc[1:] / 100)
    with pytest.raises(models.InputError, match=r"exactly risk_free.*A1"):
        fit(returns, risk_free=returns["A1"])
    with pytest.raises(models.InputError, match="means must be one of"):
        fit(returns, means="zero")
    for rate, unit in (0.04, 1), (4.2, 100):
        with pytest.warns(models.DataWarning, match="risk_free is a rate per period"):
            fit(returns * unit, risk_free=rate, draws=5)
