"""Writing a chain's state into a batch, on the caller's scale."""

from monobayes.models._kernels.jit import kernel
from monobayes.models._kernels.sweep import log_posterior

from .factors import factor_slopes
from .layout import Batch, Panel, Scratch, State, column_regression


@kernel
def record_column(panel: Panel, state: State, scratch: Scratch, batch: Batch, draw: int, column: int) -> None:
    reg, kept = column_regression(panel, state, scratch.gram, column), batch.regressions
    now, saved, on_factors = reg.now, batch.scalars[draw, column], scratch.loadings[column]
    saved.size, saved.sigma2, saved.nu = now.size, now.sigma2, now.nu
    saved.log_global, saved.gamma, saved.loading_scale = now.log_global, now.gamma, now.loading_scale
    batch.log_posterior[draw] += log_posterior(reg)

    factor_slopes(panel, state, column, on_factors)
    start, intercept = batch.used[0], reg.beta[0] + panel.center[reg.spec.target]
    for term in range(now.size - 1):
        series = reg.occupant[term + 1]
        slope = on_factors[term] if term < len(on_factors) else reg.beta[term + 1]
        kept.parent[start + term], kept.slope[start + term] = series - 1, slope
        intercept -= slope * panel.center[series]
    batch.used[0] += now.size - 1
    kept.start[draw, column], kept.size[draw, column] = start, now.size - 1
    kept.intercept[draw, column] = intercept
    # Under Student-t errors sigma2 is a squared scale, and not yet a variance.
    kept.variance[draw, column] = now.sigma2 * (now.nu / (now.nu - 2.0) if reg.spec.nu_rate > 0.0 else 1.0)


@kernel
def record_latent(panel: Panel, state: State, batch: Batch, draw: int) -> None:
    for period in range(len(panel.weights)):
        for cell in range(panel.cell_start[period], panel.cell_start[period + 1]):
            series = panel.cells[cell]
            value = panel.center[series] + state.series[series, period]
            for factor in range(panel.prior_loadings.shape[1]):
                value += panel.prior_loadings[series, factor] * state.series[factor + 1, period]
            batch.cells[draw, cell] = value
    for period in range(batch.row_precision.shape[1]):
        batch.row_precision[draw, period] = state.precision[0, period] / panel.weights[period]
