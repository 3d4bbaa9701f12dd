"""Everything that a panel's chains start from."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from monobayes.models import StudentT
from monobayes.models._kernels.layout import SHORTLIST, SPEC, Records
from monobayes.models._spec import sweep_seconds
from monobayes.monotone._data.dates import as_dates
from monobayes.monotone._data.ordering import Ordered, ordered
from monobayes.monotone._kernels.layout import NU, PARTS, ROW_PRECISION, Panel
from monobayes.monotone._model.column_priors import PanelPrior, panel_prior
from monobayes.monotone._model.settings import Settings, period_weights
from monobayes.monotone._volatility.models import ConstantVolatility, volatility_model

_LARGEST_GRAM = 2000
# Smaller parts of a sweep would not repay a thread.
_SECONDS_A_PART, _PERIODS_A_PART = 2e-4, 96
# A column gets a move of its own when more than this share of its periods is imputed.
_SPARSE_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class Plan:
    settings: Settings
    ordered: Ordered
    prior: PanelPrior
    panel: Panel
    series: np.ndarray  # at the start of a chain
    volatility: ConstantVolatility

    @property
    def factors(self) -> int:
        return self.prior.factors.shape[1]

    @property
    def columns(self) -> np.ndarray:
        """The column of each of the caller's assets."""
        return self.factors + np.argsort(self.ordered.asset_order)


def new_plan(returns: pd.DataFrame, settings: Settings) -> Plan:
    volatility, returns, settings = _made_alike(returns, settings)
    assets = ordered(returns)
    weights = _weights(volatility.weights, settings)[assets.period_order]
    prior = panel_prior(assets, weights, settings)
    periods, factors = prior.factors.shape
    latent = factors if settings.known_factors.empty else 0
    rows = np.append(np.full(factors, assets.rows[0] if latent else periods), assets.rows)

    series, center, prior_loadings = _series(assets, prior)
    cell_start, cells = _latent_cells(series, rows, latent)
    specs = np.array(
        [column.spec(j, weights[: rows[j]], settings.errors) for j, column in enumerate(prior.columns)]
    )
    sparse, seen = _sparse_columns(series, specs, weights)
    lengths, scale_row = np.unique(rows, return_inverse=True)
    coupled = len(cells) > 0 or settings.errors._couples_columns
    column_parts = _parts(sweep_seconds(specs), _SECONDS_A_PART)
    panel = Panel(
        specs=specs,
        forced_sd=_padded([column.forced_sd for column in prior.columns]),
        shortlists=_shortlists(prior),
        scale_row=scale_row,
        scales=_scales(series, weights, lengths),
        weights=weights,
        center=center,
        prior_loadings=prior_loadings,
        latent_factors=latent,
        shared=ROW_PRECISION if settings.errors._shares_precision else NU * settings.errors._couples_columns,
        coupled=coupled,
        cached=_cached_series(specs, 1 + factors, every_sweep=coupled),
        cell_start=cell_start,
        cells=cells,
        column_parts=column_parts,
        part_of_column=np.repeat(np.arange(PARTS), np.diff(column_parts)),
        period_parts=_parts(np.ones(rows[0]), _PERIODS_A_PART),
        sparse_columns=sparse,
        sparse_specs=_sparse_specs(prior, sparse, seen * weights, rows, settings),
        sparse_seen=seen,
    )
    return Plan(settings, assets, prior, panel, np.ascontiguousarray(np.nan_to_num(series)), volatility)


def _made_alike(
    returns: pd.DataFrame, settings: Settings
) -> tuple[ConstantVolatility, pd.DataFrame, Settings]:
    """Fit the volatility model, and give the returns and the known factors its common scale."""
    known, dates = settings.known_factors, as_dates(returns.index)
    days = None if dates is None else ((dates - dates[-1]) / pd.Timedelta(days=1)).to_numpy()
    model = volatility_model(np.hstack([returns, known]), settings.horizon, days)
    assets, factors = np.hsplit(model.rescaled, [returns.shape[1]])
    settings = replace(settings, known_factors=pd.DataFrame(factors, known.index, known.columns))
    return model, pd.DataFrame(assets, returns.index, returns.columns), settings


