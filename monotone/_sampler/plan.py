"""A model, laid out as the arrays that the kernels read."""

from dataclasses import dataclass

import numpy as np

from monobayes.models._kernels.layout import SHORTLIST, Records
from monobayes.models._spec import sweep_seconds
from monobayes.monotone._kernels.hierarchy import CONSTANTS, POPULATION, Hierarchy
from monobayes.monotone._kernels.layout import NU, PARTS, ROW_PRECISION, Panel
from monobayes.monotone._model import factors, links, means
from monobayes.monotone._model.column_prior import ColumnPrior
from monobayes.monotone._model.model import PanelModel

from .proposals import principal_components, shortlists, standard_scores

_LARGEST_GRAM = 2000
# Smaller parts of a sweep would not repay a thread.
_SECONDS_A_PART, _PERIODS_A_PART = 2e-4, 96
# A column gets a move of its own when more than this share of its periods is imputed.
_IMPUTED_SHARE = 0.2
# A link to a raw return is nearly collinear with the loadings, so a move must integrate those out.
_JUMPS_BESIDE_FACTORS = {"jumps": 6, "shortlist_share": 0.6, "site_jumps": 0}


@dataclass(frozen=True, eq=False)
class Plan:
    model: PanelModel
    priors: list[ColumnPrior]
    specs: Records  # (columns,)
    panel: Panel
    series: np.ndarray  # at the start of a chain


def new_plan(model: PanelModel) -> Plan:
    weights, rows, latent, errors = model.weights, model.rows, model.factors.latent, model.errors
    priors, first_asset = model.column_priors(), len(model.factors)
    specs = np.array(
        [prior.spec(j, weights[: rows[j]], model.column_errors(j)) for j, prior in enumerate(priors)]
    )
    if model.factors.forced:
        for field, value in _JUMPS_BESIDE_FACTORS.items():
            specs[field][specs["site_jumps"] > 0] = value

    # A proper prior is on the intercept of the columns as they are. A flat one is the same after centring.
    center = np.zeros(len(rows) + 1)
    if not model.means.shrunk:
        center[1 + latent :] = np.nanmean(model.values[:, latent:], axis=0)
    series = np.vstack([np.ones(len(weights)), model.values.T]) - center[:, None]
    cell_start, cells = _latent_cells(series, rows)
    imputed, observed = _imputed_columns(series, specs, weights, latent)
    scores = standard_scores(model.data.values)
    series[1 : 1 + latent] = principal_components(scores, weights, latent).T

    hierarchy = _hierarchy(model)
    hierarchical = bool(latent or model.variances.pooled or model.means.shrunk or model.links.samples_chance)
    coupled = hierarchical or len(cells) > 0 or errors._couples_columns
    column_parts = _parts(sweep_seconds(specs), _SECONDS_A_PART)
    panel = Panel(
        rows=rows,
        shortlists=_shortlists(model, scores, series[1 : 1 + first_asset].T),
        scale_row=np.pad(model.links.scale_row, (first_asset, 0)),
        scales=np.ascontiguousarray(np.pad(model.links.scales, ((0, 0), (1, 0)), constant_values=1.0)),
        weights=weights,
        center=center,
        hierarchy=hierarchy,
        hierarchical=hierarchical,
        latent_factors=latent,
        shared=ROW_PRECISION if errors._shares_precision else NU * errors._couples_columns,
        coupled=coupled,
        cached=_cached_series(specs, 1 + first_asset, every_sweep=coupled),
        cell_start=cell_start,
        cells=cells,
        column_parts=column_parts,
        part_of_column=np.repeat(np.arange(PARTS), np.diff(column_parts)),
        period_parts=_parts(np.ones(rows[0]), _PERIODS_A_PART),
        imputed_columns=imputed,
        observed=observed,
    )
    return Plan(model, priors, specs, panel, np.ascontiguousarray(np.nan_to_num(series)))


def _hierarchy(model: PanelModel) -> Hierarchy:
    constants = np.zeros(1, CONSTANTS)
    constants["first_asset"], constants["pooled"] = len(model.factors), model.variances.pooled
    constants["shrunk_means"], constants["alpha_scale"] = model.means.shrunk, model.means.alpha_scale
    constants["premium_variance"], constants["alpha_dof"] = model.means.premium_variance, means.ALPHA_DOF
    if model.links.samples_chance:
        constants["chance_in"], constants["chance_out"] = links.CHANCE
    if model.links.samples_variance:
        constants["link_shape"], constants["link_rate"] = links.VARIANCE
    populations = [*model.factors.populations, model.variances.population, factors.MULTIPLIER]
    return Hierarchy(
        constants=constants,
        populations=np.array(list(map(tuple, populations)), POPULATION),
        terms=np.ascontiguousarray(model.design.terms),
        values=np.ascontiguousarray(model.design.values),
        unknown=model.design.unknown,
        scales=np.append(1.0, 1 / model.factors.units),
        alpha_units=model.means.units,
        link_units=np.pad(model.links.units, (len(model.factors), 0)),
    )


def _latent_cells(series: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """List the latent factors and the gaps by period, as `Panel.cell_start` and `Panel.cells`."""
    periods = series.shape[1]
    in_regression = np.arange(periods)[:, None] < np.append(periods, rows)
    cell_periods, cells = np.nonzero(np.isnan(series.T) & in_regression)
    return np.searchsorted(cell_periods, np.arange(periods + 1)), np.ascontiguousarray(cells)


def _shortlists(model: PanelModel, scores: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """Return each column's likely links, as series. The first asset has no earlier one."""
    first_asset, lists = len(model.factors), np.ones((len(model.rows), SHORTLIST), dtype=np.int64)
    if model.links.sparsity is not None:
        assets = shortlists(scores, ~np.isnan(model.data.values), model.weights, factors)
        lists[first_asset + 1 :] += first_asset + assets[1:]
    return lists


def _imputed_columns(
    series: np.ndarray, specs: Records, weights: np.ndarray, latent: int
) -> tuple[np.ndarray, np.ndarray]:
    """Find the assets that are largely imputed, and mark the periods in which each is observed."""
    observed = ~np.isnan(series[1:])
    shares = 1 - specs["power"] * (observed @ weights) / specs["count"]
    imputed = latent + np.flatnonzero(((shares > _IMPUTED_SHARE) & (specs["wide"] == 0))[latent:])
    return imputed, np.ascontiguousarray(observed[imputed], dtype=float)


def _parts(costs: np.ndarray, least: float) -> np.ndarray:
    """Return the edges of `PARTS` runs. They cost about the same and at least so much, or else are empty."""
    total = np.cumsum(costs)
    count = int(np.clip(total[-1] // least, 1, PARTS))
    edges = np.searchsorted(total, total[-1] * np.arange(1, count) / count)
    return np.concatenate([[0], edges, np.full(PARTS + 1 - count, len(costs))])


def _cached_series(specs: Records, leading: int, *, every_sweep: bool) -> int:
    """Keep the whole Gram matrix if that takes fewer dot products than the regressions would ask for."""
    if specs["student"].any():  # each column weights the periods in its own way
        return 0
    series, tall = len(specs) + 1, specs[specs["wide"] == 0]
    others = np.maximum(tall["usual_slots"] - leading, 0)
    asked = (others**2 / 2 + tall["jumps"] * (others + 2)).sum()
    return series if series <= _LARGEST_GRAM and (not every_sweep or asked > series**2 / 2) else leading
