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

from ._chains import declared_prior, sample
from ._errors import Errors, StudentT
from ._kernels.layout import Trace
from ._points import labelled_free_variables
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
    """Sample the posterior of the regression y = intercept + X·beta + error.

    Parameters
    ----------
    X : DataFrame or array, shape (n, p)
        The covariates, without a constant column. They must be finite, and p may exceed n. The priors apply
        to the columns centred and scaled to unit norm, so their units do not matter.
    y : Series or array, shape (n,)
        The response. If X and y both have row labels, the rows are matched by label.
    prior : str or prior, default "lasso"
        "lasso", "normal-gamma", "ridge", "horseshoe" or "flat", or a prior such as ``Lasso(1, 1.78)``,
        or a `Prior` of your own.
    sparsity : Binomial, BetaBinomial or UniformModels, optional
        A prior over which columns are in the model. By default all of them are.
    errors : str, Normal or StudentT, default "normal"
        "normal" or "student-t", or an error model such as ``StudentT(nu_min=2)``.
    sigma2_prior : (float, float), optional
        (a, b) for the prior σ² ~ IG(a/2, b/2), with b in the squared units of y. The default is (0, 0), or
        the paper's empirical-Bayes values when p ≥ n and there is no `sparsity`.
    intercept_prior : (float, float), optional
        (mean, scale) for a normal prior on the mean response at the average row of X. Its standard deviation
        is scale·σ, so it weighs as much as 1/scale² observations. The default prior is flat.
    log_likelihood : bool, default False
        Add the pointwise log likelihood, which `arviz.loo` and `arviz.compare` need.
    draws, tune, chains : int
        The draws to keep from each chain, the warm-up draws before them, and the number of chains.
    cores : int, optional
        The number of threads, by default one per core. It does not change the draws.
    random_seed : int or Generator, optional
        Makes the draws repeatable.
    progressbar : bool, default True
        Show progress on standard error.

    Returns
    -------
    InferenceData, or DataTree under ArviZ 1
        The posterior holds `intercept` and `sigma2` (chain, draw) and `beta` (chain, draw, covariate), in
        the units of X and y. Where they apply, it also holds `included`, `nu` and the prior's scales, such as
        `tau2` and `lambda2`. The other variables are the free ones of `regression`, which PyMC's tools need.

    Examples
    --------
    >>> import numpy as np
    >>> from monobayes import models
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 3))
    >>> y = 1 + 2 * X[:, 0] + rng.normal(size=60)
    >>> idata = models.fit(X, y, prior="horseshoe", random_seed=0, progressbar=False)
    >>> idata.posterior["beta"].shape
    (4, 1000, 3)
    >>> round(float(idata.posterior["beta"].sel(covariate=0).mean()))
    2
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
    declared = declared_prior(problem)
    trace, points = sample(problem.reg, declared, sampling)
    posterior = _posterior(problem, trace)
    if declared:
        posterior = posterior.assign(declared.variables(points))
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
    warn_unless_converged(convergence(_watched(posterior, problem)), sampling.draws)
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
    axes, (chains, draws) = ("chain", "draw"), trace.scalars.shape
    variables = {
        "intercept": (axes, intercept),
        "beta": ((*axes, "covariate"), beta),
        "sigma2": (axes, sigma2),
    }
    variables |= labelled_free_variables(problem, trace)
    if isinstance(problem.errors, StudentT):
        variables["nu"] = axes, trace.scalars["nu"].copy()
    return xr.Dataset(variables, {"chain": np.arange(chains), "draw": np.arange(draws), **problem.coords})


def _log_likelihood(posterior: xr.Dataset, X: xr.DataArray, y: xr.DataArray) -> xr.DataArray:
    sigma = posterior["sigma2"] ** 0.5
    errors = (-posterior["intercept"] - xr.dot(posterior["beta"], X, dim="covariate") + y) / sigma
    law = stats.t(posterior["nu"].values[..., None]) if "nu" in posterior else stats.norm
    return errors.copy(data=law.logpdf(errors.values)) - np.log(sigma)
