"""The compiled sampler against draws from `monotone.model`'s prior, with the constants that are shipped.

The model's units, order and cap on the factors come from a template, and then stay fixed.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from monte_carlo import REPLICATES, SIGMAS, assert_same_law

from monobayes import models
from monobayes.models._kernels.layout import new_work
from monobayes.monotone._kernels import chain
from monobayes.monotone._kernels.layout import new_batch, new_scratch
from monobayes.monotone._model.options import Options
from monobayes.monotone._model.pymc_model import pymc_model
from monobayes.monotone._preparation import checked, prepared
from monobayes.monotone._regression_form import implied_moments
from monobayes.monotone._sampler.pieces import pieces
from monobayes.monotone._sampler.plan import new_plan

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::monobayes.models.DataWarning")]

SWEEPS, HALT = 10, np.zeros(1, dtype=bool)
TAILS = {"rate": 0.3, "nu_min": 2.5}
TRAITS = pd.DataFrame({"sector": ["a", "a", "b", "b", None, "b"], "size": [1, 2, np.nan, 3, 5, 1]})
CASES = {
    "default": {},
    "characteristics": {"factors": 3, "characteristics": TRAITS},
    "no factors": {"factors": None},
    "student-t": {"errors": models.StudentT(**TAILS)},
    "pooled-t": {"errors": models.PooledT(**TAILS)},
    "multivariate-t": {"errors": models.MultivariateT(**TAILS)},
    "dense and wide": {"sparsity": None, "factors": 1},
}


@cache
def template(case):
    rng = np.random.default_rng(0)
    periods, assets = (3, 8) if case == "dense and wide" else (10, 6)
    values = 0.05 * (rng.normal(size=(periods, assets)) + 2 * rng.normal(size=(periods, 1)))
    if periods > 3:
        values[rng.random(values.shape) < 0.2] = np.nan
        values[:4, 4] = values[6:, 0] = np.nan
    returns = pd.DataFrame(values, pd.date_range("2020", periods=periods, freq="YE"))
    return prepared(*checked(returns, Options(**CASES[case]))).model


@cache
def prior_draws(case):
    model = pymc_model(template(case))
    variables = model.free_RVs + model.deterministics + model.observed_RVs * (case == "default")
    variables = [variable for variable in variables if variable.name != "gaps"]
    count = REPLICATES if case == "default" else REPLICATES // 2
    draws = pm.draw(variables, count, random_seed=0, mode="FAST_COMPILE")
    return [{v.name: values[i] for v, values in zip(variables, draws, strict=True)} for i in range(count)]


def set_hyperparameters(hyper, draw):
    for name in hyper.common.dtype.names:
        hyper.common[name] = draw.get(name, 0.5)
    hyper.log_alpha_local[:] = np.log(draw["alpha_local"])
    for name, place in {"loading": slice(-2), "log_sigma": -2, "log_h": -1}.items():
        if f"{name}_variance" in draw:
            hyper.variance[place] = draw[f"{name}_variance"]
            hyper.coefficients[place, 0] = draw.get(f"{name}_intercept", 0.0)
        if f"{name}_ratio" in draw:
            hyper.ratio[place] = draw[f"{name}_ratio"]
            effects = draw[f"{name}_effect_z"] * np.sqrt(hyper.ratio[place] * hyper.variance[place])
            hyper.coefficients[place, 1:] = effects.T


def set_state(model, state, draw, rng):
    """Put a draw of the prior in the state, and draw the series from the likelihood."""
    factors, (columns, periods) = model.factors.latent, state.residual.shape
    set_hyperparameters(state.hyper, draw)
    hyper, design = state.hyper, model.design
    if factors:
        scale = np.sqrt(hyper.variance[-1] * (1 + hyper.ratio[-1] * design.unknown))
        hyper.log_multiplier[:] = design.dense() @ hyper.coefficients[-1] + scale * draw["log_h_z"]
    state.scalars["sigma2"][factors:], state.scalars["nu"] = draw["sigma2"], draw.get("nu", 0.0)
    state.scalars["log_global"][factors:] = np.log(draw["link_global"])

    omega, nu = np.ones((columns, periods)), state.scalars["nu"][:, None]
    if type(model.errors) is models.MultivariateT:
        omega *= rng.gamma(nu[0] / 2, 2 / nu[0], periods)
    elif model.errors != models.Normal():
        omega[factors:] = rng.gamma(nu / 2, 2 / nu, omega.shape)[factors:]
    state.precision[:] = omega[: len(state.precision)]
    for column in range(columns):
        series, beta, z = [0], [draw["intercept"][column]], [0.0]
        if (asset := column - factors) >= 0:
            linked = rng.permutation(np.flatnonzero(draw.get("included", model.links.candidates)[asset]))
            series += [*range(1, 1 + factors), *(1 + linked)]
            beta += [*(draw["loadings"][asset] if factors else []), *draw["links"][asset, linked]]
            z += [0.0] * factors + [*draw["link_z"][asset, linked]]
        size = state.scalars["size"][column] = len(series)
        state.occupant[column, :size], state.beta[column, :size], state.z[column, :size] = series, beta, z
        errors = rng.normal(size=periods) * np.sqrt(state.scalars["sigma2"][column] / omega[column])
        state.series[column + 1] = beta @ state.series[series] + errors


def statistics(model, state):
    """Return some functions of the state, as one vector."""
    hyper, factors, scalars = state.hyper, model.factors.latent, state.scalars
    columns, sigma = len(scalars), np.sqrt(scalars["sigma2"])[:, None]
    owner, slot = np.nonzero(np.arange(state.beta.shape[1]) < scalars["size"][:, None])
    slopes = np.zeros((columns, columns + 1))
    slopes[owner, state.occupant[owner, slot]] = state.beta[owner, slot]
    errors = (state.series[1:] - slopes @ state.series) / sigma
    errors *= np.arange(errors.shape[1]) < model.rows[:, None]
    loadings, series = slopes[:, 1 : 1 + factors], state.series[1 : 1 + factors, : model.rows[0]]
    parts = [
        *(hyper.common[name] for name in hyper.common.dtype.names),
        *(values.round(12) for values in hyper[1:]),
        *(scalars[name] for name in ("sigma2", "size", "nu")),
        scalars["log_global"][factors + 1 :],
        state.precision[-1, 0],
        slopes[:, : 1 + factors] / sigma,
        (slopes[:, 1 + factors :] ** 2).sum(axis=1),
        *(part.sum(axis=1) for part in (errors, errors**2, errors**2 * np.isnan(model.values.T))),
        loadings.T @ loadings,
        series @ series.T,
    ]
    return dict(enumerate(np.concatenate([np.ravel(part) for part in parts])))


def assert_jobs_keep_the_law(case, *jobs):
    """Geweke's (2004) test, with independent replicates: a right sampler leaves the prior as it is."""
    model, rng = template(case), np.random.default_rng(1)
    (piece,) = pieces(new_plan(model), rng)
    panel, state = piece.panel, piece.state
    assert len(panel.imputed_columns) or state.specs["wide"].any()
    if case == "no factors":  # a panel this narrow would make no shortlisted moves
        state.specs["site_jumps"], state.specs["shortlist_share"] = 10 * (state.specs["trials"] > 0), 0.5
    spaces, observed = (
        (new_work(state.specs), new_scratch(panel, state), new_batch(panel, state, 0)),
        ~np.isnan(model.values.T),
    )
    before, after = [], []
    for draw in prior_draws(case):
        set_state(model, state, draw, rng)
        data = state.series[1:][observed]
        before.append(statistics(model, state))
        for job in chain.Job(0, 0, chain.PRIORS), *jobs:
            chain.run(panel, state, *spaces, job, HALT, piece.streams)
        after.append(statistics(model, state))
        assert np.array_equal(state.series[1:][observed], data)
    assert before[0] != after[0]
    assert_same_law(before, after)


