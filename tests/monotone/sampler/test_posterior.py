"""A panel's posterior, against answers that do not come from its sampler."""

import numpy as np
import pandas as pd
import pytest
from exact import ridge_posterior
from monte_carlo import SIGMAS, assert_mean, assert_same_mean, mean_and_error
from panels import PLAIN, correlated, correlations, fit, staircase
from scipy import stats

from monobayes import models, monotone


@pytest.mark.parametrize("engine", ["compiled", "pymc"])
def test_joint_flat_prior_gives_the_inverse_wishart(engine):
    returns = correlated(20, 4)
    result = fit(returns, prior="flat", engine=engine, draws=1500, chains=2)
    expected = returns.cov().to_numpy() * 19 / (20 - 4 - 2)
    posterior = result.idata.posterior
    offsets = posterior["mu"].values - returns.mean().to_numpy()
    assert_mean(posterior["Sigma"], expected)
    assert_mean(offsets, 0)
    assert_mean(offsets[..., None] * offsets[..., None, :], expected / 20)
    _, error = mean_and_error(posterior["Sigma"] + offsets[..., None] * offsets[..., None, :])
    assert np.all(np.abs(result.predictive_covariance - expected * (1 + 1 / 20)) < SIGMAS * error)


def test_a_young_asset_gets_its_regression_on_the_older_ones():
    returns = correlated(40, 4)
    returns.iloc[:28, 1] = np.nan
    result = fit(returns, prior="ridge", sparsity=models.Binomial(0.4), draws=5000, **PLAIN)
    older, young = returns.drop(columns="A1"), returns["A1"].dropna()
    exact = ridge_posterior(older.loc[young.index].values, young.values, models.Ridge(), models.Binomial(0.4))
    sigma, others = result.covariance_draws().values, [0, 2, 3]
    slopes = np.linalg.solve(sigma[..., others, :][..., others], sigma[..., others, 1, None])[..., 0]
    assert_mean(slopes, exact.beta, slack=1e-4)
    assert_mean(result.idata.posterior["model_size"].sel(shrunk_asset="A1"), exact.inclusion.sum())
    assert_mean(np.log(result.idata.posterior["sigma2"].sel(asset="A1")), exact.log_sigma2)


def test_returns_before_listing_are_imputed_by_normal_conditioning():
    returns = correlated(60, 3, correlation=0.9)
    returns.iloc[:20, 1:] = np.nan
    result = fit(returns, prior="flat", draws=250)
    mu, sigma = result.idata.posterior["mu"].values, result.covariance_draws().values
    slopes = sigma[..., 1:, 0] / sigma[..., :1, 0]
    means = mu[..., None, 1:] + slopes[..., None, :] * (returns.values[:20, :1] - mu[..., None, :1])
    left = sigma[..., [1, 2], [1, 2]] - slopes * sigma[..., 1:, 0]
    variances = means.var(axis=(0, 1)) + left.mean(axis=(0, 1))
    np.testing.assert_allclose(result.imputed.mean.iloc[:20, 1:], means.mean(axis=(0, 1)))
    ratios = (result.imputed.sd.iloc[:20, 1:] ** 2 / variances).mean()
    np.testing.assert_allclose(ratios, 1, atol=SIGMAS * np.sqrt(2 / (1000 * 20)))


def test_delta_leaves_long_histories_unshrunk():
    returns = staircase(correlated(40, 6), 4)  # 40, 36, 32, 28, 24 and 20 periods
    posterior = fit(returns, delta=0.15, draws=3000, **PLAIN).idata.posterior
    assert list(posterior["shrunk_asset"].values) == ["A4", "A5"]
    rows = returns.iloc[8:]
    _, (squares,), *_ = np.linalg.lstsq(np.column_stack([np.ones(32), rows[["A0", "A1"]]]), rows["A2"])
    assert_mean(posterior["sigma2"].sel(asset="A2"), squares / (32 - 3 - 2))


@pytest.mark.parametrize(
    "options", [{}, {"prior": "flat"}, {"prior": "lasso", "delta": 0.2, **PLAIN}], ids=repr
)
def test_correlations_survive_cells_missing_at_random(options):
    result = fit(correlated(1000, 3, 0.9, missing=0.25), draws=200, **options)
    assert np.abs(correlations(result.covariance.values)[np.triu_indices(3, 1)] - 0.9).max() < 0.02


