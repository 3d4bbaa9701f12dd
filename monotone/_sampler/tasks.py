"""Cutting the sampling into tasks.

The cuts depend on the problem alone, and each piece carries its own random stream. So the draws are the
same on any number of cores or machines, and a task that is lost can be run again.
"""

import importlib
import math
from typing import NamedTuple

import numpy as np

from monobayes._core.sampling import Sampling
from monobayes.models._errors import Errors
from monobayes.models._kernels.layout import Bools
from monobayes.models._spec import sweep_seconds
from monobayes.monotone._kernels.layout import BY_COLUMN, Batch, Panel, Regressions, State, new_batch
from monobayes.monotone._model.column_priors import ColumnPrior

from .plan import Plan, starting_state

ENGINES = {"compiled": ".compiled_engine", "pymc": ".pymc_engine"}
_BATCH_SECONDS = 0.4
_BATCH_BYTES = 100e6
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
    count = 1 if plan.coupled else min(_MOST_PIECES, math.ceil(len(whole.specs) / _COLUMNS_A_PIECE))
    cost = np.cumsum(sweep_seconds(whole.specs))
    edges = np.unique([0, *np.searchsorted(cost, cost[-1] * np.arange(1, count) / count), len(cost)])
    started = []
    for run, stream in zip(map(slice, edges, edges[1:]), rng.spawn(len(edges) - 1), strict=True):
        panel = whole._replace(**{name: getattr(whole, name)[run] for name in BY_COLUMN})
        state = starting_state(panel, plan.series, stream)
        started.append(Piece(panel, state, stream, plan.prior.columns[run], plan.settings.errors))
    return started


def rounds(plan: Plan, sampling: Sampling, engine: str) -> list[tuple[int, int]]:
    """Return how many sweeps each round of tasks discards, and how many it keeps."""
    specs = plan.panel.specs
    bytes_a_draw = 10 * specs["slots"].sum() + 8 * len(plan.panel.cells) + 80 * len(specs)
    length = _BATCH_BYTES / bytes_a_draw
    if engine == "compiled":
        length = min(length, _BATCH_SECONDS * (1 if plan.coupled else 4) / sweep_seconds(specs).sum())
    kept = _split(sampling.draws, length)
    if engine == "compiled":
        return [(sweeps, 0) for sweeps in _split(sampling.tune, length)] + [(0, sweeps) for sweeps in kept]
    # pm.sample starts afresh in each round, so it warms up in each.
    return [(sampling.tune * (not plan.coupled or i == 0), sweeps) for i, sweeps in enumerate(kept)]


def advance(engine: str, piece: Piece, discard: int, keep: int, halt: Bools) -> tuple[Piece, Batch]:
    """Run one task. The piece is returned because a remote worker moves only its own copy."""
    # Arrays may reach a remote worker read-only.
    piece = piece._replace(state=State._make(np.require(part, requirements="W") for part in piece.state))
    batch = new_batch(piece.panel, keep)
    importlib.import_module(ENGINES[engine], __package__).sweep(piece, batch, discard, halt)
    full, used = batch.regressions, batch.used[0]
    return piece, batch._replace(
        regressions=full._replace(parent=full.parent[:used], slope=full.slope[:used])
    )


def joined(batches: list[Batch]) -> Batch:
    """Put the same draws of a chain's pieces side by side."""
    if len(batches) == 1:
        return batches[0]
    offsets = np.cumsum([0] + [len(batch.regressions.slope) for batch in batches])
    parts = [
        batch.regressions._replace(start=batch.regressions.start + offset)
        for batch, offset in zip(batches, offsets[:-1], strict=True)
    ]
    return batches[0]._replace(
        regressions=Regressions(*map(np.hstack, zip(*parts, strict=True))),
        scalars=np.hstack([batch.scalars for batch in batches]),
        log_posterior=np.sum([batch.log_posterior for batch in batches], axis=0),
    )


def _split(total: int, longest: float) -> list[int]:
    """Split a number into nearly equal parts."""
    count = math.ceil(total / max(int(longest), 1))
    return [total // count + (part < total % count) for part in range(count)]
