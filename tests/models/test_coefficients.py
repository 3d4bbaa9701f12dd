"""Blocks in a user's model, against importance sampling from priors and likelihoods written in NumPy."""

import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
import pytest
from exact import assert_posterior, prior_coefficients
from monte_carlo import REPLICATES
from own_priors import RegularisedHorseshoe
from scipy import stats
from scipy.special import log_expit
from uncompiled import uncompiled

from monobayes import models
from monobayes.models._steps.graphs import Density, PointFunction

QUIET = {"quiet": True, "compute_convergence_checks": False}
DRAWS, PRIOR_DRAWS = REPLICATES // 8, 50 * REPLICATES
RNG = np.random.default_rng(0)
X = (RNG.normal(size=(12, 3)) + RNG.normal(size=(12, 1)) + 0.5) * [1, 10, 0.1]
W, GROUP, WEIGHTS = RNG.normal(size=(12, 2)), np.arange(12) % 3, RNG.uniform(0.3, 2, 12)
Y = 0.6 * X[:, 0] + RNG.normal(size=12)
COUNTS = RNG.poisson(np.exp(0.5 * X[:, 0]))
SPARSE, LASSO = models.BetaBinomial(2, 2), models.Lasso(3, 8)


@pytest.fixture(autouse=True)
def _uncompiled():
    with uncompiled():
        yield


def run(model, steps, names, draws=DRAWS):
    """Run the steps alone, so that PyMC's samplers cannot hide a fault. Return draws (1, draws, k)."""
    read = PointFunction(model, Density(model).values([model[name] for name in names]))
    point, rng, rows = model.initial_point(), np.random.default_rng(1), []
    for draw in range(-20, draws):
        for step in steps:
            if draw == 0:
                step.stop_tuning()
            step.rng = rng
            point, _ = step.step(point)
        rows.append(np.hstack(read(point)))
    return np.array(rows[20:])[None]


def names_of(steps):
    return [step.name for step in steps]


def test_random_intercepts_weights_and_an_unpenalised_covariate():
    with pm.Model() as model:
        sigma = pm.HalfNormal("sigma")
        beta = models.coefficients("beta", X, prior=LASSO, sparsity=SPARSE, scale=sigma)
        intercepts = pm.Normal("intercepts", pm.Normal("mean", 0.2, 0.4), 0.3, shape=3)
        mu = intercepts[GROUP] + X @ beta + sigma * pm.Normal("slope", 0, 0.3) * W[:, 0]
        pm.Normal("y", mu, sigma / np.sqrt(WEIGHTS), observed=Y)
        steps = models.gibbs_steps()
    assert names_of(steps) == ["linear_coefficients", "scale_variables", "scales_given_z"]

    rng = np.random.default_rng(2)
    sigma, slope = np.abs(rng.normal(size=(PRIOR_DRAWS, 1))), rng.normal(0, 0.3, (PRIOR_DRAWS, 1))
    beta = sigma * prior_coefficients(X, LASSO, SPARSE, PRIOR_DRAWS, rng)
    intercepts = rng.normal(rng.normal(0.2, 0.4, (PRIOR_DRAWS, 1)), 0.3, (PRIOR_DRAWS, 3))
    mu = intercepts[:, GROUP] + beta @ X.T + sigma * slope * W[:, 0]
    assert_posterior(
        run(model, steps, ["beta", "intercepts", "slope", "sigma"]),
        np.hstack([beta, intercepts, slope, sigma]),
        stats.norm.logpdf(Y, mu, sigma / np.sqrt(WEIGHTS)),
    )


def test_two_blocks_with_student_t_errors():
    with pm.Model() as model:
        first = models.coefficients("first", X, prior="horseshoe")
        second = models.coefficients("second", W, prior=models.NormalGamma(3, 4), sparsity=SPARSE)
        pm.StudentT("y", nu=3, mu=X @ first - (W * second).sum(axis=1) / 2, sigma=0.8, observed=Y)
        steps = models.gibbs_steps()
    assert names_of(steps) == ["linear_coefficients"] * 2

    rng = np.random.default_rng(2)
    first = prior_coefficients(X, models.Horseshoe(), None, PRIOR_DRAWS, rng)
    second = prior_coefficients(W, models.NormalGamma(3, 4), SPARSE, PRIOR_DRAWS, rng)
    log_likelihood = stats.t.logpdf(Y, 3, first @ X.T - second @ W.T / 2, 0.8)
    assert_posterior(run(model, steps, ["first", "second"]), np.hstack([first, second]), log_likelihood)


