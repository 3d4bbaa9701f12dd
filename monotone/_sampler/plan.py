"""Everything that a panel's chains start from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from monobayes.models import MultivariateT, PooledT
from monobayes.models._kernels.layout import SHORTLIST, Records
from monobayes.models._spec import new_spec, starting_scalars
from monobayes.monotone._data.ordering import Ordered, ordered
from monobayes.monotone._kernels.layout import NOTHING, NU, ROW_PRECISION, Panel, State
from monobayes.monotone._model.column_priors import PanelPrior, panel_prior
from monobayes.monotone._model.settings import Settings, period_weights

_LARGEST_GRAM = 2000


@dataclass(frozen=True, eq=False)
class Plan:
    settings: Settings
    ordered: Ordered
    prior: PanelPrior
    panel: Panel
    series: np.ndarray  # at the start of a chain

    @property
    def factors(self) -> int:
        return self.prior.factors.shape[1]

    @property
    def coupled(self) -> bool:
        """Whether latent cells or shared tails tie the columns together."""
        return len(self.panel.cells) > 0 or self.panel.shared != NOTHING

    @property
    def columns(self) -> np.ndarray:
        """The column of each of the caller's assets."""
        return self.factors + np.argsort(self.ordered.asset_order)


def new_plan(returns: pd.DataFrame, settings: Settings) -> Plan:
    assets = ordered(returns)
    weights = period_weights(len(returns), settings.half_life)[assets.period_order]
    prior = panel_prior(assets, weights, settings)
    periods, factors = prior.factors.shape
    latent = factors if settings.known_factors.empty else 0
    rows = np.append(np.full(factors, assets.rows[0] if latent else periods), assets.rows)

    values = np.vstack([np.zeros(periods), prior.factors.T, assets.values.T])
    center = np.nanmean(values, axis=1)
    prior_loadings = np.pad(prior.prior_loadings, ((1 + factors, 0), (0, 0)))
    series = values - center[:, None]
    series -= prior_loadings @ series[1 : 1 + prior_loadings.shape[1]]
    series[0] = 1.0
    unknown = np.isnan(series)
    unknown[1 : 1 + latent] = True
    cell_periods, cells = np.nonzero(unknown.T & (np.arange(periods)[:, None] < np.append(periods, rows)))

    specs = _specs(prior, rows, weights, settings)
    forced_sd = np.zeros((len(specs), specs["forced"].max()))
    shortlists = np.zeros((len(specs), SHORTLIST), dtype=np.int64)
    for place, column in enumerate(prior.columns):
        forced_sd[place, : len(column.forced_sd)] = column.forced_sd
        shortlists[place] = 1 + factors + column.likely if place > factors else 1
    lengths, scale_row = np.unique(rows, return_inverse=True)
    shared = {PooledT: NU, MultivariateT: ROW_PRECISION}.get(type(settings.errors), NOTHING)  # type: ignore[arg-type]
    panel = Panel(
        specs=specs,
        forced_sd=forced_sd,
        shortlists=shortlists,
        scale_row=scale_row,
        scales=_scales(series, weights, lengths),
        weights=weights,
        center=center,
        prior_loadings=np.ascontiguousarray(prior_loadings),
        latent_factors=latent,
        shared=shared,
        cached=_cached_series(specs, 1 + factors, every_sweep=len(cells) > 0 or shared != NOTHING),
        cell_start=np.searchsorted(cell_periods, np.arange(periods + 1)),
        cells=np.ascontiguousarray(cells),
    )
    return Plan(settings, assets, prior, panel, np.ascontiguousarray(np.nan_to_num(series)))


def starting_state(panel: Panel, series: np.ndarray, rng: np.random.Generator) -> State:
    specs = panel.specs
    columns, slots, periods = len(specs), specs["slots"].max() + 1, len(panel.weights)
    variances = (series[specs["target"]] ** 2).sum(axis=1) / specs["rows"]
    scalars = np.array([starting_scalars(*column, rng) for column in zip(specs, variances, strict=True)])
    if panel.shared != NOTHING:
        scalars["nu"] = scalars["nu"][0]
    return State(
        series=series.copy() if len(panel.cells) else series,
        scalars=scalars,
        occupant=np.tile(np.arange(slots), (columns, 1)),
        log_local=np.zeros((columns, slots)),
        z=np.zeros((columns, slots)),
        beta=np.zeros((columns, slots)),
        residual=np.zeros((columns, periods)),
        precision=np.tile(panel.weights, (columns if specs["student"].any() else 1, 1)),
    )


def _specs(prior: PanelPrior, rows: np.ndarray, weights: np.ndarray, settings: Settings) -> Records:
    return np.array(
        [
            new_spec(
                weights=weights[:length],
                forced_sd=column.forced_sd,
                candidates=place + 1 - len(column.forced_sd),
                prior=column.prior,
                size_prior=column.size_prior,
                errors=settings.errors,
                sigma2_prior=column.sigma2,
            )
            for place, (column, length) in enumerate(zip(prior.columns, rows, strict=True))
        ]
    )


def _scales(series: np.ndarray, weights: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Return one over each series' centred norm in each number of leading periods, from observed values."""
    seen, filled = weights * ~np.isnan(series), np.nan_to_num(series)
    count, total, squares = (np.cumsum(seen * filled**power, axis=1)[:, lengths - 1].T for power in range(3))
    with np.errstate(invalid="ignore", divide="ignore"):
        variance = squares / count - (total / count) ** 2
    # A series may be unseen, or constant, in these periods. Then its whole history stands in.
    overall = np.nanvar(series, axis=1)
    variance = np.where(variance > 1e-10 * overall, variance, overall)
    variance[:, 0] = 1.0
    return np.ascontiguousarray(1 / np.sqrt(variance * np.cumsum(weights)[lengths - 1, None]))


def _cached_series(specs: Records, leading: int, *, every_sweep: bool) -> int:
    """Keep the whole Gram matrix if that takes fewer dot products than the regressions would ask for."""
    if specs["student"].any():  # each column weights the periods in its own way
        return 0
    series, tall = len(specs) + 1, specs[specs["wide"] == 0]
    others = np.maximum(tall["usual_slots"] - leading, 0)
    asked = (others**2 / 2 + tall["jumps"] * (others + 2)).sum()
    return series if series <= _LARGEST_GRAM and (not every_sweep or asked > series**2 / 2) else leading
