"""Starting a chain, in pieces that can run apart.

The cuts depend on the problem alone, and each piece carries its own random stream. So the draws are the
same on any number of cores or machines.
"""

import math
from typing import NamedTuple

import numpy as np

from monobayes.models._errors import Errors
from monobayes.models._spec import starting_scalars, sweep_seconds
from monobayes.monotone._kernels.layout import BY_COLUMN, NOTHING, Panel, State
from monobayes.monotone._model.column_priors import ColumnPrior

from .plan import Plan

_MOST_PIECES = 8
_COLUMNS_A_PIECE = 32


class Piece(NamedTuple):
    """One chain of some columns: all of them, unless they are independent."""

    panel: Panel
    state: State
    rng: np.random.Generator
    priors: list[ColumnPrior]
    errors: Errors


def pieces(plan: Plan, rng: np.random.Generator) -> list[Piece]:
    """Start one chain, in runs of columns that cost about the same."""
    whole = plan.panel
    count = 1 if whole.coupled else min(_MOST_PIECES, math.ceil(len(whole.specs) / _COLUMNS_A_PIECE))
    cost = np.cumsum(sweep_seconds(whole.specs))
    edges = np.unique([0, *np.searchsorted(cost, cost[-1] * np.arange(1, count) / count), len(cost)])
    started = []
    for run, stream in zip(map(slice, edges, edges[1:]), rng.spawn(len(edges) - 1), strict=True):
        panel = whole._replace(**{name: getattr(whole, name)[run] for name in BY_COLUMN})
        state = starting_state(panel, plan.series, stream)
        started.append(Piece(panel, state, stream, plan.prior.columns[run], plan.settings.errors))
    return started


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
