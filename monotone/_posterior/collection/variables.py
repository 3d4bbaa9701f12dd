"""The posterior group of a fit's ArviZ data."""

import numpy as np
import xarray as xr

from monobayes._core.arviz import coordinate
from monobayes.models import StudentT
from monobayes.models._priors import Scales
from monobayes.monotone._kernels.hierarchy import MULTIPLIER, SIGMA
from monobayes.monotone._model.model import PanelModel

from .collector import Collector

Variables = dict[str, tuple[str, np.ndarray]]  # each one's dimension beside chain and draw, and its draws


def posterior_group(model: PanelModel, collectors: list[Collector], labels: np.ndarray) -> xr.Dataset:
    """`labels` name the assets, in the caller's order."""

    def of_assets(name: str) -> np.ndarray:
        return np.stack([getattr(collector, name)[:, model.asset_columns] for collector in collectors])

    scalars, variances, without_allowances = map(of_assets, ("scalars", "variances", "model_variances"))
    variables: Variables = {
        "mu": ("asset", of_assets("means")),
        "volatility": ("asset", np.sqrt(variances)),
        "sigma2": ("asset", scalars["sigma2"].copy()),
    }
    if not np.array_equal(variances, without_allowances):
        variables["expected_volatility"] = "asset", np.sqrt(without_allowances)
    coords = {"chain": np.arange(len(collectors)), "draw": np.arange(scalars.shape[1]), "asset": labels}

    shrunk = model.links.candidates[model.asset_columns - len(model.factors)].sum(axis=1) > 0
    if shrunk.any():
        coords["shrunk_asset"] = labels[shrunk]
        variables |= _link_variables(model, scalars[..., shrunk])
    if isinstance(model.errors, StudentT):
        nu = scalars["nu"].copy()
        variables["nu"] = ("", nu[..., 0].copy()) if model.errors._couples_columns else ("asset", nu)
    if model.factors.populations:
        coords["factor"] = coordinate(np.array([str(name) for name in model.factors.names], dtype=object))
    variables |= _hyperparameters(model, collectors)
    return xr.Dataset(
        {name: (("chain", "draw", last)[: draws.ndim], draws) for name, (last, draws) in variables.items()},
        coords,
    )


def _link_variables(model: PanelModel, scalars: np.ndarray) -> Variables:
    log_global = scalars["log_global"]
    scales = Scales(log_global, scalars["gamma"], np.zeros((*log_global.shape, 0)))
    variables: Variables = {
        name: ("shrunk_asset", np.exp(logs))
        for name, logs in model.links.prior._to_logs(scales).items()
        if logs.ndim == log_global.ndim  # the local scales are not kept
    }
    return variables | {
        "model_size": ("shrunk_asset", (scalars["size"] - 1 - model.factors.forced).astype(np.int16))
    }


def _hyperparameters(model: PanelModel, collectors: list[Collector]) -> Variables:
    """They are named as in the PyMC model."""
    common = np.stack([collector.common for collector in collectors])
    intercepts, variances = np.moveaxis(np.stack([collector.populations for collector in collectors]), -1, 0)
    pooled, loadings = model.variances.pooled, bool(model.factors.populations)
    offered = [
        ("loading_intercept", "factor", intercepts[..., :SIGMA], loadings and pooled),
        ("loading_variance", "factor", variances[..., :SIGMA], loadings),
        ("log_h_variance", "", variances[..., MULTIPLIER], loadings and pooled),
        ("log_sigma_intercept", "", intercepts[..., SIGMA], pooled),
        ("log_sigma_variance", "", variances[..., SIGMA], pooled),
        ("link_chance", "", common["link_chance"], model.links.samples_chance),
        ("link_variance", "", common["link_variance"], model.links.samples_variance),
        ("alpha_scale", "", common["alpha_scale"], model.means.shrunk),
    ]
    return {name: (dim, draws.copy()) for name, dim, draws, is_sampled in offered if is_sampled}
