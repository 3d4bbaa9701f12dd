"""The whole panel as a PyMC model. Its density is what the sampler must follow."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.tensor.linalg import cholesky, solve_triangular

from monobayes._core.arviz import coordinate
from monobayes.models import Normal
from monobayes.models._distributions import ImproperNormal

from .model import PanelModel


def pymc_model(model: PanelModel, mean_scale: float = 1.0, mean_shift: float = 0.0) -> pm.Model:
    """Build the model. `mu` is the mean of the modelled returns times `mean_scale`, plus `mean_shift`."""
    first_asset, latent = len(model.factors), model.factors.latent
    with pm.Model(coords=_coords(model), model=None) as built:
        sigma = model.variances.declare(latent, model.design)
        slopes = _slopes(model, sigma[first_asset:])
        intercepts = model.means.declare(sigma, latent, model.premium_unit or sigma[0])
        nu = _nu(model)

        # The paper's Φ⁻¹. Under Student-t errors sigma is a scale, and not yet a standard deviation.
        identity = pt.eye(len(model.rows))
        response = solve_triangular(identity - slopes, identity, lower=True, unit_diagonal=True)
        mean, root = response @ intercepts, response * sigma
        heavy = np.array([model.column_errors(column) != Normal() for column in range(len(model.rows))])
        spread = root if nu is None else root * pt.where(heavy, pt.sqrt(nu / (nu - 2)), 1.0)
        assets = model.asset_columns
        pm.Deterministic("mu", mean[assets] * mean_scale + mean_shift, dims="asset")
        pm.Deterministic("Sigma", spread[assets] @ spread[assets].T, dims=("asset", "asset_bis"))

        if model.errors._own_precisions:
            _observe_regressions(model, intercepts, slopes, sigma, nu)
        else:
            _observe_periods(model, mean[latent:], root[latent:] @ root[latent:].T, nu)
    return built


def _coords(model: PanelModel) -> dict[str, Any]:
    """`asset` is in the caller's order, and `regression` and `column` are in that of the regressions."""
    assets, factors = model.data.names, [str(name) for name in model.factors.names]
    columns = [f"{name} (factor)" if name in list(assets) else name for name in factors]
    columns += [str(name) for name in assets]
    as_given = coordinate(assets[np.argsort(model.data.asset_order)])
    return {
        "asset": as_given,
        "asset_bis": as_given,
        "regression": coordinate(assets),
        "factor": factors,
        "column": columns,
        "observed_column": columns[model.factors.latent :],
        "characteristic": model.design.names[1:],
    }


def _slopes(model: PanelModel, sigma: Any) -> Any:
    """Return B (columns, columns), from the assets' σ."""
    first_asset, flat = len(model.factors), np.nonzero(model.flat_slopes)
    loadings = model.factors.declare(sigma, model.design)
    slopes = pt.zeros((len(model.rows), len(model.rows)))[first_asset:].set(model.links.declare(sigma))
    if model.factors.populations:
        slopes = slopes[first_asset:, :first_asset].set(loadings)
    if len(flat[0]):
        zeros, refusal = np.zeros(len(flat[0])), "Nothing can be drawn from the flat prior on the slopes."
        slopes = slopes[flat].set(ImproperNormal("flat_slopes", zeros, zeros, refusal=refusal))
    return slopes


def _nu(model: PanelModel) -> Any:
    """Return the degrees of freedom: None, one number, or one for each column."""
    errors = model.errors
    if isinstance(errors, Normal):
        return None
    dims = None if errors._couples_columns else "column"
    return pm.Deterministic(
        "nu", errors.nu_min + pm.Exponential("nu_excess", errors.rate, dims=dims), dims=dims
    )


def _observe_periods(model: PanelModel, mean: Any, scatter: Any, nu: Any) -> None:
    """Each period's observed values are normal or multivariate t, so all that is latent is integrated out."""
    values, powers = model.values[:, model.factors.latent :], model.powers[model.factors.latent :]
    observed = ~np.isnan(values)
    cell = np.cumsum(observed).reshape(observed.shape) - 1
    patterns, pattern_of_period = np.unique(observed, axis=0, return_inverse=True)

    def draw(mean: Any, scatter: Any, dof: Any, size: Any) -> Any:
        shocks = pm.Normal.dist(size=values.shape) @ cholesky(scatter).T
        if nu is not None:
            shocks /= pt.sqrt(pm.Gamma.dist(dof / 2, dof / 2, size=(len(values), 1)))
        return pt.specify_shape((mean + shocks)[np.nonzero(observed)], int(observed.sum()))

    def logp(cells: Any, mean: Any, scatter: Any, dof: Any) -> Any:
        total = pt.zeros(())
        for number in np.flatnonzero(patterns.any(axis=1)):
            seen, periods = np.flatnonzero(patterns[number]), pattern_of_period.ravel() == number
            offsets, block = cells[cell[periods][:, seen]] - mean[seen], scatter[seen][:, seen]
            if nu is None:  # each column given the earlier ones, since each has its own power
                root = cholesky(block)
                errors = solve_triangular(root, offsets.T, lower=True).T
                densities = (pm.logp(pm.Normal.dist(), errors) - pt.log(pt.diag(root))) @ powers[seen]
            else:
                densities = pm.logp(pm.MvStudentT.dist(dof, mu=np.zeros(len(seen)), scale=block), offsets)
            total += densities @ model.weights[periods]
        return total

    parameters = mean, scatter, np.inf if nu is None else nu
    signature = "(m),(m,m),()->(c)"
    pm.CustomDist(
        "returns", *parameters, dist=draw, logp=logp, signature=signature, observed=values[observed]
    )


def _observe_regressions(model: PanelModel, intercepts: Any, slopes: Any, sigma: Any, nu: Any) -> None:
    """Errors with tails of their own cannot be summed in closed form, so factors and gaps are variables."""
    latent, needed = model.factors.latent, np.arange(len(model.weights))[:, None] < model.rows
    needed[:, :latent] = False
    table = pt.as_tensor(np.nan_to_num(model.values))
    gaps, cells = np.nonzero(needed & np.isnan(model.values)), np.nonzero(~np.isnan(model.values))
    powers, weighted = model.weights[:, None] * model.powers, bool((model.weights != 1).any())
    if latent:
        factors = pm.Normal("factors", intercepts[:latent], 1.0, shape=(len(model.weights), latent))
        table = table[:, :latent].set(factors)
        if weighted:
            densities = pm.logp(pm.Normal.dist(intercepts[:latent]), factors)
            pm.Potential("factor_discount", (model.weights[:, None] - 1) * densities)
    if len(gaps[0]):
        zeros, refusal = (
            np.zeros(len(gaps[0])),
            "Gaps under independent Student-t errors cannot be drawn forward.",
        )
        table = table[gaps].set(ImproperNormal("gaps", zeros, zeros, refusal=refusal))
    fitted, nu = intercepts + table @ slopes.T, nu + np.zeros(len(model.rows))

    def law(periods: np.ndarray, columns: np.ndarray) -> dict[str, Any]:
        return {"nu": nu[columns], "mu": fitted[periods, columns], "sigma": sigma[columns]}

    returns = pm.StudentT("returns", **law(*cells), observed=model.values[cells])
    if weighted:
        pm.Potential("discount", (powers[cells] - 1) * pm.logp(returns, model.values[cells]))
    if len(gaps[0]):
        pm.Potential("gap_errors", powers[gaps] * pm.logp(pm.StudentT.dist(**law(*gaps)), table[gaps]))
