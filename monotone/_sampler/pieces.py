"""Starting a chain, in pieces that can run apart.

The cuts depend on the problem alone, and each piece carries its own random stream. So the draws are the
same on any number of cores or machines.
"""

from typing import NamedTuple

import numpy as np

from monobayes.models._errors import Errors
from monobayes.models._spec import starting_scalars
from monobayes.monotone._kernels.layout import BY_COLUMN, NOTHING, PARTS, Panel, State
from monobayes.monotone._model.column_priors import ColumnPrior

from .plan import Plan


class Piece(NamedTuple):
    """One chain of some columns: all of them, unless they are independent."""

    panel: Panel
    state: State
    streams: tuple[np.random.Generator, ...]  # one for each part of a sweep
    priors: list[ColumnPrior]
    errors: Errors


def pieces(plan: Plan, rng: np.random.Generator) -> list[Piece]:
    """Start one chain, in runs of columns that cost about the same."""
    whole = plan.panel
    if whole.coupled:
        return [_started(whole, plan, plan.prior.columns, rng)]
    edges = np.unique(whole.column_parts).tolist()
    started = []
    for run, stream in zip(map(slice, edges, edges[1:]), rng.spawn(len(edges) - 1), strict=True):
        panel = whole._replace(**{name: getattr(whole, name)[run] for name in BY_COLUMN})
        panel = panel._replace(column_parts=np.array([0] + [len(panel.specs)] * PARTS))
        started.append(_started(panel, plan, plan.prior.columns[run], stream))
    return started


def _started(panel: Panel, plan: Plan, priors: list[ColumnPrior], rng: np.random.Generator) -> Piece:
    state = starting_state(panel, plan.series, rng)
    return Piece(panel, state, tuple(rng.spawn(PARTS)), priors, plan.settings.errors)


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
        basis=np.eye(panel.latent_factors),
    )
