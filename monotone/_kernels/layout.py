"""The arrays that the panel's kernels read and write.

Series 0 is the constant, and series j + 1 is the response of column j. Factors come first. Periods are
sorted so that each column's regression uses the leading ones. A series is its column less `center`, which
is zero wherever the intercept has a proper prior.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monobayes.models._kernels.jit import inlined_kernel
from monobayes.models._kernels.layout import SCALARS, SPEC, Floats, Ints, Records, Regression

from .hierarchy import COMMON, Hierarchy, Hyperparameters, Likelihoods

# What the columns' errors share.
NOTHING, NU, ROW_PRECISION = 0, 1, 2
# The most gaps in one period that are drawn jointly. More take turns.
GAP_BLOCK = 32
# The columns, and the periods, are cut into this many parts. Some may be empty.
PARTS = 8


class Panel(NamedTuple):
    """What stays fixed. Unless the columns are coupled, any run of them is a panel too."""

    rows: Ints  # (columns,) each regression uses this many leading periods
    shortlists: Ints  # (columns, SHORTLIST)
    scale_row: Ints  # (columns,) columns with the same periods share a row of `scales`
    scales: Floats  # (rows, series)
    weights: Floats  # (periods,)
    center: Floats  # (series,)
    hierarchy: Hierarchy
    hierarchical: bool  # whether any hyperparameter is sampled
    latent_factors: int
    shared: int
    coupled: bool  # whether hyperparameters, latent cells or shared tails tie the columns together
    cached: int  # how many leading series have their cross-products kept
    cell_start: Ints  # (periods + 1,) where each period's latent factors, then its gaps, start in `cells`
    cells: Ints  # the series of each latent cell
    column_parts: Ints  # (PARTS + 1,) where each part starts
    period_parts: Ints
    part_of_column: Ints  # (columns,)
    imputed_columns: Ints  # those with many gaps
    observed: Floats  # (imputed columns, periods) one where observed, and otherwise zero


BY_COLUMN = "rows", "shortlists", "scale_row", "part_of_column"


class State(NamedTuple):
    """Where a chain is: each column's part of a `Regression`, stacked."""

    specs: Records  # with `forced_mean` and `forced_sd`, the priors given the hyperparameters
    forced_mean: Floats  # (columns, most forced)
    forced_sd: Floats
    series: Floats
    scalars: Records
    occupant: Ints
    log_local: Floats
    z: Floats
    beta: Floats
    residual: Floats
    precision: Floats  # (columns, periods), or (1, periods) when the columns share it
    hyper: Hyperparameters
    likelihoods: Likelihoods


class Scratch(NamedTuple):
    gram: Floats  # (cached, series)
    by_series: Floats
    by_column: Floats  # (5, columns)
    by_factor: Floats  # (2, latent factors, assets + characteristics' effects)
    basis: Floats  # (4, latent factors, at least as many)
    loadings: Floats  # (columns, latent factors)
    by_period: Floats  # (factors + 3, periods)
    coefficients: Floats  # (3, slots)
    occupant: Ints  # (slots,)
    scalars: Records  # (1,)
    specs: Records  # (1,)
    counting: Ints  # 0, 1, 2, ...
    information: Floats  # (latent factors, latent factors)
    system: Floats
    child_start: Ints  # (series + 1,) where the regressions that hold each series start in `child`
    child: Ints
    child_slope: Floats


class Regressions(NamedTuple):
    """Draws of φ on the caller's scale: y[j] = intercept + slope · y[parent] + an error of this variance."""

    intercept: Floats  # (draws, columns)
    variance: Floats
    start: Ints  # (draws, columns) where a regression's terms are in `parent` and `slope`
    size: Ints
    parent: NDArray[np.int16]
    slope: Floats


class Batch(NamedTuple):
    """What is kept of some sweeps."""

    regressions: Regressions
    used: Ints  # (1,) how many terms have been written
    scalars: Records  # (draws, columns)
    log_posterior: Floats  # (draws,)
    cells: Floats  # (draws, latent cells)
    row_precision: Floats  # (draws, periods), under a multivariate t
    common: Records  # (draws,)
    populations: Floats  # (draws, populations, 2) the first coefficient, and the variance


@inlined_kernel
def column_regression(panel: Panel, state: State, gram: Floats, column: int) -> Regression:
    """Return one column's regression, as views of the panel's arrays."""
    return Regression(
        state.specs[column],
        state.series,
        panel.weights,
        panel.scales[panel.scale_row[column]],
        state.forced_mean[column],
        state.forced_sd[column],
        gram,
        panel.shortlists[column],
        state.scalars[column],
        state.occupant[column],
        state.log_local[column],
        state.z[column],
        state.beta[column],
        state.residual[column],
        state.precision[min(column, len(state.precision) - 1)],
    )


def new_scratch(panel: Panel, state: State) -> Scratch:
    specs, factors = state.specs, panel.latent_factors
    series, assets = specs["target"].max() + 1, len(panel.hierarchy.unknown)
    has_gaps = len(panel.cells) > factors * panel.rows[0]
    terms = specs["slots"].sum() if has_gaps else 0
    order = max(factors, GAP_BLOCK, state.hyper.coefficients.shape[1]) + 2
    slots = max(specs["slots"].max() + 1, 4)
    return Scratch(
        gram=np.zeros((min(panel.cached, series), series)),
        by_series=np.zeros(series),
        by_column=np.zeros((5, len(specs))),
        by_factor=np.zeros((2, factors, assets + state.hyper.coefficients.shape[1] - 1)),
        basis=np.zeros((4, factors, factors + 3)),
        loadings=np.zeros((len(specs), factors)),
        by_period=np.zeros((factors + 3, len(panel.weights))),
        coefficients=np.zeros((3, slots)),
        occupant=np.zeros(slots, dtype=np.int64),
        scalars=np.zeros(1, SCALARS),
        specs=np.zeros(1, SPEC),
        counting=np.arange(series),
        information=np.zeros((factors, factors)),
        system=np.zeros((order, order)),
        child_start=np.zeros(series + 1, dtype=np.int64),
        child=np.empty(terms, dtype=np.int64),
        child_slope=np.empty(terms),
    )


def new_batch(panel: Panel, state: State, draws: int) -> Batch:
    shape, terms = (draws, len(state.specs)), draws * state.specs["slots"].sum()
    regressions = Regressions(
        intercept=np.zeros(shape),
        variance=np.zeros(shape),
        start=np.zeros(shape, dtype=np.int64),
        size=np.zeros(shape, dtype=np.int64),
        parent=np.empty(terms, dtype=np.int16),
        slope=np.empty(terms),
    )
    return Batch(
        regressions,
        used=np.zeros(1, dtype=np.int64),
        scalars=np.zeros(shape, SCALARS),
        log_posterior=np.zeros(draws),
        cells=np.zeros((draws, len(panel.cells))),
        row_precision=np.zeros((draws, len(panel.weights) if panel.shared == ROW_PRECISION else 0)),
        common=np.zeros(draws, COMMON),
        populations=np.zeros((draws, len(panel.hierarchy.populations), 2)),
    )
