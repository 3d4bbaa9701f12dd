"""Starting a chain, in pieces that can run apart.

The cuts depend on the problem alone, and each piece carries its own random stream. So the draws are the
same on any number of cores or machines.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from monobayes._core.arviz import coordinate
from monobayes.models._errors import Errors
from monobayes.models._kernels.layout import new_work
from monobayes.models._points import Point
from monobayes.models._spec import starting_scalars
from monobayes.monotone._kernels import chain
from monobayes.monotone._kernels.hierarchy import COMMON, SIGMA, Hierarchy, Hyperparameters, Likelihoods
from monobayes.monotone._kernels.layout import BY_COLUMN, NOTHING, PARTS, Panel, State, new_batch, new_scratch
from monobayes.monotone._model.column_prior import ColumnPrior

from .plan import Plan


class Piece(NamedTuple):
    """One chain of some columns: all of them, unless they are independent."""

    panel: Panel
    state: State
    streams: tuple[np.random.Generator, ...]  # one for each part of a sweep
    priors: list[ColumnPrior]
    errors: Errors
    labels: np.ndarray  # of all the panel's columns
    prior_points: dict[int, Point]  # by column, the variables of a prior that the kernels cannot draw


def pieces(plan: Plan, rng: np.random.Generator) -> list[Piece]:
    """Start one chain, in runs of columns that cost about the same."""
    whole = plan.panel
    if whole.coupled:
        return [_started(whole, plan, slice(None), rng)]
    edges = np.unique(whole.column_parts).tolist()
    started = []
    for run, stream in zip(map(slice, edges, edges[1:]), rng.spawn(len(edges) - 1), strict=True):
        panel = whole._replace(**{name: getattr(whole, name)[run] for name in BY_COLUMN})
        panel = panel._replace(column_parts=np.array([0] + [len(panel.rows)] * PARTS))
        started.append(_started(panel, plan, run, stream))
    return started


def _started(panel: Panel, plan: Plan, columns: slice, rng: np.random.Generator) -> Piece:
    state, streams = _starting_state(panel, plan, columns, rng), tuple(rng.spawn(PARTS))
    if panel.hierarchical:
        spaces = new_work(state.specs), new_scratch(panel, state), new_batch(panel, state, 0)
        chain.run(panel, state, *spaces, chain.Job(0, 0, chain.PRIORS), np.zeros(1, dtype=bool), streams)
    labels = coordinate(pd.Index([*plan.model.factors.names, *plan.model.data.names], tupleize_cols=False))
    return Piece(panel, state, streams, plan.priors[columns], plan.model.errors, labels, {})


def _starting_state(panel: Panel, plan: Plan, run: slice, rng: np.random.Generator) -> State:
    specs, priors, series = plan.specs[run].copy(), plan.priors[run], plan.series
    columns, slots, periods = len(specs), specs["slots"].max() + 1, len(panel.weights)
    variances = (series[specs["target"]] ** 2).sum(axis=1) / specs["rows"]
    scalars = np.array([starting_scalars(*column, rng) for column in zip(specs, variances, strict=True)])
    scalars["sigma2"][: panel.latent_factors] = 1.0
    if panel.shared != NOTHING:
        scalars["nu"] = scalars["nu"][-1]
    coefficients = len(panel.hierarchy.scales)
    return State(
        specs=specs,
        forced_mean=_padded([prior.forced_mean for prior in priors]),
        forced_sd=_padded([prior.forced_sd for prior in priors]),
        series=series.copy() if len(panel.cells) else series,
        scalars=scalars,
        occupant=np.tile(np.arange(slots), (columns, 1)),
        log_local=np.zeros((columns, slots)),
        z=np.zeros((columns, slots)),
        beta=np.zeros((columns, slots)),
        residual=np.zeros((columns, periods)),
        precision=np.tile(panel.weights, (columns if specs["student"].any() else 1, 1)),
        hyper=_starting_hyperparameters(panel.hierarchy, len(plan.model.design.names), columns, rng),
        likelihoods=Likelihoods(
            coefficients=np.zeros((columns, coefficients)),
            score=np.zeros((columns, coefficients)),
            information=np.zeros((columns, coefficients, coefficients)),
        ),
    )


def _starting_hyperparameters(
    fixed: Hierarchy, terms: int, columns: int, rng: np.random.Generator
) -> Hyperparameters:
    """Start with broad priors, so that the first regressions follow the data. Each chain starts elsewhere."""
    populations, common = len(fixed.populations), np.zeros(1, COMMON)
    common["link_chance"], common["link_variance"] = rng.uniform(0.02, 0.1), rng.uniform(0.02, 0.1)
    common["alpha_scale"] = fixed.constants["alpha_scale"] * np.exp(rng.uniform(-1, 1))
    coefficients = np.zeros((populations, terms))
    coefficients[:, 0] = fixed.populations["intercept_mean"] + 0.5 * fixed.populations["positive"]
    variance = np.exp(rng.uniform(-2, 0, populations))
    variance[SIGMA] = 1.0
    log_alpha_local = np.full(columns, -2 * np.log(common["alpha_scale"]))
    return Hyperparameters(
        common, coefficients, variance, np.ones(populations), np.zeros(len(fixed.unknown)), log_alpha_local
    )


def _padded(rows: list[np.ndarray]) -> np.ndarray:
    table = np.zeros((len(rows), max(map(len, rows))))
    for place, row in enumerate(rows):
        table[place, : len(row)] = row
    return table
