"""`monotone.model`: its density, and PyMC's own samplers against the compiled one."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from monte_carlo import REPLICATES, assert_same_mean
from panels import PLAIN, correlated, fit, staircase
from scipy import stats
from uncompiled import uncompiled

from monobayes import models, monotone

RETURNS = staircase(correlated(24, 3, 0.6, missing=0.08), 5).iloc[:, [2, 0, 1]]
MARKET = correlated(24, 1, 1.0)["A0"].rename("market")
PAPER = {"prior": "lasso", "sparsity": models.UniformModels(), "delta": 0.1, **PLAIN}
pytestmark = pytest.mark.filterwarnings("ignore::monobayes.models.DataWarning")


def at_a_point(model, seed=0):
    """Return the log likelihood, mu and Sigma at a random point."""
    rng, point = np.random.default_rng(seed), model.initial_point()
    point = {
        name: value + (value.dtype.kind == "f") * 0.3 * rng.normal(size=value.shape)
        for name, value in point.items()
    }
    point |= {name: value.astype("int64") for name, value in point.items() if name == "included"}
    outputs = [model.observedlogp, *model.replace_rvs_by_values([model["mu"], model["Sigma"]])]
    return model.compile_fn(outputs, inputs=model.value_vars, on_unused_input="ignore", mode="FAST_COMPILE")(
        point
    )


@pytest.mark.parametrize("options", [{}, PAPER, {"half_life": 10}], ids=repr)
def test_the_likelihood_is_the_normal_density_of_what_was_observed(options):
    density, mu, sigma = at_a_point(monotone.model(RETURNS, **options))
    weights = 0.5 ** (np.arange(23, -1, -1) / options.get("half_life", np.inf))
    rows = [(row[seen], seen) for row in RETURNS.to_numpy() for seen in [~np.isnan(row)]]
    densities = [
        stats.multivariate_normal(mu[seen], sigma[np.ix_(seen, seen)]).logpdf(row) if seen.any() else 0.0
        for row, seen in rows
    ]
    assert density == pytest.approx(weights @ densities)


AGAINST_PYMC = {
    "default": {},
    "paper": PAPER,
    "unpooled": {"pool": False, "means": "shrunk", "sparsity": None},
}


@pytest.mark.slow
def test_pymc_assigns_its_own_steps_and_samples():
    sampling = {"chains": 1, "random_seed": 0, "quiet": True, "compute_convergence_checks": False}
    with uncompiled(), monotone.model(correlated(24, 2)):
        posterior = pm.sample(10, tune=5, nuts={"max_treedepth": 3}, **sampling).posterior
    assert posterior["Sigma"].shape == (1, 10, 2, 2)
    assert posterior["mu"].std("draw").min() > 0


@pytest.mark.skipif(REPLICATES <= 2000, reason="PyTensor compiles for minutes; set MONOBAYES_REPLICATES=8000")
@pytest.mark.parametrize("case", AGAINST_PYMC)
def test_pymcs_samplers_give_the_posterior_of_the_fit(case):
    returns, options = correlated(24, 2, 0.6).iloc[:, ::-1], AGAINST_PYMC[case]
    returns.iloc[:8, 0] = np.nan
    sampling = {"chains": 1, "random_seed": 0, "quiet": True, "compute_convergence_checks": False}
    with monotone.model(returns, **options):
        theirs = pm.sample(
            min(REPLICATES // 4, 2000), tune=200, nuts={"max_treedepth": 5}, **sampling
        ).posterior
    ours = fit(returns, draws=2500, **options).idata.posterior
    assert list(theirs["asset"].values) == list(ours["asset"].values)
    assert_same_mean(theirs["mu"], ours["mu"])
    assert_same_mean(np.arcsinh(theirs["Sigma"] / 0.002), np.arcsinh(ours["Sigma"] / 0.002))


@pytest.mark.parametrize(
    "options",
    [
        {"characteristics": {"A0": "x", "A1": "x"}, "horizon": 3, "risk_free": 0.001},
        {"prior": "flat"},
        {"prior": "horseshoe", "errors": "student-t"},
        {"prior": "normal-gamma", "errors": "multivariate-t", "factors": MARKET, "shrink_factors": True},
    ],
    ids=["forecast", "flat", "student-t", "multivariate-t"],
)
def test_every_kind_of_model_has_a_density_and_a_graph(options):
    model = monotone.model(RETURNS, **options)
    density, mu, sigma = at_a_point(model)
    assert np.isfinite(density) and mu.shape == (3,) and np.linalg.eigvalsh(sigma).min() > 0
    assert "-> returns" in pm.model_to_graphviz(model).source


def test_the_default_is_drawn_from_its_prior_and_the_papers_says_why_not():
    options = {"random_seed": 0, "compile_kwargs": {"mode": "FAST_COMPILE"}}
    drawn = pm.sample_prior_predictive(20, model=monotone.model(RETURNS), **options)
    assert drawn.prior["Sigma"].shape == (1, 20, 3, 3)
    assert drawn.prior_predictive["returns"].shape == (1, 20, RETURNS.count().sum())
    with pytest.raises(models.InputError, match="Nothing can be drawn"):
        pm.sample_prior_predictive(20, model=monotone.model(RETURNS, **PAPER), **options)


def test_it_checks_its_input_as_a_fit_does():
    with pytest.raises(models.InputError, match="A1 is constant"):
        monotone.model(pd.DataFrame({"A0": [0.1, -0.2, 0.0], "A1": 0.1}))
