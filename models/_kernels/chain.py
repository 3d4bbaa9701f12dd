"""Running one regression from Python, between rows of a `Trace`."""

import math

from numpy.random import Generator

from .jit import entry_point, kernel
from .layout import Regression, Trace, Work
from .products import compute_residual
from .scales import prior_log_local, slot_spread
from .sweep import sweep
from .tails import update_precisions
from .variates import normal


@entry_point
def run(reg: Regression, work: Work, trace: Trace, first: int, last: int, parts: int, rng: Generator) -> None:
    """Start from the row before `first`, which wraps around, and fill the rows up to `last`."""
    _load(reg, trace, first - 1)
    compute_residual(reg)
    if reg.spec.student:
        update_precisions(reg, rng)
    for row in range(first, last):
        sweep(reg, work, parts, row > first, rng)
        if reg.spec.student and not reg.spec.learn_nu:
            update_precisions(reg, rng)
        _store(reg, trace, row, rng)


@kernel
def _load(reg: Regression, trace: Trace, row: int) -> None:
    now, saved = reg.now, trace.scalars[row]
    now.sigma2, now.log_global, now.gamma, now.nu = saved.sigma2, saved.log_global, saved.gamma, saved.nu
    sigma, slot = math.sqrt(now.sigma2), 0
    for series in range(reg.spec.target):
        if trace.included[row, series]:
            reg.occupant[slot], reg.log_local[slot] = series, trace.log_local[row, series]
            reg.z[slot] = trace.z[row, series]
            reg.beta[slot] = sigma * slot_spread(reg, slot, now.log_global) * reg.z[slot]
            slot += 1
    now.size = slot


@kernel
def _store(reg: Regression, trace: Trace, row: int, rng: Generator) -> None:
    now, saved = reg.now, trace.scalars[row]
    saved.sigma2, saved.log_global, saved.gamma, saved.nu = now.sigma2, now.log_global, now.gamma, now.nu
    saved.size = now.size
    for series in range(reg.spec.target):
        trace.included[row, series] = False
    for slot in range(now.size):
        series = reg.occupant[slot]
        trace.included[row, series], trace.log_local[row, series] = True, reg.log_local[slot]
        trace.z[row, series], trace.beta[row, series] = reg.z[slot], reg.beta[slot]
    # The sweep integrates out the variables of excluded candidates; the data say nothing about them.
    for series in range(reg.spec.target):
        if not trace.included[row, series]:
            trace.log_local[row, series] = prior_log_local(reg.spec, now.gamma, rng)
            trace.z[row, series], trace.beta[row, series] = normal(rng), 0.0