@pytest.mark.parametrize("case", CASES)
def test_sweeps_keep_the_joint_distribution(case):
    assert_jobs_keep_the_law(case, chain.Job(-SWEEPS, 0))


@pytest.mark.parametrize("case", ["characteristics", "student-t"])
def test_the_moves_of_many_columns_keep_it_alone(case):
    """In a whole sweep, the columns' own moves would hide a wrong density in these."""
    assert_jobs_keep_the_law(case, chain.Job(-3 * SWEEPS, 0, chain.LIKELIHOODS | chain.SHARED))


def test_simulation_based_calibration():
    """The truth's rank among the draws is uniform (Talts and others, 2018). Chains start as in a fit."""
    model, rng, ranks = template("default"), np.random.default_rng(2), []
    observed, assets, kept = ~np.isnan(model.data.values), model.asset_columns, 19

    def quantities(mu, sigma):
        volatility = np.sqrt(sigma.diagonal())
        correlations = (sigma / volatility / volatility[:, None])[np.triu_indices(len(mu), 1)]
        return np.concatenate([mu, volatility, correlations, [sigma.sum(), np.linalg.inv(sigma).sum()]])

    for draw in prior_draws("default")[: REPLICATES // 8]:
        values = np.full(observed.shape, np.nan)
        values[observed] = draw["returns"]
        (piece,) = pieces(new_plan(replace(model, data=model.data._replace(values=values))), rng)
        panel, state = piece.panel, piece.state
        batch = new_batch(panel, state, 15 * kept)
        spaces = new_work(state.specs), new_scratch(panel, state), batch
        chain.run(panel, state, *spaces, chain.Job(-100, 15 * kept), HALT, piece.streams)
        drawn, found = batch.regressions, []
        for row in range(0, 15 * kept, 15):
            slopes = np.zeros((len(model.rows),) * 2)
            for column, (start, size) in enumerate(zip(drawn.start[row], drawn.size[row], strict=True)):
                slopes[column, drawn.parent[start : start + size]] = drawn.slope[start : start + size]
            mu, sigma = implied_moments(drawn.intercept[row], slopes, drawn.variance[row])
            found.append(quantities(mu[assets], sigma[np.ix_(assets, assets)]))
        ranks.append((np.array(found) < quantities(draw["mu"], draw["Sigma"])).sum(axis=0))

    offsets, uniform = np.array(ranks) - kept / 2, np.arange(kept + 1) - kept / 2
    for power in 1, 2:
        error = np.std(uniform**power) / np.sqrt(len(offsets))
        scores = (np.mean(offsets**power, axis=0) - np.mean(uniform**power)) / error
        assert np.abs(scores).max() < SIGMAS, scores.round(1)
