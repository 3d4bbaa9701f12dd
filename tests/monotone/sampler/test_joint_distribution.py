"""Geweke's (2004) test of a panel with gaps, with independent replicates.

The empirical-Bayes constants are fitted once and then held fixed, which makes the priors proper.
"""

import numpy as np
import pandas as pd
import pytest
from monte_carlo import REPLICATES, assert_same_law

from monobayes import models
from monobayes.models._kernels.layout import new_work
from monobayes.models._kernels.outliers import global_laws, loading_laws, sigma2_laws
from monobayes.models._spec import Outliers
from monobayes.monotone._kernels import chain
from monobayes.monotone._kernels.layout import new_batch, new_scratch
from monobayes.monotone._model import crowd
from monobayes.monotone._model.options import Options
from monobayes.monotone._model.settings import checked_settings
from monobayes.monotone._sampler.pieces import pieces
from monobayes.monotone._sampler.plan import new_plan

pytestmark = pytest.mark.slow

PI, RIDGE, SWEEPS = 0.5, models.Ridge(5, 40), 10
TAILS = {"rate": 0.3, "nu_min": 2.5}
ERRORS = [models.Normal(), models.StudentT(**TAILS), models.PooledT(**TAILS), models.MultivariateT(**TAILS)]


@pytest.fixture(autouse=True)
def frequent_outliers(monkeypatch):
    """The usual broad laws would simulate values that overflow."""
    monkeypatch.setattr(crowd, "OUTLIERS", Outliers(0.0, 3.0, 0.2, 1.5, 60.0, 2.0, 8.0, 6.0))
    monkeypatch.setattr(crowd.Crowd, "odds", 0.5)


def template(errors, factors):
    rng = np.random.default_rng(0)
    values = rng.normal(size=(10, 5)) + 2 * rng.normal(size=(10, 1))
    values[rng.random(values.shape) < 0.3] = np.nan
    values[:4, 4] = values[6:, 0] = np.nan
    returns = pd.DataFrame(values)
    model = {"prior": RIDGE, "sparsity": models.Binomial(PI), "errors": errors, "factors": factors}
    return new_plan(returns, checked_settings(returns, Options(**model)))


def variance(spec, laws, rng):
    shape, rate = laws.py_func(spec)[int(rng.random() * (1 + spec["outlier_odds"]) > 1)]
    return rate / rng.gamma(shape)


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
        forced, tau2 = spec["forced"], variance(spec, global_laws, rng) if spec["global_shape"] else 1.0
        chosen = forced + np.flatnonzero(rng.random(spec["target"] - forced) < PI)
        chosen = rng.permutation(chosen)
        index = np.append(np.arange(forced), chosen)
        sigma2 = variance(spec, sigma2_laws, rng)
        now["loading_scale"] = variance(spec, loading_laws, rng) if spec["loading_shape"] else 1.0
        spread = np.append(
            panel.forced_sd[column, 1:forced] * np.sqrt(now["loading_scale"]),
            np.sqrt(tau2) * panel.scales[panel.scale_row[column], chosen],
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
        found[column, "scales"] = now["loading_scale"]
        found[column, "global"] = now["log_global"] * (spec["target"] > spec["forced"])
        found[column, "spread"] = state.series[column + 1, : spec["rows"]].var()
        found[column, "slopes"] = beta[1:].sum()
        found[column, "errors"] = np.sum(errors[: spec["rows"]] ** 2)
        found[column, "latent errors"] = np.sum(errors[latent[column + 1]] ** 2)
    return found


@pytest.mark.parametrize("errors", ERRORS, ids=repr)
@pytest.mark.parametrize("factors", [None, 2])
def test_sweeps_keep_the_joint_distribution(errors, factors):
    # A sweep ends with the coefficients out of date, so the last one stops after them.
    assert_jobs_keep_the_law(errors, factors, chain.Job(-SWEEPS, 0), chain.Job(-1, 0, chain.COLUMNS))


@pytest.mark.parametrize("errors", ERRORS[:2], ids=repr)
def test_the_move_of_mostly_imputed_columns_keeps_it_alone(errors):
    """In a whole sweep, the other moves would hide a wrong acceptance ratio. The first job sets up."""
    jobs = chain.Job(-1, 0, chain.COLUMNS), chain.Job(-SWEEPS, 0, chain.SHARED)
    assert_jobs_keep_the_law(errors, None, *jobs)


def assert_jobs_keep_the_law(errors, factors, *jobs):
    plan, rng = template(errors, factors), np.random.default_rng(1)
    (piece,) = pieces(plan, rng)
    panel, state = piece.panel, piece.state
    assert (panel.specs["slots"] == panel.specs["target"]).all()  # so each column is in with a chance of PI
    latent = np.zeros(state.series.shape, dtype=bool)
    latent[panel.cells, np.repeat(np.arange(len(panel.weights)), np.diff(panel.cell_start))] = True
    assert latent[1 + plan.factors :].sum() >= 4
    assert len(panel.sparse_columns)
    for specs in panel.specs, panel.sparse_specs:  # a panel this narrow would make no shortlisted moves
        specs["site_jumps"] = 10 * (specs["trials"] > 0) * (factors is None)

    def observed_returns():
        returns = state.series + panel.prior_loadings @ state.series[1 : 1 + plan.factors]
        return returns[1 + plan.factors :][~np.isnan(plan.ordered.values.T)]

    spaces = new_work(panel.specs), new_scratch(panel), new_batch(panel, 0)
    before, after = [], []
    for _ in range(REPLICATES):
        simulate(panel, state, errors, rng)
        data = observed_returns()
        before.append(statistics(panel, state, latent))
        for job in jobs:
            chain.run(panel, state, *spaces, job, np.zeros(1, dtype=bool), piece.streams)
        after.append(statistics(panel, state, latent))
        assert np.allclose(observed_returns(), data)
    assert before[0][0, "sigma2"] != after[0][0, "sigma2"]
    assert_same_law(before, after)
