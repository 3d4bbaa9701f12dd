"""A subclass of `Prior` is sampled as itself, wherever a prior is taken."""

from dataclasses import dataclass

import numpy as np
import pymc as pm
import pytest
from exact import assert_posterior, prior_coefficients
from monte_carlo import REPLICATES
from own_priors import OwnRidge, RegularisedHorseshoe, SharedBudget, SpikeAndSlab
from scipy import stats
from uncompiled import uncompiled

from monobayes import models

RNG = np.random.default_rng(0)
X = (RNG.normal(size=(10, 3)) + RNG.normal(size=(10, 1))) * [1, 10, 0.1]
Y = 0.7 * X[:, 0] + RNG.normal(size=10)
PROPER = {"sigma2_prior": (8, 8), "intercept_prior": (0, 0.5)}
QUICK = {"tune": 20, "chains": 1, "random_seed": 0, "progressbar": False}


@pytest.fixture(autouse=True)
def _uncompiled():
    with uncompiled():
        yield


def user_prior(declare):
    return type("Mine", (models.Prior,), {"variances": lambda _, dims: declare(dims)})()


@pytest.mark.parametrize(
    ("prior", "sparsity", "errors"),
    [
        pytest.param(RegularisedHorseshoe(), models.Binomial(0.6), "student-t", marks=pytest.mark.slow),
        pytest.param(SharedBudget(), None, "normal", marks=pytest.mark.slow),
        (SpikeAndSlab(), None, "normal"),
    ],
    ids=repr,
)
def test_fit_gives_the_priors_own_posterior(prior, sparsity, errors):
    options = {"prior": prior, "sparsity": sparsity, "errors": errors, **PROPER}
    idata = models.fit(X, Y, **options, draws=REPLICATES // 4, log_likelihood=True, **QUICK)
    posterior = idata.posterior

    rng, shape = np.random.default_rng(1), (50 * REPLICATES, 1)
    sigma = np.sqrt(8 / rng.chisquare(8, shape))
    beta = sigma * prior_coefficients(X, prior.draw, sparsity, shape[0], rng)
    mean = 0.5 * sigma * rng.normal(size=shape) + beta @ (X - X.mean(axis=0)).T
    law = stats.norm if errors == "normal" else stats.t(rng.exponential(10, shape))
    draws = np.concatenate([posterior["beta"], posterior["sigma2"].values[..., None] ** 0.5], axis=-1)
    assert_posterior(draws, np.hstack([beta, sigma]), law.logpdf((Y - mean) / sigma) - np.log(sigma))

    # The draws of the prior's own variables are those behind beta.
    with models.regression(X, Y, **options):
        theirs = pm.compute_log_likelihood(
            idata.isel(draw=[0, 9]), extend_inferencedata=False, progressbar=False
        )
    np.testing.assert_allclose(theirs["y"], idata.log_likelihood["y"][:, [0, 9]], atol=1e-8)


@pytest.mark.slow
def test_the_fat_tail_test_uses_the_prior():
    y = Y + 5 * X[:, 0]
    own, built_in = (
        models.fat_tail_test(X, y, prior=prior, draws=200, **QUICK) for prior in (OwnRidge(), models.Ridge())
    )
    assert abs(own.log_bayes_factor - built_in.log_bayes_factor) < 4.5 * np.hypot(own.mcse, built_in.mcse)


def test_a_subclass_that_changes_only_constants_keeps_the_kernels():
    @dataclass(frozen=True)
    class Tight(models.Lasso):
        rate: float = 0.01

    one, other = (
        models.fit(X, Y, prior=prior, draws=5, **QUICK) for prior in (Tight(), models.Lasso(rate=0.01))
    )
    np.testing.assert_array_equal(one.posterior["beta"], other.posterior["beta"])


@pytest.mark.parametrize(
    ("declare", "message"),
    [
        (lambda dims: None, "Mine.variances must return one variance, or one for each of 3 columns"),
        (lambda dims: np.ones(2), r"not a tensor of shape \(2,\)"),
        (lambda dims: pm.Normal("v", -1, dims=dims), "not negative"),
        (lambda dims: pm.HalfNormal("nu"), "must rename nu"),
    ],
)
def test_a_bad_prior_is_named(declare, message):
    with pytest.raises(models.InputError, match=message):
        models.fit(X, Y, prior=user_prior(declare), **QUICK)


def test_fit_refuses_the_variables_of_another_model():
    with pm.Model():
        rate = pm.HalfNormal("rate")
    for prior in models.Lasso(rate=rate), user_prior(lambda dims: pm.Exponential("v", rate)):
        with pytest.raises(models.InputError, match="rate"):
            models.fit(X, Y, prior=prior, **QUICK)
