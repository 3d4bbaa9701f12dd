"""From the chains' tallies to what a `Fit` holds, in the caller's order."""

from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import xarray as xr

from monobayes._core.arviz import coordinate
from monobayes._core.exceptions import listing
from monobayes._core.provenance import provenance
from monobayes._core.sampling import Sampling
from monobayes.models import StudentT
from monobayes.models._priors import Scales
from monobayes.monotone._data.frequency import periods_per_year
from monobayes.monotone._kernels.layout import State
from monobayes.monotone._model.column_models import ColumnModels
from monobayes.monotone._model.means import draw_means, gather_evidence, shrinking_prior
from monobayes.monotone._model.settings import period_weights
from monobayes.monotone._posterior.contents import Choices, Contents, Imputed
from monobayes.monotone._posterior.draws import covariance, stacked

from .plan import Plan
from .scheduler import Chains
from .tally import Tally

# The posterior holds Sigma up to this many numbers.
_LARGEST_SIGMA = 2e6


def assembled(
    returns: pd.DataFrame, known: pd.DataFrame, plan: Plan, chains: Chains, sampling: Sampling, engine: str
) -> Contents:
    tallies, sampling = chains.tallies, replace(sampling, draws=len(chains.tallies[0].means))
    assets, columns, rates = returns.columns, plan.columns, plan.settings.risk_free
    choices = _choices(plan, engine)
    posterior = _posterior(plan, tallies, coordinate(assets))
    posterior.attrs = provenance(sampling, **asdict(choices))
    regressions, stride = stacked([part for tally in tallies for part in tally.stored]), tallies[0].stride
    if stride == 1 and len(regressions.size) * len(assets) ** 2 <= _LARGEST_SIGMA:
        sigma = [covariance(regressions, draw, columns) for draw in range(len(regressions.size))]
        posterior = posterior.assign_coords(asset_bis=coordinate(assets))
        shape = *posterior["mu"].shape, len(assets)
        posterior["Sigma"] = ("chain", "draw", "asset", "asset_bis"), np.reshape(sigma, shape)

    whole = _mean_covariance(tallies)
    of_assets = whole[np.ix_(columns, columns)]
    imputed = tallies[0].imputer.pooled_with([tally.imputer for tally in tallies[1:]])
    mean, sd, draw = plan.volatility.restored(imputed)
    if plan.settings.redraw_means:
        past = plan.volatility.past_covariance(of_assets, mean, sd)
        posterior["mu"].values = _redrawn_means(plan, mean, past, periods_per_year(returns.index), sampling)
    if rates is not None:
        posterior["mu"] += rates.iloc[-1]
        mean, draw = (
            np.where(returns.isna(), part + rates.to_numpy()[:, None], returns) for part in (mean, draw)
        )

    count = known.shape[1]
    loadings = np.linalg.solve(whole[:count, :count], whole[:count, columns]).T
    lp = np.stack([tally.log_posterior for tally in tallies])
    return Contents(
        returns=returns,
        choices=choices,
        posterior=posterior,
        sample_stats=xr.Dataset({"lp": (("chain", "draw"), lp)}, posterior[["chain", "draw"]].coords),
        covariance=of_assets,
        loadings=pd.DataFrame(loadings, assets, known.columns),
        imputed=Imputed(*(pd.DataFrame(table, returns.index, assets) for table in (mean, sd, draw))),
        regressions=regressions,
        stride=stride,
        columns=columns,
        risk_free=rates,
        column_models=_column_models(plan, chains.pieces[0][0].state),
        forecast=plan.volatility.record(of_assets),
        known_factors=known,
    )


def _mean_covariance(tallies: list[Tally]) -> np.ndarray:
    """Pool the chains' sums in place, and let them go, since each may take gigabytes."""
    total = tallies[0].covariance_sum
    for tally in tallies[1:]:
        total += tally.covariance_sum
        del tally.covariance_sum
    total /= len(tallies) * len(tallies[0].means)
    for row in range(len(total)):
        total[row, :row] = total[:row, row]
    return total


def _column_models(plan: Plan, last: State) -> ColumnModels:
    """Hold what the columns share where the first chain left it."""
    panel = plan.panel
    return ColumnModels(
        priors=plan.prior.columns,
        errors=plan.settings.errors,
        period_order=plan.ordered.period_order,
        weights=panel.weights,
        rows=panel.specs["rows"].copy(),
        scale_row=panel.scale_row,
        scales=panel.scales,
        center=panel.center,
        prior_loadings=panel.prior_loadings,
        series=last.series,
        precision=last.precision[0] if plan.settings.errors._shares_precision else panel.weights,
        nu=np.full(len(panel.specs), last.scalars["nu"][0]),
    )


def _choices(plan: Plan, engine: str) -> Choices:
    settings, factors = plan.settings, f"{plan.factors} latent" if plan.factors else "None"
    if not settings.known_factors.empty:
        factors = listing(settings.known_factors, plan.factors) + " (shrunk)" * settings.shrink_factors
    return Choices(
        prior=repr(settings.prior),
        sparsity=repr(plan.prior.sparsity),
        errors=repr(settings.errors),
        delta=settings.delta,
        factors=factors,
        pool=settings.pool,
        half_life=settings.half_life,
        engine=engine,
        means=settings.means,
        horizon=settings.horizon,
    )


def _redrawn_means(
    plan: Plan, filled: np.ndarray, past: np.ndarray, per_year: float | None, sampling: Sampling
) -> np.ndarray:
    """Draw μ (chain, draw, asset) given the window's Σ, and the excess returns with gaps filled."""
    order, factors = plan.ordered, plan.factors
    weights = period_weights(len(filled), plan.settings.half_life)[order.period_order, None]
    evidence = gather_evidence(
        filled[np.ix_(order.period_order, order.asset_order)],
        weights * ~np.isnan(order.values),
        past[np.ix_(order.asset_order, order.asset_order)],
    )
    prior = shrinking_prior(evidence, per_year) if plan.settings.means == "shrunk" else None
    rng = np.random.default_rng(sampling.seed).spawn(sampling.chains + 1)[-1]  # the one after the chains'
    means = draw_means(evidence, prior, sampling.chains * sampling.draws, rng)
    return means[:, plan.columns - factors].reshape(sampling.chains, sampling.draws, -1)


def _posterior(plan: Plan, tallies: list[Tally], labels: np.ndarray) -> xr.Dataset:
    columns, specs = plan.columns, plan.panel.specs[plan.columns]

    def by_asset(field: str) -> np.ndarray:
        return np.stack([tally.scalars[field][:, columns] for tally in tallies])

    variables = {
        "mu": ("asset", np.stack([tally.means[:, columns] for tally in tallies])),
        "volatility": ("asset", np.sqrt([tally.variances[:, columns] for tally in tallies])),
        "sigma2": ("asset", by_asset("sigma2")),
    }
    if plan.volatility.uncertainty:
        expected = [tally.expected_variances[:, columns] for tally in tallies]
        variables["expected_volatility"] = "asset", np.sqrt(expected)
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
        variables["nu"] = (
            ("asset", nu) if not plan.settings.errors._couples_columns else ("", nu[..., 0].copy())
        )
    coords = {"chain": np.arange(len(tallies)), "draw": np.arange(len(tallies[0].means)), "asset": labels}
    return xr.Dataset(
        {
            name: (("chain", "draw", last)[: values.ndim], values)
            for name, (last, values) in variables.items()
        },
        coords | ({"shrunk_asset": labels[shrunk]} if shrunk.any() else {}),
    )
