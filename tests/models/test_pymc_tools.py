"""A regression's model is an ordinary one: PyMC can draw it, copy it, and draw from its priors."""

import copy
import pickle
import shutil

import cloudpickle
import numpy as np
import pandas as pd
import pymc as pm
import pytest
from exact import model_prior
from monte_carlo import assert_mean, assert_same_mean
from pymc.model.transform.conditioning import remove_value_transforms
from scipy import stats
from scipy.special import comb
from uncompiled import uncompiled

from monobayes import models

QUICK = {"tune": 5, "chains": 1, "random_seed": 0, "quiet": True, "compute_convergence_checks": False}
PROPER = {"sigma2_prior": (8, 12), "intercept_prior": (3, 2)}
RNG = np.random.default_rng(0)
X = pd.DataFrame(RNG.normal(size=(12, 3)) * [1, 10, 0.1] + 2, pd.date_range("2020", periods=12), [*"abc"])
Y = 5 + X["a"] + RNG.standard_t(4, 12)
each_model = pytest.mark.parametrize(
    "options",
    [
        {},
        {"prior": "flat", "errors": "student-t"},
        {"prior": "ridge", "sparsity": models.Binomial(0.5), **PROPER},
        {"prior": "horseshoe", "errors": models.StudentT(nu_min=2), "sigma2_prior": (3, 0)},
        {"prior": "normal-gamma", "sparsity": models.BetaBinomial()},
    ],
    ids=lambda options: options.get("prior", "lasso"),
)


@pytest.fixture(autouse=True)
def _uncompiled():
    with uncompiled():
        yield


def gibbs_draws(model, steps=None, **options):
    steps = steps or models.gibbs_steps(model)
    return pm.sample(5, step=steps, model=model, **QUICK | options).posterior["beta"]


@each_model
def test_the_model_has_a_picture(options, caplog):
    model = models.regression(X, Y, **options)
    source = pm.model_to_graphviz(model).source
    assert "noise -> sigma2" in source
    assert "beta -> y" in source
    assert "noise ~" in model.str_repr()
    assert "Rewrite failure" not in caplog.text


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_graphviz_draws_the_picture():
    model = models.regression(X, Y, sparsity=models.BetaBinomial())
    assert ">Subset</text>" in pm.model_to_graphviz(model).pipe(format="svg", encoding="utf-8")


@each_model
@pytest.mark.filterwarnings("error:The effect of Potentials")
def test_pymc_takes_the_draws_of_fit(options):
    idata = models.fit(
        X, Y, **options, log_likelihood=True, draws=200, chains=1, progressbar=False, random_seed=0
    )
    with models.regression(X, Y, **options):
        theirs = pm.compute_log_likelihood(idata, extend_inferencedata=False, progressbar=False)
        again = pm.sample_posterior_predictive(idata, random_seed=0, progressbar=False)
    np.testing.assert_allclose(theirs["y"], idata.log_likelihood["y"], atol=1e-8)
    ours = models.predict(idata, X, random_seed=1)["y"]
    assert_same_mean(*(draws.values > Y.values for draws in (again.posterior_predictive["y"], ours)))


@pytest.mark.filterwarnings("error:The effect of Potentials")
def test_prior_draws_follow_the_stated_priors():
    with models.regression(X, Y, prior=models.Ridge(10, 16), **PROPER):
        idata = pm.sample_prior_predictive(2000, random_seed=0)
    prior, sigma = idata.prior, idata.prior["sigma2"].values ** 0.5
    assert_mean(sigma**-2, 8 / 12)
    level = (prior["intercept"].values + prior["beta"].values @ X.mean().values - 3) / sigma
    assert_mean(level, 0)
    assert_mean(level**2, 4)
    assert_mean((prior["beta"].values * np.linalg.norm(X - X.mean(), axis=0) / sigma[..., None]) ** 2, 16 / 8)
    assert_mean(idata.prior_predictive["y"], 3)


