"""The prior on the means, against quadrature and as a user meets it."""

import warnings

import numpy as np
import pandas as pd
import pytest
from monte_carlo import assert_mean
from panels import PLAIN, correlated, fit, staircase
from scipy import stats
from scipy.special import softmax

from monobayes import models, monotone, portfolio

QUICK = {"draws": 100, "tune": 50, "chains": 2}


@pytest.mark.parametrize("sharpe", [0.0, 0.6, 2.0])
def test_one_assets_shrunk_mean_matches_quadrature(sharpe):
    """The mean is N(premium·s, σ²v), where v is the premium's variance plus a heavy-tailed one."""
    scores = stats.zscore(np.random.default_rng(0).normal(size=40))
    returns = correlated(40, 1).assign(A0=0.05 * (sharpe + scores))
    premium = 0.3 / np.sqrt(12)
    log_scale, log_local, log_sigma = np.meshgrid(
        np.arange(-12, 8, 0.2), np.arange(-5, 30, 0.2), np.log(0.05) + np.arange(-0.8, 1.2, 0.04), sparse=True
    )
    variance, sigma, offset = (
        premium**2 + np.exp(2 * log_scale + log_local),
        np.exp(log_sigma),
        0.05 * (sharpe - premium),
    )
    log_density = stats.halfcauchy.logpdf(np.exp(log_scale), scale=premium) + log_scale
    log_density = log_density + stats.invgamma.logpdf(np.exp(log_local), 1.0, scale=1.0) + log_local
    log_density = log_density + stats.norm.logpdf(offset, scale=sigma * np.sqrt(variance + 1 / 40))
    log_density = log_density - 39 * log_sigma - 40 * 0.05**2 / (2 * sigma**2)
    expected = 0.05 * premium + offset * np.sum(softmax(log_density) * variance / (variance + 1 / 40))
    assert_mean(fit(returns, means="shrunk", draws=3000, **PLAIN).idata.posterior["mu"], expected, slack=2e-5)


def test_the_map_is_the_draw_of_highest_density():
    """Under the flat prior, that is the normal likelihood times |Σ|^(−(m+1)/2) and a Jacobian."""
    returns = correlated(30, 2)
    result = fit(returns, prior="flat", draws=100, chains=1)
    first = result.regression("A0").posterior.sizes["covariate"]  # 1 if A0 comes second
    densities = [
        stats.multivariate_normal(mean, sigma).logpdf(returns).sum()
        - 1.5 * np.linalg.slogdet(sigma)[1]
        + np.log(sigma.iloc[first, first])
        for mean, sigma in result.iter_draws()
    ]
    assert np.ptp(result.idata.sample_stats["lp"].values[0] - densities) < 1e-6
    assert result.map.mean.equals(list(result.iter_draws())[np.argmax(densities)].mean)


def test_the_defaults_map_has_a_mean_that_fits_better_than_most_draws():
    shares = []
    for seed in range(8):
        returns = correlated(30, 1, seed=seed)
        result = fit(returns, means="flat", factors=None, random_seed=seed, **QUICK)
        errors = np.abs(result.idata.posterior["mu"].values - returns["A0"].mean())
        shares.append(np.mean(errors < abs(result.map.mean - returns.mean()).item()))
    assert np.mean(shares) < 0.2  # an arbitrary draw would give a half


@pytest.mark.parametrize(("level", "unit"), [(0.0, 1.0), (120.0, 12.0)])
def test_a_trend_in_data_that_are_not_returns_is_kept_without_a_warning(level, unit):
    rng, visits = np.random.default_rng(0), np.arange(5)
    scores = rng.multivariate_normal(0.1 * visits, 0.7 ** abs(visits - visits[:, None]), 100)
    table = pd.DataFrame(level + unit * scores).mask(rng.integers(2, 9, (100, 1)) <= visits)
    table.iloc[:8, 0] = 0.0 if level == 0 else table.iloc[:8, 0]  # not padding
    with warnings.catch_warnings(action="error", category=models.DataWarning):
        result = fit(table, draws=500)
    assert "flat, since the data do not look like returns" in repr(result)
    np.testing.assert_allclose(result.mean, monotone.mle(table, delta=1).mean, atol=0.03 * unit)


def test_the_order_of_known_factors_does_not_matter():
    returns = correlated(40, 5)
    known = pd.concat([returns.pop("A4"), correlated(40, 1, seed=1)["A0"].rename("rates")], axis=1)
    one, other = (fit(returns, factors=table, **QUICK) for table in (known, known.iloc[:, ::-1]))
    assert list(other.loadings) == ["rates", "A4"]
    np.testing.assert_allclose(one.mean, other.mean)
    pd.testing.assert_frame_equal(one.loadings, other.loadings.iloc[:, ::-1])


def test_shrinking_brings_the_means_closer_and_narrows_them():
    market = monotone.simulate_market(assets=40, periods=60, random_seed=0)
    shrunk, flat = fit(market.returns, **QUICK), fit(market.returns, means="flat", **QUICK)
    assert (shrunk.settings["means"], flat.settings["means"]) == ("shrunk", "flat")
    assert fit(market.returns, pool=False, draws=5).settings["means"] == "flat"
    assert ((shrunk.mean - market.mean) ** 2).sum() < 0.3 * ((flat.mean - market.mean) ** 2).sum()
    spreads = [result.idata.posterior["mu"].std(("chain", "draw")) for result in (shrunk, flat)]
    assert (spreads[0] / spreads[1]).median() < 0.6
    assert "shrunk towards a risk premium" in repr(shrunk)


@pytest.mark.parametrize(("frequency", "per_year"), [("B", 252), ("W", 52), ("ME", 12)])
def test_with_little_data_the_premium_is_a_yearly_one(frequency, per_year):
    returns = correlated(12, 6, 0.9).set_axis(pd.date_range("2020-01-01", periods=12, freq=frequency))
    result = fit(returns - returns.mean(), draws=2000)
    sharpe = result.mean / np.sqrt(np.diag(result.covariance)) * np.sqrt(per_year)
    assert 0.2 < sharpe.mean() < 0.32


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
    shrunk, flat = fit(cement, means="shrunk"), fit(cement)
    assert flat.settings["means"] == "flat"
    error = flat.idata.posterior["mu"].std(("chain", "draw")).values
    assert (np.abs(shrunk.mean - flat.mean) < 0.5 * error).all()


def test_skewness_moves_the_centre_of_a_t_but_not_the_defaults_mean():
    returns = correlated(30, 40)
    returns.iloc[::10] = 4 * returns.iloc[::10] - 0.3
    default = fit(returns, means="flat", **QUICK)
    assert_mean(default.idata.posterior["mu"], returns.mean().to_numpy())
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
