"""From the chains' tallies to a `Fit`, in the caller's order."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from monobayes._core.arviz import coordinate
from monobayes.models import StudentT
from monobayes.models._priors import Scales
from monobayes.monotone._kernels.layout import NOTHING
from monobayes.monotone._posterior.contents import Contents
from monobayes.monotone._posterior.draws import covariance, stacked
from monobayes.monotone._posterior.fit import Fit

from .imputation import Imputed
from .plan import Plan
from .tally import Tally

# The posterior holds Sigma up to this many numbers.
_LARGEST_SIGMA = 2e6


def assembled(returns: pd.DataFrame, plan: Plan, tallies: list[Tally], record: dict[str, Any]) -> Fit:
    assets, columns = returns.columns, plan.columns
    posterior = _posterior(plan, tallies, coordinate(assets)).assign_attrs(record)
    chains, draws = posterior.sizes["chain"], posterior.sizes["draw"]
    regressions = stacked([part for tally in tallies for part in tally.stored])
    stride = tallies[0].stride
    if stride == 1 and chains * draws * len(assets) ** 2 <= _LARGEST_SIGMA:
        sigma = np.reshape(
            [covariance(regressions, i, columns) for i in range(chains * draws)],
            (chains, draws, len(assets), -1),
        )
        posterior = posterior.assign_coords(asset_bis=coordinate(assets))
        posterior["Sigma"] = ("chain", "draw", "asset", "asset_bis"), sigma

    whole = np.triu(sum(tally.covariance_sum for tally in tallies) / (chains * draws))
    whole += np.triu(whole, 1).T
    known = plan.settings.known_factors.columns
    loadings = np.linalg.solve(whole[: len(known), : len(known)], whole[: len(known), columns]).T
    lp = np.stack([tally.log_posterior for tally in tallies])
    imputed = tallies[0].imputer.pooled_with([tally.imputer for tally in tallies[1:]])
    return Fit(
        Contents(
            returns=returns,
            posterior=posterior,
            sample_stats=xr.Dataset({"lp": (("chain", "draw"), lp)}, posterior[["chain", "draw"]].coords),
            covariance=whole[np.ix_(columns, columns)],
            loadings=pd.DataFrame(loadings, assets, known),
            imputed=Imputed(*(pd.DataFrame(table, returns.index, assets) for table in imputed)),
            regressions=regressions,
            stride=stride,
            columns=columns,
        )
    )


def _posterior(plan: Plan, tallies: list[Tally], labels: np.ndarray) -> xr.Dataset:
    columns, specs = plan.columns, plan.panel.specs[plan.columns]

    def by_asset(field: str) -> np.ndarray:
        return np.stack([tally.scalars[field][:, columns] for tally in tallies])

    variables = {
        "mu": ("asset", np.stack([tally.means[:, columns] for tally in tallies])),
        "volatility": ("asset", np.sqrt([tally.variances[:, columns] for tally in tallies])),
        "sigma2": ("asset", by_asset("sigma2")),
    }
    shrunk = specs["target"] > specs["forced"]
    if shrunk.any():
        log_global = by_asset("log_global")[..., shrunk]
        scales = Scales(log_global, by_asset("gamma")[..., shrunk], np.zeros((*log_global.shape, 0)))
        for name, logs in plan.settings.prior._to_logs(scales).items():
            if logs.ndim == log_global.ndim:  # the local scales are not kept
                variables[name] = "shrunk_asset", np.exp(logs)
        variables["model_size"] = (
            "shrunk_asset",
            (by_asset("size") - specs["forced"])[..., shrunk].astype(np.int16),
        )
    if isinstance(plan.settings.errors, StudentT):
        nu = by_asset("nu")
        variables["nu"] = ("asset", nu) if plan.panel.shared == NOTHING else ("", nu[..., 0].copy())
    coords = {"chain": np.arange(len(tallies)), "draw": np.arange(len(tallies[0].means)), "asset": labels}
    return xr.Dataset(
        {
            name: (("chain", "draw", last)[: values.ndim], values)
            for name, (last, values) in variables.items()
        },
        coords | ({"shrunk_asset": labels[shrunk]} if shrunk.any() else {}),
    )
