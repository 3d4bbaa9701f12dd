"""Cutting the sampling into tasks. A task carries its whole state, so one that is lost can be run again."""

import math
from typing import Any

import numpy as np

from monobayes.models._kernels.layout import Bools
from monobayes.models._spec import sweep_seconds
from monobayes.monotone._kernels.layout import Batch, Regressions, new_batch

from .engines import Engine
from .pieces import Piece
from .plan import Plan

_BATCH_SECONDS = 0.4
_BATCH_BYTES = 100e6


def rounds(plan: Plan, tune: int, draws: int, warm: bool, engine: Engine) -> list[tuple[int, int]]:
    """Return how many sweeps each round of tasks discards, and how many it keeps.

    `warm` says that the chains have been tuned already.
    """
    specs = plan.specs
    bytes_a_draw = (
        (10 * specs["slots"] + 8 * len(plan.model.factors)).sum()
        + 8 * len(plan.panel.cells)
        + 80 * len(specs)
    )
    length = _BATCH_BYTES / bytes_a_draw
    if engine.lightweight:
        length = min(length, _BATCH_SECONDS * (1 if plan.panel.coupled else 4) / sweep_seconds(specs).sum())
    kept = _split(draws, length)
    if engine.lightweight:
        return [(sweeps, 0) for sweeps in _split(tune * (not warm), length)] + [
            (0, sweeps) for sweeps in kept
        ]
    # pm.sample starts afresh in each round, so it warms up in each.
    return [
        (tune * (not plan.panel.coupled or (i == 0 and not warm)), sweeps) for i, sweeps in enumerate(kept)
    ]


def advance(
    engine: Engine, piece: Piece, discard: int, keep: int, halt: Bools, threads: int = 1
) -> tuple[Piece, Batch]:
    """Run one task. The piece is returned because a remote worker moves only its own copy."""
    # Arrays may reach a remote worker read-only.
    piece = piece._replace(state=_writeable(piece.state))
    batch = new_batch(piece.panel, piece.state, keep)
    engine.sweep(piece, batch, discard, threads, halt)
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


def _writeable(arrays: Any) -> Any:
    if isinstance(arrays, np.ndarray):
        return np.require(arrays, requirements="W")
    return arrays._make(map(_writeable, arrays))


def _split(total: int, longest: float) -> list[int]:
    """Split a number into nearly equal parts."""
    count = math.ceil(total / max(int(longest), 1))
    return [total // count + (part < total % count) for part in range(count)]
