"""Running a panel's chain from Python.

A sweep has three phases. Given everything else, the columns are independent in the first and the periods in
the last. So those two are cut into parts, each with its own random stream, that any thread may take.
"""

from typing import NamedTuple

from numpy.random import Generator

from monobayes.models._kernels.jit import entry_point, inlined_kernel
from monobayes.models._kernels.layout import Bools, Work
from monobayes.models._kernels.products import extend_gram
from monobayes.models._kernels.sweep import ALL_PARTS, sweep

from .factor_basis import draw_basis
from .factors import draw_factors
from .gaps import draw_gaps, list_children
from .layout import NOTHING, PARTS, Batch, Panel, Scratch, State, column_regression
from .record import record_column, record_latent
from .shared_tails import draw_shared_tails
from .sparse_columns import redraw_sparse_columns

COLUMNS, RECORD, SHARED, PERIODS = 1, 2, 4, 8
ALL_PHASES = COLUMNS | RECORD | SHARED | PERIODS


class Job(NamedTuple):
    """Some phases and parts of some sweeps. Those with negative numbers are not recorded."""

    first: int
    stop: int
    phases: int = ALL_PHASES
    first_part: int = 0
    stop_part: int = PARTS


@entry_point
def run(
    panel: Panel,
    state: State,
    work: Work,
    scratch: Scratch,
    batch: Batch,
    job: Job,
    halt: Bools,
    streams: tuple[Generator, ...],
) -> None:
    """Do a job, unless another thread sets `halt`.

    Independent columns each make all their sweeps in turn, so that they share one Gram matrix.
    """
    in_a_row = 1 if panel.coupled else job.stop - job.first
    low, high = panel.column_parts[job.first_part], panel.column_parts[job.stop_part]
    for first in range(job.first, job.stop, in_a_row):
        periods = 0
        for column in range(len(panel.specs) - 1, low - 1, -1):  # from the fewest periods to the most
            reg = column_regression(panel, state, scratch.gram, column)
            # Every thread adds the periods in the same steps, so that all get the same sums.
            if job.phases & COLUMNS and low < high and reg.spec.rows > periods:
                width = panel.specs[min(column, high - 1)].target + 1
                extend_gram(reg, periods, width, scratch.by_series)
                periods = reg.spec.rows
            for draw in range(first, first + in_a_row):
                if halt[0]:
                    return
                if job.phases & COLUMNS and column < high:
                    sweep(reg, work, ALL_PARTS, draw > first, streams[panel.part_of_column[column]])
                if job.phases & RECORD and draw >= 0:
                    record_column(panel, state, scratch, batch, draw, column)
        if panel.coupled and job.phases & SHARED:
            _draw_shared(panel, state, work, scratch, batch, first, streams[0])
        if panel.coupled and job.phases & PERIODS:
            _draw_periods(panel, state, scratch, job, streams)


@entry_point
def record(panel: Panel, state: State, scratch: Scratch, batch: Batch, draw: int, column: int) -> None:
    record_column(panel, state, scratch, batch, draw, column)


@inlined_kernel
def _draw_shared(
    panel: Panel, state: State, work: Work, scratch: Scratch, batch: Batch, draw: int, rng: Generator
) -> None:
    """Record the latent values that go with this draw, then make the moves that involve many columns."""
    if draw >= 0:
        record_latent(panel, state, batch, draw)
    if panel.shared != NOTHING:
        draw_shared_tails(panel, state, scratch, rng)
    if len(panel.sparse_columns) > 0:
        list_children(state, scratch)
        redraw_sparse_columns(panel, state, work, scratch, rng)
    # Errors with precisions of their own would not stay Student-t in another basis.
    if panel.latent_factors > 0 and not panel.specs[0].student:
        draw_basis(panel, state, scratch, rng)


@inlined_kernel
def _draw_periods(
    panel: Panel, state: State, scratch: Scratch, job: Job, streams: tuple[Generator, ...]
) -> None:
    if len(scratch.child) > 0:
        list_children(state, scratch)
    for part in range(job.first_part, job.stop_part):
        start, stop = panel.period_parts[part], panel.period_parts[part + 1]
        draw_gaps(panel, state, scratch, start, stop, streams[part])
        if panel.latent_factors > 0 and start < stop:
            draw_factors(panel, state, scratch, start, stop, streams[part])