def test_gaps_and_delistings_match_importance_sampling():
    """Weigh draws of a proposal by the observed-data likelihood, which imputes nothing."""
    returns, rng = correlated(30, 2, 0.8), np.random.default_rng(0)
    returns.iloc[:6, 0] = returns.iloc[-8:, 1] = np.nan
    values, count, dof = returns.to_numpy(), 200_000, 10
    proposal = stats.invwishart(dof, returns.dropna().cov().to_numpy() * dof)
    sigma = proposal.rvs(count, rng)
    noise = rng.normal(size=(count, 2))
    mu = returns.mean().to_numpy() + np.einsum("dij,dj->di", np.linalg.cholesky(sigma / 12), noise)
    log_det, precision = np.linalg.slogdet(sigma)[1], np.linalg.inv(sigma)
    log_proposal = -(dof + 4) / 2 * log_det - (precision * proposal.scale).sum(axis=(1, 2)) / 2
    log_weight = -3 / 2 * log_det - log_proposal + (noise**2).sum(axis=1) / 2
    for row in values:
        seen = np.flatnonzero(~np.isnan(row))
        if len(seen) == 1:
            log_weight += stats.norm.logpdf(row[seen[0]], mu[:, seen[0]], np.sqrt(sigma[:, seen[0], seen[0]]))
        else:
            log_weight -= (log_det + np.einsum("di,dij,dj->d", row - mu, precision, row - mu)) / 2
    weight = np.exp(log_weight - log_weight.max())
    weight /= weight.sum()

    def exact(draws):
        mean = np.tensordot(weight, draws, 1)
        return mean, np.sqrt(np.tensordot(weight**2, (draws - mean) ** 2, 1))

    result = fit(returns, prior="flat", draws=5000)
    for name, draws in {"Sigma": sigma, "mu": mu}.items():
        mean, error = exact(draws)
        assert_mean(result.idata.posterior[name], mean, slack=3 * error)
    for period, missing in (0, 0), (-1, 1):  # one is a gap, and the other lies beyond its regression
        slope = sigma[:, 0, 1] / sigma[:, 1 - missing, 1 - missing]
        centre = mu[:, missing] + slope * (values[period, 1 - missing] - mu[:, 1 - missing])
        variance = sigma[:, missing, missing] - slope * sigma[:, 0, 1]
        sd = np.sqrt(weight @ (variance + centre**2) - (weight @ centre) ** 2)
        # The imputations rest on 1,000 draws.
        assert result.imputed.mean.iloc[period, missing] == pytest.approx(
            weight @ centre, abs=4 * sd / 1000**0.5
        )
        assert result.imputed.sd.iloc[period, missing] == pytest.approx(sd, rel=4 / 2000**0.5 * 1.2)


@pytest.mark.parametrize(
    ("missing", "options"),
    [
        (0.0, {"prior": "lasso", "sparsity": models.UniformModels(), "delta": 0.1, **PLAIN}),
        (0.0, {"prior": "horseshoe", "errors": "student-t", "factors": None, "half_life": 30}),
        (0.25, {"prior": "lasso", "sparsity": None, **PLAIN}),
        (0.25, {"prior": "normal-gamma", "errors": "pooled-t", "factors": 1}),
        (0.1, {"errors": "multivariate-t", "factors": 1}),
    ],
    ids=repr,
)
def test_engines_agree(missing, options):
    returns = staircase(correlated(50, 3, 0.7, missing), 6)
    ours = fit(returns, **options, draws=4000).idata.posterior
    theirs = fit(returns, **options, engine="pymc", draws=700, chains=1).idata.posterior
    for name in ours.data_vars:
        assert_same_mean(np.arcsinh(ours[name]), np.arcsinh(theirs[name]))


def test_half_life_is_a_power_likelihood():
    returns = correlated(100, 2)
    weights = 0.5 ** (np.arange(99, -1, -1) / 20)
    squares = np.cov(returns.T, aweights=weights, ddof=0) * weights.sum()
    posterior = fit(returns[::-1], prior="flat", half_life=20, draws=3000).idata.posterior
    assert_mean(posterior["mu"], np.average(returns, axis=0, weights=weights))
    assert_mean(posterior["Sigma"], squares / (weights.sum() - 2 - 2))


def test_half_life_does_not_inflate_imputed_variances():
    returns = correlated(3000, 4, 0.6, missing=0.3)
    variances = np.diag(fit(returns, half_life=500, factors=1, draws=200).covariance)
    # About 1,000 effective observations give a variance to 4.5%.
    np.testing.assert_allclose(variances, np.linspace(0.04, 0.1, 4) ** 2, rtol=0.15)


