"""The posterior of one regression, in one call."""

import math
from typing import Any

import numpy as np
import xarray as xr
from scipy import stats

from monobayes._core.arviz import InferenceData, coordinate, inference_data
from monobayes._core.checks import RandomSeed
from monobayes._core.convergence import convergence, warn_unless_converged
from monobayes._core.provenance import provenance
from monobayes._core.sampling import checked_sampling

from ._chains import sample
from ._errors import Errors, StudentT
from ._kernels.layout import Trace
from ._points import free_variables
from ._priors import Prior
from ._problem import Problem, new_problem
from ._sparsity import Sparsity

_WATCHED_COEFFICIENTS, _WATCHED_DRAWS = 20, 1000


def fit(
    X: Any,
    y: Any,
    *,
    prior: Prior | str = "lasso",
    sparsity: Sparsity | None = None,
    errors: Errors | str = "normal",
    sigma2_prior: tuple[float, float] | None = None,
    intercept_prior: tuple[float, float] | None = None,
    log_likelihood: bool = False,
    draws: int = 1000,
    tune: int = 500,
    chains: int = 4,
    cores: int | None = None,
    random_seed: RandomSeed = None,
    progressbar: bool = True,
) -> InferenceData:
    """Sample the posterior of y = intercept + X·beta + error.

    Parameters
    ----------
    X, y
        Shapes (n, p) and (n,). The priors apply to the columns of X centred and scaled to unit norm.
    prior
        A prior, or "lasso", "normal-gamma", "ridge", "horseshoe" or "flat".
    sparsity
        A prior over which columns are in the model, to average over models.
    errors
        An error model, or "normal" or "student-t".
    sigma2_prior
        (a, b) for σ² ~ IG(a/2, b/2). The default is (0, 0), or the paper's empirical-Bayes values when
        p ≥ n without model averaging.
    log_likelihood
        Add the pointwise log likelihood, for `az.loo` and `az.compare`.
    draws, tune, chains, cores, random_seed, progressbar
        As in `pm.sample`. One seed gives one answer, whatever `cores` is.

    Returns
    -------
    ArviZ data. The posterior holds `intercept`, `beta` and `sigma2` on the caller's scale, and where they
    apply `included`, `tau2`, `lambda2`, `gamma` and `nu`.
    """
    problem = new_problem(
        X,
        y,
        prior=prior,
        sparsity=sparsity,
        errors=errors,
        sigma2_prior=sigma2_prior,
        intercept_prior=intercept_prior,
    )
    sampling = checked_sampling(draws, tune, chains, cores, random_seed, progressbar)
    posterior = _posterior(problem, sample(problem.reg, sampling))
    posterior.attrs = provenance(
        sampling,
        prior=problem.prior,
        sparsity=sparsity,
        errors=problem.errors,
        sigma2_prior=sigma2_prior,
        intercept_prior=intercept_prior,
    )
    rows = {"observation": coordinate(problem.X.index)}
    observed = xr.DataArray(problem.y.to_numpy(), rows)
    design = xr.DataArray(problem.X.to_numpy(), rows | {"covariate": posterior["covariate"]})
    groups = {
        "posterior": posterior,
        "observed_data": xr.Dataset({"y": observed}),
        "constant_data": xr.Dataset({"X": design}),
    }
    if log_likelihood:
        groups["log_likelihood"] = xr.Dataset({"y": _log_likelihood(posterior, design, observed)})
    warn_unless_converged(convergence(_watched(posterior, problem)))
    return inference_data(groups)


def _watched(posterior: xr.Dataset, problem: Problem) -> xr.DataArray:
    """Pick σ² and the largest coefficients, thinned. Diagnosing every draw takes longer than sampling."""
    thinned = posterior.thin(draw=math.ceil(posterior.sizes["draw"] / _WATCHED_DRAWS))
    sizes = np.abs(thinned["beta"].values.mean(axis=(0, 1))) * problem.units.x_unit
    beta = thinned["beta"].isel(covariate=np.argsort(-sizes)[:_WATCHED_COEFFICIENTS])
    beta["covariate"] = [f"beta[{name}]" for name in beta["covariate"].values]
    return xr.concat([thinned["sigma2"].expand_dims(covariate=["sigma2"]), beta], "covariate")


def _posterior(problem: Problem, trace: Trace) -> xr.Dataset:
    """Name and label the draws as `pm.sample` would, free variables included, so PyMC's tools take them."""
    intercept, beta = problem.units.coefficients(trace.beta[..., 0], trace.beta[..., 1:])
    sigma2 = trace.scalars["sigma2"] * problem.units.y_unit**2
    values, logs = free_variables(problem, trace)
    variables = {"intercept": intercept, "beta": beta, "sigma2": sigma2}
    variables |= {name: np.exp(log) for name, log in logs.items()} | values
    if isinstance(problem.errors, StudentT):
        variables["nu"] = trace.scalars["nu"]
    last = {"beta": "covariate", "slope": problem.forced_dim}
    chains, draws = trace.scalars.shape
    return xr.Dataset(
        {
            name: (
                ("chain", "draw", last.get(name, problem.candidate_dim))[: array.ndim],
                np.ascontiguousarray(array),
            )
            for name, array in variables.items()
        },
        {"chain": np.arange(chains), "draw": np.arange(draws), **problem.coords},
    )


def _log_likelihood(posterior: xr.Dataset, X: xr.DataArray, y: xr.DataArray) -> xr.DataArray:
    sigma = posterior["sigma2"] ** 0.5
    errors = (-posterior["intercept"] - xr.dot(posterior["beta"], X, dim="covariate") + y) / sigma
    law = stats.t(posterior["nu"].values[..., None]) if "nu" in posterior else stats.norm
    return errors.copy(data=law.logpdf(errors.values)) - np.log(sigma)
