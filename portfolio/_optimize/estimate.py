"""The mean and covariance that an optimiser works from, out of whatever holds them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import linalg

from monobayes._core.checks import number
from monobayes._core.exceptions import InputError, listing, warn
from monobayes.monotone._data.frequency import periods_per_year
from monobayes.monotone._data.rates import warn_of_rate_unit
from monobayes.portfolio._labels import by_asset, positions

if TYPE_CHECKING:
    from monobayes.monotone import Fit

# On the scale of correlations, and wide enough for a matrix that was kept in single precision.
ROUNDING = 1e-6
DECIMAL_VOLATILITY = 0.5


@dataclass(frozen=True, eq=False)
class Estimate:
    """Checked moments, in the order of `assets`."""

    assets: pd.Index
    mean: np.ndarray | None
    covariance: np.ndarray
    delisted: pd.Index
    fit: "Fit | None"
    risk_free: float | None

    @property
    def is_decimal(self) -> bool:
        """Whether the returns look like decimals. Those in percent have a volatility of one or more."""
        return bool(np.median(self.covariance.diagonal()) < DECIMAL_VOLATILITY**2)


def is_fit(source: Any) -> bool:
    """Tell a posterior from point estimates without importing the sampler."""
    return hasattr(type(source), "iter_draws")


def read_estimate(source: Any, *, estimation_risk: bool = True, needs_mean: bool = False) -> Estimate:
    """Read a fit, an object with `mean` and `covariance`, a pair of them, or a covariance alone."""
    mean, covariance = _moments(source, estimation_risk)
    if np.ndim(covariance) != 2:
        raise InputError(f"The covariance must be a matrix, not {type(covariance).__name__}.")
    frame = pd.DataFrame(covariance, copy=False)
    matrix = _square_matrix(frame)
    _check_covariance(matrix, frame.columns)
    if needs_mean and mean is None:
        raise InputError("This portfolio needs expected returns: pass a fit or a (mean, covariance) pair.")
    holder = None if isinstance(source, pd.DataFrame) else source  # a table's attributes are its columns
    delisted = getattr(holder, "delisted", None)
    return Estimate(
        assets=frame.columns,
        mean=None if mean is None else _mean_vector(mean, frame.columns),
        covariance=matrix,
        delisted=frame.columns[:0] if delisted is None else pd.Index(delisted),
        fit=source if is_fit(source) else None,
        risk_free=getattr(holder, "risk_free", None),
    )


def read_rate(risk_free: float, fit: "Fit | None") -> float:
    """Check the caller's risk-free rate, and warn if it seems to be in another unit than the fit."""
    rate = number("risk_free", risk_free)
    if fit is not None:
        returns = fit.returns
        warn_of_rate_unit(rate, periods_per_year(returns.index), float(returns.std().median()))
    return rate


def read_cash_rate(risk_free: float | None, estimate: Estimate) -> float:
    """Read the rate of a portfolio that may hold cash, where a wrong unit would quietly put it all there."""
    if risk_free is None:
        return 0.0
    rate = read_rate(risk_free, estimate.fit)
    # Point estimates do not say how long their period is, so the means are all there is to go by.
    if estimate.fit is None and estimate.mean is not None and rate > max(estimate.mean.max(), 0):
        warn(
            f"risk_free={rate:g} is above every asset's expected return, the highest being "
            f"{estimate.mean.max():.4g}. It must be in the units of the mean, such as decimals per period."
        )
    return rate


def _moments(source: Any, estimation_risk: bool) -> tuple[Any, Any]:
    if isinstance(source, pd.DataFrame | np.ndarray):
        return None, source
    if is_fit(source) and estimation_risk:
        return source.mean, source.predictive_covariance
    if hasattr(source, "mean") and hasattr(source, "covariance"):
        return source.mean, source.covariance
    if isinstance(source, tuple | list) and len(source) == 2:
        return source[0], source[1]
    raise InputError(
        f"Expected a fit, a (mean, covariance) pair or a covariance DataFrame, not {type(source).__name__}."
    )


def _square_matrix(frame: pd.DataFrame) -> np.ndarray:
    rows, columns = frame.shape
    if rows != columns or columns == 0:
        raise InputError(
            f"A covariance has one row and one column an asset, but this table is {rows} × {columns}. "
            "If it holds returns, pass monotone.fit(returns)."
        )
    if frame.columns.has_duplicates:
        raise InputError(f"The covariance repeats {listing(frame.columns[frame.columns.duplicated()])}.")
    text = [asset for asset, dtype in frame.dtypes.items() if not pd.api.types.is_numeric_dtype(dtype)]
    if text:
        raise InputError(f"The covariance is not numeric for {listing(text)}.")
    if not frame.index.equals(frame.columns):
        frame = frame.iloc[np.argsort(positions("The covariance's index", frame.index, frame.columns))]
    return frame.to_numpy(dtype=float)


def _check_covariance(matrix: np.ndarray, assets: pd.Index) -> None:
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0]
        raise InputError(f"The covariance of {assets[row]} and {assets[column]} is {matrix[row, column]}.")
    variances = matrix.diagonal()
    if (variances < 0).any():
        raise InputError(f"The variance is negative for {listing(assets[variances < 0])}.")

    scale = np.sqrt(np.where(variances > 0, variances, variances.max() or 1.0))
    correlation = matrix / scale
    correlation /= scale[:, None]
    if not linalg.issymmetric(correlation, atol=ROUNDING):
        row, column = np.unravel_index(np.abs(correlation - correlation.T).argmax(), matrix.shape)
        raise InputError(
            f"The covariance is not symmetric: for {assets[row]} and {assets[column]} it holds both "
            f"{matrix[row, column]:.6g} and {matrix[column, row]:.6g}."
        )

    correlation[np.diag_indices_from(correlation)] += ROUNDING
    in_place = correlation if correlation.flags.f_contiguous else correlation.T
    _, failed_at = linalg.lapack.dpotrf(in_place, overwrite_a=True)
    if failed_at:
        raise InputError(
            f"The covariance is not positive semidefinite: some mix of {assets[failed_at - 1]} and the "
            "assets before it has a negative variance. Pairwise covariances of ragged data do this; "
            "monotone.fit(returns) does not."
        )


def _mean_vector(mean: Any, assets: pd.Index) -> np.ndarray:
    if isinstance(mean, np.ndarray | list) and np.ndim(mean) == 1:
        mean = pd.Series(mean)
    vector = by_asset("The mean", mean, assets, default=np.nan)
    if np.isnan(vector).any():
        raise InputError(f"The mean lacks {listing(assets[np.isnan(vector)])}.")
    return vector
