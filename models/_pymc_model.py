"""The PyMC model of a regression. Its density is what the kernels must sample."""

from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from monobayes._core.arviz import coordinate
from monobayes._core.exceptions import InputError

from ._errors import Errors, MultivariateT, Normal, PooledT
from ._priors import Prior
from ._problem import Problem, new_problem
from ._sparsity import SizePrior, Sparsity


class _Blueprint(NamedTuple):
    problem: Problem
    variables: frozenset[str]


_blueprints: WeakKeyDictionary[pm.Model, _Blueprint] = WeakKeyDictionary()


def regression(
    X: Any,
    y: Any,
    *,
    prior: Prior | str = "lasso",
    sparsity: Sparsity | None = None,
    errors: Errors | str = "normal",
    sigma2_prior: tuple[float, float] | None = None,
) -> pm.Model:
    """Build the regression y = intercept + X·beta + error as an ordinary PyMC model.

    The arguments are those of `fit`. Sample it with ``pm.sample(step=gibbs_steps(model))``, or with NUTS.
    `intercept`, `beta` and `sigma2` are on the caller's scale, and are functions of free variables of
    order one: `level`, `z` (or `slope` under the flat prior) and `noise`.
    """
    problem = new_problem(X, y, prior=prior, sparsity=sparsity, errors=errors, sigma2_prior=sigma2_prior)
    return build_model(problem)


def build_model(problem: Problem) -> pm.Model:
    reg, units, names = problem.reg, problem.units, coordinate(problem.X.columns)
    forced = reg.spec["forced"] - 1
    shrunk = "candidate" if forced else "covariate"
    with pm.Model(coords={"covariate": names} | {shrunk: names[forced:]}, model=None) as model:
        noise = _noise(reg.spec["sigma2_a"], reg.spec["sigma2_b"])
        level = pm.Flat("level")
        slopes = [pt.zeros(0)]
        if forced:
            slopes.append(_forced_slopes(reg.forced_sd[1 : forced + 1], noise))
        if len(names) > forced:
            tau2 = problem.prior._declare(shrunk)
            spread = reg.scale[forced + 1 : len(names) + 1] * pt.sqrt(noise * tau2)
            slope = spread * pm.Normal("z", dims=shrunk)
            if problem.size_prior:
                slope = pt.where(_included(problem.size_prior, len(names) - forced, shrunk), slope, 0.0)
            slopes.append(slope)
        intercept, beta = units.coefficients(level, pt.concatenate(slopes))
        intercept = pm.Deterministic("intercept", intercept)
        beta = pm.Deterministic("beta", beta, dims="covariate")
        sigma2 = pm.Deterministic("sigma2", noise * units.y_unit**2)
        X = pm.Data("X", problem.X.to_numpy(), dims=("observation", "covariate"))
        _observe(problem, intercept + X @ beta, sigma2)
    _blueprints[model] = _Blueprint(problem, frozenset(model.named_vars))
    return model


def problem_of(model: pm.Model) -> Problem:
    """Return what a model was built from. The kernels would ignore any later change to its density."""
    if model not in _blueprints:
        raise InputError("The Gibbs steps need a model made by models.regression.")
    problem, variables = _blueprints[model]
    if added := [term.name for term in model.basic_RVs + model.potentials if term.name not in variables]:
        raise InputError(f"The Gibbs steps cannot allow for {', '.join(added)}. Sample this model with NUTS.")
    if not np.array_equal(model["X"].get_value(borrow=True), problem.X.to_numpy()):
        raise InputError("The model's X has been changed. Build a new model to sample from other data.")
    return problem


def _noise(a: float, b: float) -> Any:
    if a > 0 and b > 0:
        return pm.InverseGamma("noise", a / 2, b / 2)
    noise = pm.HalfFlat("noise")
    pm.Potential("noise_prior", -(a / 2 + 1) * pt.log(noise) - b / 2 / noise)
    return noise


def _forced_slopes(sd: np.ndarray, noise: Any) -> Any:
    slope = pm.Flat("slope", shape=len(sd))
    if len(proper := np.flatnonzero(np.isfinite(sd))):
        pm.Potential("slope_prior", _logp(pm.Normal.dist(0, sd[proper] * pt.sqrt(noise)), slope[proper]))
    return slope


def _included(size_prior: SizePrior, candidates: int, dims: str) -> Any:
    # The potential cancels this Bernoulli law. Any chance below a half starts chains at the empty model.
    chance = 0.25
    included: Any = pm.Bernoulli("included", chance, dims=dims)
    log_prior = pt.as_tensor(size_prior.model_log_probabilities(candidates))[included.sum()]
    pm.Potential("model_prior", log_prior - _logp(pm.Bernoulli.dist(chance), included).sum())
    return included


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
        pm.Potential("discount", (weights - 1) * _logp(y, data))


def _logp(variable: Any, value: Any) -> Any:
    return pm.logp(variable, value)