@pytest.mark.parametrize(
    ("options", "improper"),
    [
        ({}, {"intercept_prior", "sigma2_prior"}),
        (PROPER | {"intercept_prior": None}, {"intercept_prior"}),
        (PROPER | {"sigma2_prior": (3, 0)}, {"sigma2_prior"}),
        (PROPER | {"prior": "flat"}, {"beta"}),
    ],
)
def test_improper_priors_are_named(options, improper):
    with models.regression(X, Y, **options), pytest.raises(models.InputError, match="improper") as refusal:
        pm.sample_prior_predictive(2)
    assert {
        name for name in ("intercept_prior", "sigma2_prior", "beta") if name in str(refusal.value)
    } == improper


@pytest.mark.parametrize("rows", [12, 3])
@pytest.mark.parametrize(
    "sparsity", [models.Binomial(0.9), models.BetaBinomial(1, 3), models.UniformModels()]
)
def test_prior_draws_of_the_columns_follow_the_sparsity(sparsity, rows):
    model = models.regression(X[:rows], Y[:rows], sparsity=sparsity)
    included = pm.draw(model["included"], 2000, random_seed=0)[None]
    sizes = np.array([model_prior(sparsity, size, 3, rows) * comb(3, size) for size in range(4)])
    sizes /= sizes.sum()
    assert_mean(included.sum(axis=-1, keepdims=True) == np.arange(4), sizes, slack=1e-3)
    assert_mean(included, sizes @ np.arange(4) / 3)


def test_a_proper_intercept_gives_the_conjugate_posterior():
    posterior = models.fit(X[[]], Y, sigma2_prior=(8, 12), intercept_prior=(3, 0.25), random_seed=0).posterior
    count = 16 + len(Y)
    mean = (16 * 3 + Y.sum()) / count
    squares = 12 + ((Y - mean) ** 2).sum() + 16 * (mean - 3) ** 2
    assert_mean(posterior["intercept"], mean)
    assert_mean(posterior["sigma2"], stats.invgamma.mean((8 + len(Y)) / 2, scale=squares / 2))


@each_model
def test_a_copied_or_unpickled_model_gives_the_same_draws(options):
    model = models.regression(X, Y, **options)
    original = gibbs_draws(model)
    for twin in model.copy(), pickle.loads(cloudpickle.dumps(copy.deepcopy(model))):
        np.testing.assert_array_equal(gibbs_draws(twin), original)


@pytest.mark.parametrize(
    ("transform", "in_family"),
    [
        (lambda model: pm.do(model, {"lambda2": 1.0}), False),
        (lambda model: pm.do(model, {"sigma2": 1.0}), True),
        (lambda model: pm.observe(model, {"lambda2": 1.0}), False),
        (lambda model: pm.observe(model, {"y": Y.values + 1}), True),
        (remove_value_transforms, False),
    ],
)
def test_a_transformed_copy_gets_the_steps_that_read_its_graph(transform, in_family):
    names = [step.name for step in models.gibbs_steps(transform(models.regression(X, Y)))]
    assert names[0] == "linear_coefficients"
    assert ("prior_variables" not in names) == in_family


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda model: pm.set_data({"X": X.values[::-1]}), "X has been changed"),
        (lambda model: pm.Potential("extra", -model["beta"].sum()), "extra"),
        (lambda model: pm.Normal("reading", model["intercept"], observed=0.0), "reading"),
    ],
)
def test_steps_refuse_a_model_that_changed_after_they_were_built(edit, message):
    with models.regression(X, Y) as model:
        steps, point = models.gibbs_steps(), model.initial_point()
        edit(model)
    with pytest.raises(models.InputError, match=message):
        gibbs_draws(model, steps, chains=2, cores=2)
    with pytest.raises(models.InputError, match=message):
        steps[0].step(point)


def test_steps_allow_edits_that_leave_the_density_alone():
    with models.regression(X, Y) as model:
        steps = models.gibbs_steps()
        before = gibbs_draws(model, steps)
        pm.Deterministic("total", model["beta"].sum())
        pm.set_data({"X": X.values.copy()})
    np.testing.assert_array_equal(gibbs_draws(model, steps), before)
