"""The PyMC model of a regression. Its density is what the kernels must sample."""

from dataclasses import replace
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from monobayes._core.exceptions import listing, warn

from ._blocks import REGRESSION_NAMES, declare_block
from ._blueprint import attach
from ._distributions import ImproperInverseGamma, ImproperNormal, LogStudentT
from ._errors import Errors, MultivariateT, Normal, PooledT
from ._kernels.layout import Record
from ._priors import Prior, as_prior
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

    It is one block of `coefficients`, with an intercept and an error variance. Inside a ``with pm.Model()``
    block its variables are added to that model. Sample it with ``pm.sample(step=gibbs_steps(model))``.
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
    outer = pm.Model.get_context(error_if_none=False)
    prior = as_prior(prior, in_model=outer is not None)
    problem = new_problem(
        X,
        y,
        prior=prior._without_hyperpriors(),
        sparsity=sparsity,
        errors=errors,
        sigma2_prior=sigma2_prior,
        intercept_prior=intercept_prior,
    )
    problem = replace(problem, prior=prior)
    if outer is None:
        return build_model(problem, advise=True)
    if taken := [name for name in REGRESSION_NAMES if outer.name_for(name) in outer.root.named_vars]:
        warn(
            f"The current model already has {listing(taken)}, so this regression is a separate model. "
            'To add it to the current one, call it inside `with pm.Model("a_name"):`.',
            UserWarning,
        )
        return build_model(replace(problem, prior=as_prior(prior)), advise=True)
    return _declare(problem, outer, advise=True)


def build_model(problem: Problem, *, advise: bool = False) -> pm.Model:
    """Return the regression as a model of its own, whatever the current model is.

    With `advise`, its errors name the options of `regression`, which a panel does not have.
    """
    with pm.Model(model=None) as model:
        return _declare(problem, model, advise=advise)


def _declare(problem: Problem, model: pm.Model, *, advise: bool) -> pm.Model:
    reg, units, refusal = problem.reg, problem.units, _why_no_prior_draws(problem, advise)
    forced, target = reg.spec["forced"], reg.spec["target"]
    stands_alone = not model.root.named_vars and not model.name
    for dim, labels in problem.coords.items():
        model.add_coord(model.name_for(dim), labels)
    covariate, observation = model.name_for("covariate"), model.name_for("observation")

    noise = _noise(reg.spec, refusal)
    sigma, conjugate = pt.sqrt(noise), reg.spec["conjugate"]
    mean, sd = reg.forced_mean[:forced].copy(), reg.forced_sd[:forced].copy()
    mean = mean if conjugate else sigma * mean
    level = _forced("level", mean[0], sd[0], noise, refusal, dims=None)
    slopes = [pt.zeros(0)]
    if forced > 1:
        dims = model.name_for(problem.forced_dim)
        slopes.append(_forced("slope", mean[1:], sd[1:], noise, refusal, dims=dims))
    if target > forced:
        unit = reg.scale[forced:target] * (sigma if conjugate else reg.spec["candidate_unit"])
        dims = model.name_for(problem.candidate_dim)
        name, indicators = model.name_for("beta"), problem.indicators
        slopes.append(
            declare_block(name, problem.prior, problem.size_prior, unit, dims, REGRESSION_NAMES, indicators)
        )
        if problem.size_prior and indicators != "included":
            included = pt.concatenate([pt.ones(forced - 1, "int64"), model[indicators]])
            pm.Deterministic("included", included, dims=covariate)
    intercept, beta = units.coefficients(level, pt.concatenate(slopes))
    intercept = pm.Deterministic("intercept", intercept)
    beta = pm.Deterministic("beta", beta, dims=covariate)
    sigma2 = pm.Deterministic("sigma2", noise * units.y_unit**2)
    X = pm.Data("X", problem.X.to_numpy(), dims=(observation, covariate))
    _observe(problem, intercept + X @ beta, sigma2, observation)
    if stands_alone and problem.prior._in_family:
        attach(model, problem)
    return model


def _why_no_prior_draws(problem: Problem, advise: bool) -> str:
    spec = problem.reg.spec
    flat = np.isinf(problem.reg.forced_sd[: spec["forced"]])
    priors = [
        (flat[0], "the intercept", "set intercept_prior"),
        (flat[1:].any(), "beta", "choose a shrinkage prior"),
        (
            spec["conjugate"] and not min(spec["sigma2_a"], spec["sigma2_b"]) > 0,
            "sigma2",
            "set sigma2_prior to two positive numbers",
        ),
    ]
    names = " and on ".join(
        f"{name} ({remedy})" if advise else name for is_improper, name, remedy in priors if is_improper
    )
    return f"Nothing can be drawn from an improper prior, and this model has one on {names}."


def _noise(spec: Record, refusal: str) -> Any:
    """Declare σ², in the kernels' units."""
    if not spec["conjugate"]:
        return LogStudentT("noise", spec["sigma_dof"], 2 * spec["sigma_location"], 2 * spec["sigma_scale"])
    a, b = spec["sigma2_a"], spec["sigma2_b"]
    if a > 0 and b > 0:
        return pm.InverseGamma("noise", a / 2, b / 2)
    return ImproperInverseGamma("noise", a / 2, b / 2, refusal=refusal)


def _forced(name: str, mean: Any, sd: Any, noise: Any, refusal: str, dims: str | None) -> Any:
    """Declare coefficients that are in every model. `sd` is over σ, and infinite for a flat prior."""
    if np.isfinite(sd).all():
        return pm.Normal(name, mean, sd * pt.sqrt(noise), dims=dims)
    precision = sd**-2.0 / noise if np.isfinite(sd).any() else np.zeros_like(sd)
    return ImproperNormal(name, mean, precision, refusal=refusal, dims=dims)


def _observe(problem: Problem, mean: Any, sigma2: Any, dims: str = "observation") -> None:
    """Add the likelihood. What the columns of a panel share is data to each one of them."""
    reg, errors = problem.reg, problem.errors
    weights = reg.spec["power"] * reg.weights[: reg.spec["rows"]]
    if isinstance(errors, MultivariateT):
        sigma2 = sigma2 / pm.Data("omega", reg.precision[: len(weights)] / weights)
    data = problem.y.to_numpy()
    options = {"mu": mean, "sigma": pt.sqrt(sigma2), "observed": data, "shape": mean.shape}
    if isinstance(errors, Normal | MultivariateT):
        y = pm.Normal("y", **options, dims=dims)
    else:
        if isinstance(errors, PooledT):
            nu: Any = pm.Data("nu", reg.now["nu"])
        elif errors.nu_min:
            nu = pm.Deterministic("nu", errors.nu_min + pm.Exponential("nu_excess", errors.rate))
        else:
            nu = pm.Exponential("nu", errors.rate)
        y = pm.StudentT("y", nu=nu, **options, dims=dims)
    if (weights != 1).any():
        pm.Potential("discount", pt.mul(weights - 1, pm.logp(y, data)))
