"""Writing a chain's state into a batch, on the caller's scale."""

from monobayes.models._kernels.jit import kernel
from monobayes.models._kernels.layout import Floats, Regression
from monobayes.models._kernels.products import compute_residual
from monobayes.models._kernels.sweep import log_posterior

from .layout import Batch, Panel, State


@kernel
def record_column(reg: Regression, center: Floats, batch: Batch, draw: int, column: int) -> None:
    kept = batch.regressions
    now, saved = reg.now, batch.scalars[draw, column]
    saved.size, saved.sigma2, saved.nu = now.size, now.sigma2, now.nu
    saved.log_global, saved.gamma = now.log_global, now.gamma
    if reg.spec.sigma_scale == 0.0 and not reg.spec.conjugate:  # a latent factor, which no sweep visits
        compute_residual(reg)
    batch.log_posterior[draw] += log_posterior(reg)

    start, intercept = batch.used[0], reg.beta[0] + center[reg.spec.target]
    for term in range(now.size - 1):
        series, slope = reg.occupant[term + 1], reg.beta[term + 1]
        kept.parent[start + term], kept.slope[start + term] = series - 1, slope
        intercept -= slope * center[series]
    batch.used[0] += now.size - 1
    kept.start[draw, column], kept.size[draw, column] = start, now.size - 1
    kept.intercept[draw, column] = intercept
    # Under Student-t errors sigma2 is a squared scale, and not yet a variance.
    kept.variance[draw, column] = now.sigma2 * (now.nu / (now.nu - 2.0) if reg.spec.nu_rate > 0.0 else 1.0)


@kernel
def record_shared(panel: Panel, state: State, batch: Batch, draw: int) -> None:
    for period in range(len(panel.weights)):
        for cell in range(panel.cell_start[period], panel.cell_start[period + 1]):
            series = panel.cells[cell]
            batch.cells[draw, cell] = panel.center[series] + state.series[series, period]
    for period in range(batch.row_precision.shape[1]):
        batch.row_precision[draw, period] = state.precision[0, period] / panel.weights[period]
    hyper = state.hyper
    batch.common[draw] = hyper.common[0]
    for population in range(len(hyper.variance)):
        batch.populations[draw, population, 0] = hyper.coefficients[population, 0]
        batch.populations[draw, population, 1] = hyper.variance[population]