def _weights(learned: np.ndarray, settings: Settings) -> np.ndarray:
    """Return the periods' weights: the volatility model's, as far as the regressions can bear them."""
    if settings.half_life or not settings.pool:
        return period_weights(len(learned), settings.half_life)
    # Under a t, the factors would fit a period that counts more than once exactly, and ν would collapse.
    return learned / learned.max() if isinstance(settings.errors, StudentT) else learned


def _series(assets: Ordered, prior: PanelPrior) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the series (series, periods), and the centres and prior loadings that were taken from them."""
    periods, factors = prior.factors.shape
    values = np.vstack([np.zeros(periods), prior.factors.T, assets.values.T])
    center = np.nanmean(values, axis=1)
    prior_loadings = np.ascontiguousarray(np.pad(prior.prior_loadings, ((1 + factors, 0), (0, 0))))
    series = values - center[:, None]
    series -= prior_loadings @ series[1 : 1 + prior_loadings.shape[1]]
    series[0] = 1.0
    return series, center, prior_loadings


def _latent_cells(series: np.ndarray, rows: np.ndarray, latent: int) -> tuple[np.ndarray, np.ndarray]:
    """List the latent factors and the gaps by period, as `Panel.cell_start` and `Panel.cells`."""
    periods = series.shape[1]
    unknown = np.isnan(series)
    unknown[1 : 1 + latent] = True
    cell_periods, cells = np.nonzero(unknown.T & (np.arange(periods)[:, None] < np.append(periods, rows)))
    return np.searchsorted(cell_periods, np.arange(periods + 1)), np.ascontiguousarray(cells)


def _padded(rows: list[np.ndarray]) -> np.ndarray:
    table = np.zeros((len(rows), max(map(len, rows))))
    for place, row in enumerate(rows):
        table[place, : len(row)] = row
    return table


def _shortlists(prior: PanelPrior) -> np.ndarray:
    """Turn each column's likely links from assets into series. The first asset has none."""
    factors = prior.factors.shape[1]
    shortlists = np.ones((len(prior.columns), SHORTLIST), dtype=np.int64)
    for place in range(factors + 1, len(shortlists)):
        shortlists[place] += factors + prior.columns[place].likely
    return shortlists


def _sparse_columns(series: np.ndarray, specs: Records, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Find the columns that are largely imputed, and mark the periods in which each is observed."""
    seen = ~np.isnan(series[1:])
    sparse = np.flatnonzero((seen @ weights < (1 - _SPARSE_SHARE) * specs["count"]) & (specs["wide"] == 0))
    return sparse, np.ascontiguousarray(seen[sparse], dtype=float)


def _sparse_specs(
    prior: PanelPrior, columns: np.ndarray, weights: np.ndarray, rows: np.ndarray, settings: Settings
) -> Records:
    """Describe these columns with their own weights (columns, periods)."""
    specs = np.zeros(len(columns), SPEC)
    for place, column in enumerate(columns):
        specs[place] = prior.columns[column].spec(column, weights[place, : rows[column]], settings.errors)
    specs["jumps"] = np.maximum(specs["jumps"], 16)  # their links move freely nowhere else
    return specs


def _parts(costs: np.ndarray, least: float) -> np.ndarray:
    """Return the edges of `PARTS` runs. They cost about the same and at least so much, or else are empty."""
    total = np.cumsum(costs)
    count = int(np.clip(total[-1] // least, 1, PARTS))
    edges = np.searchsorted(total, total[-1] * np.arange(1, count) / count)
    return np.concatenate([[0], edges, np.full(PARTS + 1 - count, len(costs))])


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
