"""The PyMC model of a regression. Its density is what the kernels must sample."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from ._blueprint import attach
from ._distributions import ImproperInverseGamma, ImproperNormal, Subset
from ._errors import Errors, MultivariateT, Normal, PooledT
from ._kernels.outliers import global_laws, loading_laws, sigma2_laws
from ._priors import Prior
from ._problem import Problem, new_problem
from ._sparsity import Sparsity


def regression(
    X: Any,
    y: Any,
    *,
    prior: Prior | str = "lasso",
    sparsity: Sparsity | None = None,
    errors: Errors | str = "normal",
    sigma2_prior: tuple[float, float] | None = None,
    intercept_prior: tuple[float, float] | None = None,
) -> pm.Model:
    """Build the regression y = intercept + X·beta + error as an ordinary PyMC model.

    Sample it with ``pm.sample(step=gibbs_steps(model))``, or extend it and sample it with NUTS.
    `pymc.sample_prior_predictive` needs proper priors, so give it `sigma2_prior`, `intercept_prior` and
    a `prior` that is not flat.

    Parameters
    ----------
    X, y : DataFrame, Series or array, shapes (n, p) and (n,)
        The covariates and the response.
    prior, sparsity, errors, sigma2_prior, intercept_prior
        The model's priors and errors, as for `fit`.

    Returns
    -------
    pymc.Model
        It has the data `X` and the observed variable `y`. The deterministics `intercept`, `beta` and `sigma2`
        are in the units of X and y. They are functions of standardised free variables, which suit NUTS:
        `level`, `z` (or `slope` under the flat prior) and `noise`.

    Examples
    --------
    >>> import numpy as np
    >>> from monobayes import models
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(60, 3))
    >>> y = 1 + 2 * X[:, 0] + rng.normal(size=60)
    >>> model = models.regression(X, y, prior="ridge")
    >>> model.free_RVs
    [noise, level, tau2, z]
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
    return build_model(problem)


def build_model(problem: Problem) -> pm.Model:
    reg, units, refusal = problem.reg, problem.units, _why_no_prior_draws(problem)
    forced, target = reg.spec["forced"], reg.spec["target"]
    with pm.Model(coords=problem.coords, model=None) as model:
        noise = _noise(reg.spec["sigma2_a"], reg.spec["sigma2_b"], refusal)
        level = _forced("level", reg.forced_sd[0], noise, refusal, dims=None)
        slopes = [pt.zeros(0)]
        if forced > 1:
            shape = reg.spec["loading_shape"]
            scale = noise * pm.InverseGamma("loading_scale", shape, shape) if shape else noise
            slopes.append(_forced("slope", reg.forced_sd[1:forced], scale, refusal, dims=problem.forced_dim))
        if target > forced:
            dims = problem.candidate_dim
            tau2 = problem.prior._declare(dims)
            slope = reg.scale[forced:target] * pt.sqrt(noise * tau2) * pm.Normal("z", dims=dims)
            if problem.size_prior:
                included = Subset("included", problem.size_prior, target - forced, dims=dims)
                slope = pt.where(included, slope, 0.0)
            slopes.append(slope)
        if reg.spec["outlier_odds"]:
            pm.Potential("heavy_tails", _heavy_tails(problem, model))
        intercept, beta = units.coefficients(level, pt.concatenate(slopes))
        intercept = pm.Deterministic("intercept", intercept)
        beta = pm.Deterministic("beta", beta, dims="covariate")
        sigma2 = pm.Deterministic("sigma2", noise * units.y_unit**2)
        X = pm.Data("X", problem.X.to_numpy(), dims=("observation", "covariate"))
        _observe(problem, intercept + X @ beta, sigma2)
    attach(model, problem)
    return model


def _why_no_prior_draws(problem: Problem) -> str:
    spec = problem.reg.spec
    flat = np.isinf(problem.reg.forced_sd[: spec["forced"]])
    improper = {
        "the intercept (set intercept_prior)": flat[0],
        "beta (choose a shrinkage prior)": flat[1:].any(),
        "sigma2 (set sigma2_prior to two positive numbers)": not min(spec["sigma2_a"], spec["sigma2_b"]) > 0,
    }
    names = " and on ".join(name for name, is_improper in improper.items() if is_improper)
    return f"Nothing can be drawn from an improper prior, and this model has one on {names}."


def _noise(a: float, b: float, refusal: str) -> Any:
    if a > 0 and b > 0:
        return pm.InverseGamma("noise", a / 2, b / 2)
    return ImproperInverseGamma("noise", a / 2, b / 2, refusal=refusal)


def _heavy_tails(problem: Problem, model: pm.Model) -> Any:
    """Return the log of what turns the crowd's law of each variance into its mixture with the broad law."""
    spec, total = problem.reg.spec, 0.0
    variances = [(model["noise"], sigma2_laws)]
    if spec["loading_shape"]:
        variances.append((model["loading_scale"], loading_laws))
    if spec["target"] > spec["forced"] and not spec["global_mixing"]:
        logs = {variable.name: pt.log(variable) for variable in model.free_RVs}
        variances.append((pt.exp(problem.prior._from_logs(logs).log_global), global_laws))
    for variance, laws in variances:
        crowd, broad = (pm.logp(pm.InverseGamma.dist(*law), variance) for law in laws.py_func(spec))  # type: ignore[attr-defined]
        total += pt.softplus(np.log(spec["outlier_odds"]) + broad - crowd)
    return total


def _forced(name: str, sd: Any, noise: Any, refusal: str, dims: str | None) -> Any:
    """Declare coefficients that are in every model. `sd` is over σ, and infinite for a flat prior."""
    if np.isfinite(sd).all():
        return pm.Normal(name, 0, sd * pt.sqrt(noise), dims=dims)
    precision = sd**-2.0 / noise if np.isfinite(sd).any() else np.zeros_like(sd)
    return ImproperNormal(name, precision, refusal=refusal, dims=dims)


def _observe(problem: Problem, mean: Any, sigma2: Any) -> None:
    """Add the likelihood. What the columns of a panel share is data to each one of them."""
    reg, errors = problem.reg, problem.errors
    weights = reg.weights[: reg.spec["rows"]]
    if isinstance(errors, MultivariateT):
        sigma2 = sigma2 / pm.Data("omega", reg.precision[: len(weights)] / weights)
    data = problem.y.to_numpy()
    options = {"mu": mean, "sigma": pt.sqrt(sigma2), "observed": data, "shape": mean.shape}
    if isinstance(errors, Normal | MultivariateT):
        y = pm.Normal("y", **options, dims="observation")
    else:
        if isinstance(errors, PooledT):
            nu: Any = pm.Data("nu", reg.now["nu"])
        elif errors.nu_min:
            nu = pm.Deterministic("nu", errors.nu_min + pm.Exponential("nu_excess", errors.rate))
        else:
            nu = pm.Exponential("nu", errors.rate)
        y = pm.StudentT("y", nu=nu, **options, dims="observation")
    if (weights != 1).any():
        pm.Potential("discount", pt.mul(weights - 1, pm.logp(y, data)))
