"""Each prior, through both entry points, against posteriors that owe nothing to the samplers."""

import numpy as np
import pymc as pm
import pytest
from exact import orthonormal_design, orthonormal_posterior, ridge_posterior
from monte_carlo import assert_mean
from scipy import stats
from sklearn.datasets import load_diabetes
from uncompiled import uncompiled

from monobayes import models

PRIORS = [models.Lasso(), models.NormalGamma(), models.Ridge(), models.Horseshoe()]
SPARSITIES = [models.Binomial(0.3), models.BetaBinomial(1, 2), models.UniformModels()]


def compiled(X, y, draws=10_000, **model):
    return models.fit(X, y, **model, draws=draws, random_seed=1, progressbar=False).posterior


def through_pymc(X, y, draws=1500, **model):
    with models.regression(X, y, **model), uncompiled():
        options = {"chains": 2, "cores": 1, "quiet": True, "compute_convergence_checks": False}
        return pm.sample(draws, tune=100, step=models.gibbs_steps(), random_seed=1, **options).posterior


def assert_posterior(posterior, exact):
    assert_mean(posterior["beta"], exact.beta, slack=2e-3 * np.abs(exact.beta).max())
    assert_mean(np.log(posterior["sigma2"]), exact.log_sigma2, slack=1e-3)
    for name, expected in exact.log_hyper.items():
        assert_mean(np.log(posterior[name]), expected, slack=2e-3)
    if "included" in posterior:
        assert_mean(posterior["included"], exact.inclusion, slack=1e-3)
        assert ((posterior["beta"] == 0) | (posterior["included"] == 1)).all()


@pytest.mark.parametrize("prior", PRIORS, ids=repr)
@pytest.mark.parametrize(
    ("sampler", "sparsity"),
    [(compiled, sparsity) for sparsity in [None, *SPARSITIES]]
    + [(through_pymc, None), (through_pymc, SPARSITIES[1])],
)
def test_orthonormal_design(sampler, prior, sparsity):
    X, y = orthonormal_design(25, [6, -3, 1.5, 0, 0, 0])
    exact = orthonormal_posterior(X, y, prior, sparsity)
    assert_posterior(sampler(X, y, prior=prior, sparsity=sparsity), exact)


def test_normal_gamma_with_a_tiny_shape():
    X, y = orthonormal_design(200, [60, -40, 20] + [0] * 117)
    exact = orthonormal_posterior(X, y, models.NormalGamma())
    assert np.exp(exact.log_hyper["gamma"]) < 0.01
    posterior = compiled(X, y, draws=2500, prior="normal-gamma")
    assert_mean(np.log(posterior["gamma"]), exact.log_hyper["gamma"], slack=0.005)
    assert_mean(posterior["beta"][..., :3], exact.beta[:3], slack=0.005)


def wide_data(rows, columns):
    rng = np.random.default_rng(2)
    X = rng.normal(size=(rows, columns)) * rng.uniform(0.5, 3, columns) + rng.normal(size=(rows, 1)) + 5
    return X, 2 * X[:, 0] - X[:, 1] + 0.5 * rng.normal(size=rows)


@pytest.mark.parametrize("sampler", [compiled, through_pymc])
@pytest.mark.parametrize("sparsity", SPARSITIES, ids=repr)
def test_enumeration_with_more_columns_than_rows(sampler, sparsity):
    X, y = wide_data(6, 9)
    posterior = sampler(X, y, prior="ridge", sparsity=sparsity)
    assert posterior["included"].sum("covariate").max() == 5
    assert_posterior(posterior, ridge_posterior(X, y, models.Ridge(), sparsity))


def test_more_columns_than_rows_gets_the_empirical_bayes_variance_prior():
    X, y = wide_data(8, 40)
    b = np.sum((y - y.mean()) ** 2) / stats.invgamma.ppf(0.95, 1.5)
    assert_posterior(compiled(X, y, prior="ridge"), ridge_posterior(X, y, models.Ridge(), None, (1.5, b)))


@pytest.mark.parametrize("sampler", [compiled, through_pymc])
def test_flat_prior_gives_least_squares(sampler):
    X, y = wide_data(15, 3)
    design = np.column_stack([np.ones(15), X])
    estimate, (squares,), *_ = np.linalg.lstsq(design, y)
    variance = squares / (15 - 4 - 2)
    posterior = sampler(X, y, prior="flat")
    coefficients = np.dstack([posterior["intercept"], posterior["beta"]])
    assert_mean(coefficients, estimate)
    assert_mean((coefficients - estimate) ** 2, variance * np.linalg.inv(design.T @ design).diagonal())
    assert_mean(posterior["sigma2"], variance)


@pytest.mark.parametrize("sparsity", SPARSITIES[:2], ids=repr)
def test_data_that_say_nothing_return_the_prior_on_the_size(sparsity):
    X, y = wide_data(40, 20)
    silent = models.Ridge(a=1e6, b=1e-3)
    size = compiled(X, y, prior=silent, sparsity=sparsity)["included"].sum("covariate")
    assert_mean(size, 20 * (0.3 if sparsity == SPARSITIES[0] else 1 / 3))


@pytest.fixture
def diabetes():
    return load_diabetes(return_X_y=True, as_frame=True)


@pytest.mark.parametrize("sampler", [compiled, through_pymc])
def test_diabetes_lasso_reference(sampler, diabetes):
    penalty = np.sqrt(sampler(*diabetes, prior=models.Lasso(shape=1, rate=1.78))["lambda2"].values)
    # The reference is itself from 20,000 draws.
    below = penalty[..., None] < [0.140, 0.276, 0.484]
    assert_mean(below, [0.025, 0.5, 0.975], slack=np.array([0.004, 0.015, 0.004]))


@pytest.mark.parametrize("sampler", [compiled, through_pymc])
def test_diabetes_ridge_reference(sampler, diabetes):
    posterior = sampler(*diabetes, prior="ridge", sparsity=models.BetaBinomial(1, 1))
    inclusion = [0.511, 0.998, 1.000, 1.000, 0.821, 0.720, 0.894, 0.755, 1.000, 0.670]
    beta = [-0.7, -217.2, 512.8, 314.4, -138.7, -20.4, -178.3, 95.5, 496.1, 53.1]
    assert_mean(posterior["included"], inclusion, slack=5e-4)
    assert_mean(posterior["beta"], beta, slack=0.05)
