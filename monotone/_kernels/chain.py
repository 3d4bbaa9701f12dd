"""Running a panel's chain from Python."""

from typing import Any

import numpy as np
from numpy.random import Generator

from monobayes.models._kernels.jit import entry_point, inlined_kernel
from monobayes.models._kernels.layout import Bools, Work
from monobayes.models._kernels.linalg import fill
from monobayes.models._kernels.products import extend_gram
from monobayes.models._kernels.sweep import ALL_PARTS, sweep

from .factors import draw_factors
from .gaps import draw_gaps
from .layout import NOTHING, Batch, Panel, Scratch, State, column_regression
from .record import record_column, record_latent
from .shared_tails import draw_shared_tails


@entry_point
def run(
    panel: Panel,
    state: State,
    work: Work,
    scratch: Scratch,
    batch: Batch,
    discard: int,
    halt: Bools,
    rng: Generator,
) -> None:
    """Make `discard` sweeps and then fill the batch, unless another thread sets `halt`.

    Independent columns each make all their sweeps in turn, so that they share one Gram matrix.
    """
    sweeps = discard + len(batch.scalars)
    in_a_row = 1 if panel.coupled else sweeps
    for first in range(-discard, sweeps - discard, in_a_row):
        periods: Any = np.int64(0)  # a literal zero would compile extend_gram twice
        for column in range(len(panel.specs) - 1, -1, -1):  # from the fewest periods to the most
            reg = column_regression(panel, state, scratch.gram, column)
            extend_gram(reg, periods, scratch.by_series)
            periods = reg.spec.rows
            for draw in range(first, first + in_a_row):
                if halt[0]:
                    return
                sweep(reg, work, ALL_PARTS, draw > first, rng)
                if draw >= 0:
                    record_column(panel, state, scratch, batch, draw, column)
        _couple(panel, state, scratch, batch, first, rng)


@entry_point
def record(panel: Panel, state: State, scratch: Scratch, batch: Batch, draw: int, column: int) -> None:
    record_column(panel, state, scratch, batch, draw, column)


@entry_point
def couple(panel: Panel, state: State, scratch: Scratch, batch: Batch, draw: int, rng: Generator) -> None:
    _couple(panel, state, scratch, batch, draw, rng)


@inlined_kernel
def _couple(panel: Panel, state: State, scratch: Scratch, batch: Batch, draw: int, rng: Generator) -> None:
    """Record the latent values that go with this draw, then draw all that the columns share."""
    if draw >= 0:
        record_latent(panel, state, batch, draw)
    if panel.shared != NOTHING:
        draw_shared_tails(panel, state, scratch, rng)
    if panel.latent_factors > 0:
        draw_factors(panel, state, scratch, rng)
    if len(scratch.child) > 0:
        fill(scratch.by_series, 0.0, len(scratch.by_series))
        draw_gaps(panel, state, scratch, rng)
