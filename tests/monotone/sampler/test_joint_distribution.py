"""Geweke's (2004) test of a panel with gaps, with independent replicates.

The empirical-Bayes constants are fitted once and then held fixed, which makes the priors proper.
"""

import numpy as np
import pandas as pd
import pytest
from monte_carlo import REPLICATES, assert_same_law

from monobayes import models
from monobayes.monotone._model.options import Options
from monobayes.monotone._model.settings import checked_settings
from monobayes.monotone._sampler.engines import ENGINES
from monobayes.monotone._sampler.pieces import pieces
from monobayes.monotone._sampler.plan import new_plan
from monobayes.monotone._sampler.tasks import advance

pytestmark = pytest.mark.slow

PI, RIDGE, SWEEPS = 0.5, models.Ridge(5, 40), 10
TAILS = {"rate": 0.3, "nu_min": 2.5}
ERRORS = [models.Normal(), models.StudentT(**TAILS), models.PooledT(**TAILS), models.MultivariateT(**TAILS)]


def template(errors, factors):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(10, 5)) + 2 * rng.normal(size=(10, 1))
    values[rng.random(values.shape) < 0.3] = np.nan
    values[:4, 4] = np.nan
    returns = pd.DataFrame(values)
    model = {"prior": RIDGE, "sparsity": models.Binomial(PI), "errors": errors, "factors": factors}
    return new_plan(returns, checked_settings(returns, Options(**model)))


def simulate(panel, state, errors, rng):
    """Draw the whole state from the prior, and the series from the likelihood."""
    columns, periods = len(panel.specs), len(panel.weights)
    nu, omega = np.zeros((columns, 1)), np.ones((columns, periods))
    if errors != models.Normal():
        nu += errors.nu_min + rng.exponential(
            1 / errors.rate, (columns if type(errors) is models.StudentT else 1, 1)
        )
        omega = rng.gamma(nu / 2, 2 / nu, omega.shape)
        omega[:] = omega[0] if type(errors) is models.MultivariateT else omega
    state.precision[:] = omega[: len(state.precision)]
    for column, (spec, now) in enumerate(zip(panel.specs, state.scalars, strict=True)):
        forced, tau2 = spec["forced"], RIDGE.b / rng.chisquare(RIDGE.a)
        chosen = forced + np.flatnonzero(rng.random(spec["target"] - forced) < PI)
        chosen = rng.permutation(chosen)
        index = np.append(np.arange(forced), chosen)
        sigma2 = spec["sigma2_b"] / rng.chisquare(spec["sigma2_a"])
        spread = np.append(
            panel.forced_sd[column, 1:forced], np.sqrt(tau2) * panel.scales[panel.scale_row[column], chosen]
        )
        z = np.append(0, rng.normal(size=len(spread)))
        beta = np.sqrt(sigma2) * np.append(0, spread) * z
        now["size"], now["sigma2"], now["log_global"], now["nu"] = len(z), sigma2, np.log(tau2), nu[column, 0]
        state.occupant[column, : len(z)], state.z[column, : len(z)], state.beta[column, : len(z)] = (
            index,
            z,
            beta,
        )
        noise = rng.normal(size=periods) * np.sqrt(sigma2 / omega[column])
        state.series[column + 1] = beta @ state.series[index] + noise


def statistics(panel, state, latent):
    found = {"nu": state.scalars["nu"][-1], "precision": state.precision[-1, 0]}
    for column, (spec, now) in enumerate(zip(panel.specs, state.scalars, strict=True)):
        beta, index = state.beta[column, : now["size"]], state.occupant[column, : now["size"]]
        errors = (state.series[column + 1] - beta @ state.series[index]) / np.sqrt(now["sigma2"])
        found[column, "sigma2"], found[column, "size"] = now["sigma2"], now["size"]
        found[column, "slopes"] = beta[1:].sum()
        found[column, "errors"] = np.sum(errors[: spec["rows"]] ** 2)
        found[column, "latent errors"] = np.sum(errors[latent[column + 1]] ** 2)
    return found


@pytest.mark.parametrize("errors", ERRORS, ids=repr)
@pytest.mark.parametrize("factors", [None, 2])
def test_sweeps_keep_the_joint_distribution(errors, factors):
    plan, rng = template(errors, factors), np.random.default_rng(1)
    (piece,) = pieces(plan, rng)
    panel, state = piece.panel, piece.state
    assert (panel.specs["slots"] == panel.specs["target"]).all()  # so each column is in with a chance of PI
    latent = np.zeros(state.series.shape, dtype=bool)
    latent[panel.cells, np.repeat(np.arange(len(panel.weights)), np.diff(panel.cell_start))] = True
    assert latent[1 + plan.factors :].sum() >= 4

    def observed_returns():
        returns = state.series + panel.prior_loadings @ state.series[1 : 1 + plan.factors]
        return returns[1 + plan.factors :][~np.isnan(plan.ordered.values.T)]

    before, after = [], []
    for _ in range(REPLICATES):
        simulate(panel, state, errors, rng)
        data = observed_returns()
        before.append(statistics(panel, state, latent))
        advance(ENGINES["compiled"], piece, SWEEPS, 0, np.zeros(1, dtype=bool))
        after.append(statistics(panel, state, latent))
        assert np.allclose(observed_returns(), data)
    assert before[0][0, "sigma2"] != after[0][0, "sigma2"]
    assert_same_law(before, after)