@pytest.mark.parametrize(
    ("prior", "sparsity", "observe", "log_likelihood"),
    [
        pytest.param(
            models.Ridge(6, 150),
            SPARSE,
            lambda eta: pm.Bernoulli("y", logit_p=eta, observed=Y > 0),
            lambda eta: log_expit(np.sign(Y) * eta),
            id="logistic",
        ),
        pytest.param(
            models.Horseshoe(),
            SPARSE,
            lambda eta: pm.Poisson("y", pt.exp(eta), observed=COUNTS),
            lambda eta: COUNTS * eta - np.exp(eta.clip(max=50)),
            id="poisson",
            marks=pytest.mark.slow,
        ),
        pytest.param(
            RegularisedHorseshoe(),
            None,
            lambda eta: pm.Potential(
                "y", pt.where(eta[0] > eta[1], -pt.abs(Y - eta).sum() / 2, -1.0 - pt.abs(Y - eta).sum())
            ),
            lambda eta: np.where(eta[:, :1] > eta[:, 1:2], -np.abs(Y - eta) / 2, -1 / 12 - np.abs(Y - eta)),
            id="a potential with kinks and a jump",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_any_other_likelihood(prior, sparsity, observe, log_likelihood):
    with pm.Model() as model:
        beta = models.coefficients("beta", X, prior=prior, sparsity=sparsity)
        intercept = pm.Normal("intercept", 0, 0.5)
        observe(intercept + X @ beta)
        steps = models.gibbs_steps()
        assert steps[0].name == "corrected_coefficients"
        steps.append(pm.Metropolis([intercept]))  # the step moves it only along with beta

    rng = np.random.default_rng(2)
    beta = prior_coefficients(X, getattr(prior, "draw", prior), sparsity, PRIOR_DRAWS, rng)
    intercept = rng.normal(0, 0.5, (PRIOR_DRAWS, 1))
    draws = run(model, steps, ["beta", "intercept"])
    assert_posterior(draws, np.hstack([beta, intercept]), log_likelihood(intercept + beta @ X.T))


@pytest.mark.slow
@pytest.mark.parametrize("case", ["hyperprior", "potential on a scale", "intervention"])
def test_a_changed_prior_is_the_one_that_is_sampled(case):
    rng = np.random.default_rng(2)
    rate = rng.gamma(2, 1, (PRIOR_DRAWS, 1)) if case == "hyperprior" else 4.0
    lambda2 = {"intervention": np.full((PRIOR_DRAWS, 1), 5.0)}.get(
        case, rng.gamma(2, size=(PRIOR_DRAWS, 1)) / rate
    )
    beta = prior_coefficients(
        X, lambda shape, rng: 2 * rng.exponential(size=shape) / lambda2, SPARSE, PRIOR_DRAWS, rng
    )
    log_likelihood = stats.norm.logpdf(Y, beta @ X.T)

    with pm.Model() as model:
        prior = models.Lasso(rate=pm.Gamma("rate", 2, 1) if case == "hyperprior" else 4.0)
        pm.Normal("y", X @ models.coefficients("beta", X, prior=prior, sparsity=SPARSE), observed=Y)
        if case == "potential on a scale":
            pm.Potential("tilt", 3 * pt.log(model["beta::lambda2"]))
            log_likelihood += 3 * np.log(lambda2) / len(Y)
    with pm.do(model, {"beta::lambda2": 5.0}) if case == "intervention" else model as model:
        steps = models.gibbs_steps() + ([pm.Metropolis([model["rate"]])] if case == "hyperprior" else [])
    assert ("prior_variables" in names_of(steps)) == (case != "hyperprior")
    assert_posterior(run(model, steps, ["beta", "beta::lambda2"]), np.hstack([beta, lambda2]), log_likelihood)


def test_without_data_the_steps_draw_from_the_prior():
    with pm.Model() as model:
        models.coefficients("beta", X, prior=LASSO, sparsity=SPARSE)
        draws = run(model, models.gibbs_steps(), ["beta"])
    beta = prior_coefficients(X, LASSO, SPARSE, PRIOR_DRAWS // 10, np.random.default_rng(2))
    assert_posterior(draws, beta, np.zeros((len(beta), 1)))


def test_steps_follow_new_data_and_keep_the_prior():
    with pm.Model() as model:
        design, y = pm.Data("X", X), pm.Data("response", -Y)
        mu = design @ models.coefficients("beta", design, prior=LASSO)
        pm.Normal("y", mu, observed=y, shape=mu.shape)
        steps = models.gibbs_steps()
        run(model, steps, ["beta"], draws=1)
        for rows, new in (12, X[::-1] / 2), (1, X[:1] / 2):  # one row makes the system wide
            pm.set_data({"X": new, "response": Y[:rows]})
            beta = prior_coefficients(X, LASSO, None, PRIOR_DRAWS // 2, np.random.default_rng(2))
            assert_posterior(run(model, steps, ["beta"]), beta, stats.norm.logpdf(Y[:rows], beta @ new.T))


@pytest.mark.parametrize(
    ("likelihood", "linear"),
    [
        (lambda eta, beta: pm.Normal("y", pt.where(GROUP, eta, 1 - eta)[::2] * pm.HalfNormal("gain")), True),
        (lambda eta, beta: pm.Normal("y", pt.concatenate([eta, beta]).reshape((3, 5)).T), True),
        (lambda eta, beta: pm.Normal("y", eta * beta[0], observed=Y), False),
        (lambda eta, beta: pm.Normal("y", 1 / (2 + eta), observed=Y), False),
        (lambda eta, beta: pm.Normal("y", pt.where(eta > 0, eta, 0), observed=Y), False),
        (lambda eta, beta: pm.Normal("y", eta.astype("int64"), observed=Y), False),
        (lambda eta, beta: pm.Normal("y", eta + beta[beta > 0].shape[0], observed=Y), False),
        (lambda eta, beta: pm.Normal("y", eta, 1 + beta[0] ** 2, observed=Y), False),
        (lambda eta, beta: pm.LogNormal("y", eta, observed=np.exp(Y)), False),
        (lambda eta, beta: (pm.Normal("y", eta, observed=Y), pm.Potential("p", -beta.sum())), False),
    ],
)
def test_closed_forms_are_used_only_where_they_hold(likelihood, linear):
    with pm.Model():
        beta = models.coefficients("beta", X, prior="ridge")
        likelihood(X @ beta, beta)
        assert names_of(models.gibbs_steps()) == [
            "linear_coefficients" if linear else "corrected_coefficients"
        ]


@pytest.mark.parametrize(
    ("addition", "reason"),
    [
        (
            lambda model: pm.Potential("size", -model["beta::included"].sum()),
            "size uses beta::z or beta::included",
        ),
        (lambda model: pm.Uniform("u", model["beta"][0], model["beta"][0] + 1), "the bounds of u"),
    ],
)
def test_a_block_that_cannot_be_served_is_left_to_pymc(addition, reason):
    with pm.Model() as model:
        pm.Normal("y", X @ models.coefficients("beta", X, sparsity=SPARSE), observed=Y)
        addition(model)
        with pytest.warns(UserWarning, match=f"take over the coefficients beta, because {reason}"):
            assert models.gibbs_steps() == []


@pytest.mark.parametrize("likelihood", ["normal", "logistic"])
def test_pm_sample_reports_statistics_and_repeats_its_chains_in_workers(likelihood):
    table = pd.DataFrame(X, columns=[*"abc"])
    with pm.Model():
        eta = pm.Normal("intercept") + X @ models.coefficients("beta", table, sparsity=SPARSE)
        pm.Normal("y", eta, observed=Y) if likelihood == "normal" else pm.Bernoulli(
            "y", logit_p=eta, observed=Y > 0
        )
        options = {"draws": 8, "tune": 4, "chains": 2, "random_seed": 0, **QUIET}
        steps = [*models.gibbs_steps(), pm.Metropolis([pm.modelcontext(None)["intercept"]])]
        apart, idata = (pm.sample(step=steps, cores=cores, mp_ctx="fork", **options) for cores in (2, 1))
    np.testing.assert_allclose(idata.posterior["beta"], apart.posterior["beta"], rtol=1e-6)
    np.testing.assert_array_equal(
        idata.sample_stats["model_size"], (idata.posterior["beta"] != 0).sum("beta_covariate")
    )
    assert 0 < idata.sample_stats["jump_acceptance"].mean() < 1
    assert list(models.inclusion_probabilities(idata).index) == [*"abc"]
    with pytest.raises(models.InputError, match="name must be one of 'beta'"):
        models.inclusion_probabilities(idata, name="gamma")


def test_a_regression_joins_the_current_model():
    with pm.Model() as model:
        pm.Normal("unrelated")
        assert models.regression(X, Y) is model
        with pytest.warns(UserWarning, match="already has z, X, y.* separate model"):
            assert models.regression(X, Y) is not model
        with pm.Model("second"):
            models.regression(W, Y, prior=models.Ridge(b=pm.HalfNormal("rate")))
        steps = models.gibbs_steps()
    assert names_of(steps) == [
        "linear_coefficients",
        "linear_coefficients",
        "scale_variables",
        "scales_given_z",
    ]
    assert [variable.name for variable in steps[1].vars] == [
        "second::z",
        "second::tau2_log__",
        "second::level",
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"name": X}, "name must be a string"),
        ({"name": "taken"}, "already has 'taken'"),
        ({"X": np.column_stack([X, np.ones(12)])}, "constant: 3"),
        ({"X": X[:, :0]}, "X needs at least"),
        ({"X": np.where(X > 9, np.nan, X)}, "X is nan in row"),
        ({"X": lambda taken: X * taken}, "X must be data, but it depends on taken"),
        ({"scale": 0}, "scale must be a finite number above 0"),
        ({"scale": np.ones(2)}, "scale must be one value"),
        ({"dims": "pair"}, "dims='pair' has 2 labels"),
        ({"prior": models.Lasso}, r"instance, such as Lasso\(\)"),
        ({"prior": "flat", "sparsity": SPARSE}, "no sparsity"),
        ({"sparsity": 0.1}, "sparsity must be"),
    ],
)
def test_bad_input_is_named_and_leaves_the_model_alone(options, message):
    with pm.Model(coords={"pair": [0, 1]}) as model:
        options, taken = {"name": "beta", "X": X} | options, pm.Normal("taken")
        options["X"] = options["X"](taken) if callable(options["X"]) else options["X"]
        with pytest.raises(models.InputError, match=message):
            models.coefficients(**options)
    assert list(model.named_vars) == ["taken"]


def test_a_model_is_needed():
    for call in lambda: models.coefficients("beta", X), models.gibbs_steps:
        with pytest.raises(models.InputError, match="inside `with"):
            call()
