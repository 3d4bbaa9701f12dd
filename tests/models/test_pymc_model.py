"""The PyMC model's density, and the steps inside `pm.sample`."""

import arviz as az
import numpy as np
import pymc as pm
import pytest
from exact import model_prior
from monte_carlo import assert_same_mean
from scipy import stats
from uncompiled import uncompiled

from monobayes import models

QUIET = {"quiet": True, "compute_convergence_checks": False}
RNG = np.random.default_rng(0)
X = RNG.normal(size=(40, 3)) * [1, 10, 0.1] + RNG.normal(size=(40, 1)) + 2
Y = 5 + X @ [1.0, 0.0, -0.5] + 2 * RNG.standard_t(4, 40)


def reference_log_density(v, prior, sparsity, errors):
    """The density of the free variables, from the definitions."""
    norms, total = np.linalg.norm(X - X.mean(axis=0), axis=0), -np.log(v["noise"])
    match prior:
        case "lasso":
            total += stats.gamma.logpdf(v["lambda2"], 2, scale=10)
            total += stats.expon.logpdf(v["tau2"], scale=2 / v["lambda2"]).sum()
        case "normal-gamma":
            total += stats.gamma.logpdf(v["lambda2"], 2, scale=10 * v["gamma"]) - v["gamma"]
            total += stats.gamma.logpdf(v["tau2"], v["gamma"], scale=2 / v["lambda2"]).sum()
        case "ridge":
            total += stats.invgamma.logpdf(v["tau2"], 2.5, scale=5)
        case "horseshoe":
            total += stats.halfcauchy.logpdf([v["global_scale"], *v["local_scale"]]).sum()
            v["tau2"] = (v["global_scale"] * v["local_scale"]) ** 2
    if prior != "flat":
        total += stats.norm.logpdf(v["z"]).sum()
        v["slope"] = v["z"] * np.sqrt(v["noise"] * v["tau2"]) * v.get("included", 1)
    if sparsity:
        total += np.log(model_prior(sparsity, v["included"].sum(), 3, 40))
    mean = Y.mean() + Y.std() * (v["level"] + (X - X.mean(axis=0)) / norms @ v["slope"])
    if errors == "normal":
        return total + stats.norm.logpdf(Y, mean, Y.std() * np.sqrt(v["noise"])).sum()
    return total - 0.1 * v["nu"] + stats.t.logpdf(Y, v["nu"], mean, Y.std() * np.sqrt(v["noise"])).sum()


@pytest.mark.parametrize(
    ("prior", "sparsity", "errors"),
    [
        ("flat", None, "student-t"),
        ("lasso", models.Binomial(0.2), "normal"),
        ("normal-gamma", models.BetaBinomial(2, 3), "student-t"),
        ("ridge", models.UniformModels(), "normal"),
        ("horseshoe", None, "student-t"),
    ],
)
def test_density_is_the_stated_one(prior, sparsity, errors):
    model, rng = (
        models.regression(X, Y, prior=prior, sparsity=sparsity, errors=errors),
        np.random.default_rng(1),
    )
    logp, gaps = model.compile_logp(jacobian=False, mode="FAST_COMPILE"), []
    for _ in range(6):
        point = {name: rng.normal(size=start.shape) for name, start in model.initial_point().items()}
        if sparsity:
            point["included"] = rng.integers(2, size=3)
        values = {
            name.removesuffix("_log__"): np.exp(value) if name.endswith("_log__") else value
            for name, value in point.items()
        }
        gaps.append(logp(point) - reference_log_density(values, prior, sparsity, errors))
    assert np.ptp(gaps) < 1e-5


@pytest.mark.parametrize(
    "options",
    [
        {"prior": models.Lasso(2, 4), "intercept_prior": (1, 0.3)},
        pytest.param({"prior": "ridge", "sparsity": models.Binomial(0.5)}, marks=pytest.mark.slow),
        pytest.param(
            {"prior": "flat", "errors": models.StudentT(nu_min=2), "sigma2_prior": (3, 10)},
            marks=pytest.mark.slow,
        ),
    ],
    ids=repr,
)
def test_gibbs_agrees_with_nuts(options):
    with models.regression(X, Y, **options):
        nuts = pm.sample(1500, tune=400, chains=2, cores=1, random_seed=1, **QUIET).posterior
        steps = pm.sample(
            1500, tune=100, chains=2, cores=1, step=models.gibbs_steps(), random_seed=1, **QUIET
        ).posterior
    direct = models.fit(X, Y, **options, draws=5000, random_seed=1, progressbar=False).posterior
    for name in direct.data_vars:
        transform = (
            np.log if name in ("sigma2", "noise", "nu_excess", "tau2", "lambda2", "nu") else np.asarray
        )
        assert_same_mean(transform(direct[name]), transform(nuts[name]))
        assert_same_mean(transform(steps[name]), transform(nuts[name]))


@pytest.mark.parametrize("start_method", ["fork", "spawn"])
def test_steps_give_the_same_draws_in_worker_processes(start_method):
    def sample(**where):
        with models.regression(X, Y, sparsity=models.BetaBinomial(), errors="student-t"), uncompiled():
            steps = models.gibbs_steps()
            return pm.sample(50, tune=10, chains=3, step=steps, random_seed=3, **where, **QUIET).posterior[
                "beta"
            ]

    alone = sample(cores=1)
    np.testing.assert_allclose(sample(cores=2, mp_ctx=start_method), alone, rtol=1e-6)
    assert not np.allclose(alone[0], alone[1])


def test_pymc_tools_work_on_the_model():
    with models.regression(X, Y, prior="ridge"), uncompiled():
        idata = pm.sample(300, tune=50, chains=2, cores=1, step=models.gibbs_steps(), random_seed=0, **QUIET)
        pm.compute_log_likelihood(idata, progressbar=False)
        pm.set_data({"X": X[:2] + 1})
        new = pm.sample_posterior_predictive(idata, predictions=True, random_seed=0, progressbar=False)
    assert np.isfinite(az.loo(idata, pointwise=True).pareto_k).all()
    assert_same_mean(new.predictions["y"], models.predict(idata, X[:2] + 1, random_seed=0)["y"])


def test_a_model_with_no_block_is_left_to_pymc():
    with pm.Model() as foreign:
        pm.Normal("z")
    with pytest.warns(UserWarning, match="PyMC's samplers take over"):
        assert models.gibbs_steps(foreign) == []
