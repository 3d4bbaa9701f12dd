"""Running a panel's chain from Python.

A sweep has three phases. Given everything else, the columns are independent in the first and the periods in
the last. So those two are cut into parts, each with its own random stream, that any thread may take.
"""

from typing import NamedTuple

from numpy.random import Generator

from monobayes.models._kernels.jit import entry_point, inlined_kernel
from monobayes.models._kernels.layout import Bools, Work
from monobayes.models._kernels.products import compute_residual, extend_gram
from monobayes.models._kernels.sweep import ALL_PARTS, sweep

from .factor_basis import draw_basis
from .factors import draw_factors
from .gaps import draw_gaps, list_children
from .imputed_columns import redraw_imputed_columns
from .layout import NOTHING, PARTS, Batch, Panel, Scratch, State, column_regression
from .likelihoods import measure_likelihood, restore_coefficients
from .record import record_column, record_shared
from .shared_priors import draw_hyperparameters, write_priors
from .shared_tails import draw_shared_tails

# PRIORS only starts a chain off. LIKELIHOODS and RECORD go with COLUMNS, unless PyMC makes that phase.
PRIORS, COLUMNS, LIKELIHOODS, RECORD, SHARED, PERIODS = 1, 2, 4, 8, 16, 32
ALL_PHASES = COLUMNS | LIKELIHOODS | RECORD | SHARED | PERIODS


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
    if job.phases & PRIORS:
        write_priors(panel.hierarchy, state)
    in_a_row = 1 if panel.coupled else job.stop - job.first
    for first in range(job.first, job.stop, in_a_row):
        _draw_columns(panel, state, work, scratch, batch, job, range(first, first + in_a_row), halt, streams)
        if halt[0]:
            return
        if panel.coupled and job.phases & SHARED:
            _draw_shared(panel, state, work, scratch, batch, first, streams[0])
        if panel.coupled and job.phases & PERIODS:
            _draw_periods(panel, state, scratch, job, streams)


@inlined_kernel
def _draw_columns(
    panel: Panel,
    state: State,
    work: Work,
    scratch: Scratch,
    batch: Batch,
    job: Job,
    draws: range,
    halt: Bools,
    streams: tuple[Generator, ...],
) -> None:
    low, high, periods = panel.column_parts[job.first_part], panel.column_parts[job.stop_part], 0
    for column in range(len(panel.rows) - 1, low - 1, -1):  # from the fewest periods to the most
        reg = column_regression(panel, state, scratch.gram, column)
        # Every thread adds the periods in the same steps, so that all get the same sums.
        if job.phases & (COLUMNS | LIKELIHOODS) and low < high and reg.spec.rows > periods:
            extend_gram(reg, periods, state.specs[min(column, high - 1)].target + 1, scratch.by_series)
            periods = reg.spec.rows
        if column >= high:
            continue
        is_latent = column < panel.latent_factors  # its mean is drawn with the hyperparameters
        for draw in draws:
            if halt[0]:
                return
            if job.phases & COLUMNS and not is_latent:
                sweep(reg, work, ALL_PARTS, draw > draws.start, streams[panel.part_of_column[column]])
            if job.phases & LIKELIHOODS and panel.hierarchical:
                measure_likelihood(reg, panel.hierarchy.scales, state.likelihoods, column)
            if job.phases & RECORD and draw >= 0:
                record_column(reg, panel.center, batch, draw, column)


@entry_point
def record(panel: Panel, state: State, scratch: Scratch, batch: Batch, draw: int, column: int) -> None:
    record_column(column_regression(panel, state, scratch.gram, column), panel.center, batch, draw, column)


@inlined_kernel
def _draw_shared(
    panel: Panel, state: State, work: Work, scratch: Scratch, batch: Batch, draw: int, rng: Generator
) -> None:
    """Record the shared values that go with this draw, then make the moves that involve many columns."""
    if draw >= 0:
        record_shared(panel, state, batch, draw)
    if panel.hierarchical:
        draw_hyperparameters(panel.hierarchy, state, scratch, rng)
        for column in range(len(panel.rows)):
            reg = column_regression(panel, state, scratch.gram, column)
            restore_coefficients(reg, panel.hierarchy.scales, state.likelihoods.coefficients[column])
            compute_residual(reg)
        write_priors(panel.hierarchy, state)
    if len(panel.imputed_columns) > 0:
        list_children(state, scratch)
        redraw_imputed_columns(panel, state, work, scratch, rng)
    if panel.shared != NOTHING:
        draw_shared_tails(panel, state, scratch, rng)
    if panel.latent_factors > 0:
        draw_basis(panel, state, scratch, rng)
    if panel.hierarchical:
        write_priors(panel.hierarchy, state)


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
