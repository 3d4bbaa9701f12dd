"""The missing cells of new rows, given the cells that they have."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from monobayes._core.exceptions import InputError, listing
from monobayes.monotone._data.dates import row_name
from monobayes.monotone._data.frames import as_pandas
from monobayes.monotone._data.table import float_table
from monobayes.monotone._posterior.contents import Contents
from monobayes.monotone._posterior.draws import covariance
from monobayes.monotone._posterior.exposures import factor_means

from .laws import Tails, spread, stored, tails_at
from .patterns import Group, groups

_DRAWS = 100


class Prediction(NamedTuple):
    """The rows with each missing cell at its predictive `mean`, and that cell's `sd`."""

    mean: pd.DataFrame
    sd: pd.DataFrame


def prediction(contents: Contents, rows: Any) -> Prediction:
    """Mix the draws' conditional laws. The new rows do not change the posterior."""
    index, values = _checked_rows(contents, rows)
    assets, missing = contents.returns.columns, np.isnan(values)
    columns = np.append(contents.columns, np.arange(values.shape[1] - len(assets)))
    grouped, draws = groups(missing, missing), spread(contents, min(_DRAWS, len(contents.regressions.size)))
    means = np.hstack([stored(contents, "mu"), factor_means(contents)])[:, : len(columns)]
    # The chosen draws of μ are moved to the centre of all of them, which takes out their Monte Carlo error.
    means = means[draws] - means[draws].mean(axis=0) + means.mean(axis=0)

    average, squares, variance = np.zeros((3, *values.shape))
    for count, (draw, mean) in enumerate(zip(draws, means, strict=True), 1):
        precision = np.linalg.inv(covariance(contents.regressions, draw, columns))
        offsets, variances = _conditional(precision, values - mean, grouped, tails_at(contents, draw))
        change = mean + offsets - average  # Welford's update
        average += change / count
        squares += change**2 * (1 - 1 / count)
        variance += variances
    tables = np.where(missing, average, values), missing * np.sqrt((squares + variance) / len(draws))
    return Prediction(*(pd.DataFrame(table[:, : len(assets)], index, assets) for table in tables))


def _conditional(
    precision: np.ndarray, offsets: np.ndarray, grouped: list[Group], tails: Tails
) -> tuple[np.ndarray, np.ndarray]:
    """Return the offsets from the mean with the missing ones at their own means, and their variances.

    Under independent Student-t errors, these are the best linear predictor and its mean squared error.
    """
    missing = np.isnan(offsets)
    offsets, variances = np.where(missing, 0.0, offsets), np.zeros(offsets.shape)
    gradients = offsets @ precision
    for group in grouped:
        cells, unknown = group.cells, group.unknown
        covariances = np.linalg.inv(precision[unknown[:, :, None], unknown[:, None]])
        offsets[cells] = -np.einsum("rij,rj->ri", covariances[group.pattern], gradients[cells])
        variances[cells] = covariances.diagonal(axis1=1, axis2=2)[group.pattern]
    if tails.shared:  # a wild row's missing cells are wild too
        distances, excess = (offsets * gradients).sum(axis=1), tails.nu[-1] - 2
        variances *= ((excess + distances) / (excess + (~missing).sum(axis=1)))[:, None]
    return offsets, variances


def _checked_rows(contents: Contents, rows: Any) -> tuple[pd.Index, np.ndarray]:
    """Return the rows' labels, and their values of the assets and then of any known factors."""
    assets, rows = contents.returns.columns, as_pandas(rows)
    if isinstance(rows, dict):
        try:
            rows = pd.DataFrame({name: cells if np.ndim(cells) else [cells] for name, cells in rows.items()})
        except ValueError as error:
            raise InputError(f"The rows do not make a table: {error}") from error
    if isinstance(rows, pd.Series):
        rows = rows.to_frame().T
    if not isinstance(rows, pd.DataFrame):
        table = float_table(rows, "rows")
        table = table.T if np.ndim(rows) == 1 else table
        if table.shape[1] != len(assets):
            raise InputError(
                f"The rows have no labels, so they need all {len(assets)} columns of the fit, not "
                f"{table.shape[1]}. Use NaN for a missing value."
            )
        rows = table.set_axis(assets, axis=1)
    # The rows need not be a history, so they get labels that nothing sorts or merges as dates.
    labels = [f"position {place} ({row_name(label)})" for place, label in enumerate(rows.index)]
    table = float_table(rows.set_axis(labels), "rows")
    places = {name: place for place, name in reversed(list(enumerate([*assets, *contents.loadings.columns])))}
    if strangers := [name for name in table.columns if name not in places]:
        raise InputError(f"The rows have columns that are not in the fit: {listing(strangers)}.")
    chosen = [places[name] for name in table.columns]
    values = np.full((len(table), max(len(assets), max(chosen) + 1)), np.nan)
    values[:, chosen] = table
    return rows.index, values