@pytest.mark.parametrize("errors", ["student-t", "pooled-t", "multivariate-t"])
def test_student_t_reports_a_covariance_and_not_a_scale(errors):
    rng, nu = np.random.default_rng(0), 6
    omega = rng.gamma(nu / 2, 2 / nu, (4000, 1 if errors == "multivariate-t" else 2))
    values = rng.normal(size=(4000, 2)) / np.sqrt(omega)
    values[rng.random(values.shape) < 0.1] = np.nan
    result = fit(values, errors=errors, factors=None, draws=150, tune=50, chains=2)
    np.testing.assert_allclose(np.diag(result.covariance), nu / (nu - 2), rtol=0.12)
    np.testing.assert_allclose(result.idata.posterior["nu"].mean(("chain", "draw")), nu, rtol=0.3)
    assert result.idata.posterior["nu"].ndim == (3 if errors == "student-t" else 2)
    assert np.nanmean(result.imputed.sd.mask(~np.isnan(values)) ** 2) == pytest.approx(
        nu / (nu - 2), rel=0.12
    )


@pytest.mark.parametrize("assets", [3, 8])
def test_long_histories_give_the_mle(assets):
    truth = monotone.normwish(assets, random_seed=assets)
    returns = staircase(monotone.simulate_returns(truth, 4000, random_seed=0), 200)
    result, mle = fit(returns, draws=200), monotone.mle(returns, delta=1)
    # Far closer to each other than either is to the truth.
    assert monotone.kl_divergence(result, mle) < 0.25 * monotone.kl_divergence(mle, truth)


def test_known_factors_are_in_every_regression():
    returns = staircase(correlated(60, 4), 8)
    market = returns.pop("A0").rename("market")
    sparse = {"sparsity": models.Binomial(1e-9), "pool": False, "draws": 3000}
    result = fit(returns, factors=market[::-1].to_frame(), **sparse)
    slopes = [stats.linregress(market[y.notna()], y.dropna()).slope for _, y in returns.items()]
    assert list(result.covariance) == list(result.loadings.index) == ["A1", "A2", "A3"]
    np.testing.assert_allclose(result.loadings["market"], slopes, atol=0.015)
    assert_mean(result.covariance_draws()[..., 0, 1], slopes[0] * slopes[1] * market.var() * 59 / 57)
    shrunk = fit(returns, factors=market, shrink_factors=True, **sparse)
    assert shrunk.idata.posterior["model_size"].max() <= 3
    assert np.abs(shrunk.loadings["market"]).min() < 0.01


def test_pooling_leaves_a_calm_asset_calm_and_twins_alike():
    market = monotone.simulate_market(
        assets=60, periods=60, late_listings=0, delistings=0, gaps=0, random_seed=0
    )
    returns, rng = market.returns.copy(), np.random.default_rng(0)
    returns["bills"] = 0.003 + 0.0005 * rng.normal(size=60)
    returns["twin"] = returns.iloc[:, 0] + 0.002 * rng.normal(size=60)
    covariance = fit(returns).covariance
    assert covariance.loc["bills", "bills"] ** 0.5 == pytest.approx(returns["bills"].std(), rel=0.25)
    assert correlations(covariance).loc["twin"].iloc[0] > 0.995


def test_the_default_beats_the_sample():
    market = monotone.simulate_market(assets=60, periods=60, random_seed=1)
    result = fit(market.returns, draws=200)
    diagonal = monotone.Moments(
        result.mean, pd.DataFrame(np.diag(market.returns.var()), *market.covariance.axes)
    )
    assert monotone.kl_divergence(result, market) < 0.7 * monotone.kl_divergence(diagonal, market)
    assert "up to 7 latent" in repr(result)


def test_the_default_finds_few_links_where_a_factor_explains_everything():
    result = fit(correlated(2000, 24), draws=100)
    assert result.idata.posterior["model_size"].mean() < 1  # of 12 candidates, on average


def test_zero_probabilities_count_the_zeros_of_the_draws():
    returns = correlated(30, 6, 0.15)
    factor = returns.pop("A5")
    for options in {"factors": None}, {"factors": factor, "shrink_factors": True}, {"factors": 1}:
        result = fit(returns, sparsity=models.Binomial(0.25), pool=False, draws=100, **options)
        sigma = result.covariance_draws().values.reshape(-1, 5, 5)
        np.testing.assert_allclose(result.zero_probabilities(), (sigma == 0).mean(axis=0), atol=1e-12)
        zeros = np.array([np.abs(correlations(np.linalg.inv(draw))) < 1e-12 for draw in sigma])
        np.testing.assert_allclose(result.zero_probabilities("precision"), zeros.mean(axis=0), atol=1e-12)
    assert result.zero_probabilities().max(axis=None) == 0
    assert result.zero_probabilities(given_factors=True).max(axis=None) > 0.5
