"""Each column's regression as a problem of its own, given one draw of all that the columns share."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from monobayes.models._errors import Errors
from monobayes.models._kernels.layout import SHORTLIST
from monobayes.models._problem import Problem, Units, new_regression

from .column_priors import ColumnPrior


@dataclass(frozen=True, eq=False)
class ColumnModels:
    """The periods are in the sampler's order, and the series are as `_kernels/layout.py` defines them."""

    priors: list[ColumnPrior]
    errors: Errors
    period_order: np.ndarray  # the caller's position of each period
    weights: np.ndarray  # (periods,)
    rows: np.ndarray  # (columns,) each regression uses this many leading periods
    scale_row: np.ndarray  # (columns,)
    scales: np.ndarray  # (rows, series)
    center: np.ndarray  # (series,)
    prior_loadings: np.ndarray  # (series, factors in every regression)
    series: np.ndarray  # (series, periods)
    precision: np.ndarray  # (periods,) the weights, times the latent precisions of a multivariate t
    nu: np.ndarray  # (columns,)

    def data(self, column: int, names: pd.Index, periods: pd.Index) -> tuple[pd.DataFrame, pd.Series]:
        """Return the earlier columns and this one, as returns, in the caller's order of periods."""
        rows, own = self._rows(column), slice(1, column + 2)
        factors = self.series[1 : 1 + self.prior_loadings.shape[1], rows]
        values = self.center[own, None] + self.series[own, rows] + self.prior_loadings[own] @ factors
        table = pd.DataFrame(values.T, periods[self.period_order[rows]], names[: column + 1])
        return table.iloc[:, :-1], table.iloc[:, -1]

    def problem(self, column: int, names: pd.Index, periods: pd.Index) -> Problem:
        rows, prior, target = self._rows(column), self.priors[column], column + 1
        spec = prior.spec(column, self.weights[rows], self.errors)
        series = np.ascontiguousarray(self.series[: target + 1, rows])
        candidates = np.arange(spec["forced"], target)
        overlap = (
            np.abs(series[candidates] @ series[target]) * self.scales[self.scale_row[column], candidates]
        )
        shortlist = candidates[np.argsort(-overlap, kind="stable")[:SHORTLIST]]
        reg = new_regression(spec, series, prior.forced_sd, np.zeros((0, 0)), shortlist)
        reg.weights[:], reg.precision[:] = self.weights[rows], self.precision[rows]
        reg.scale[:], reg.now["nu"] = self.scales[self.scale_row[column], : target + 1], self.nu[column]
        removed = self.prior_loadings[1 : target + 1]
        units = Units(self.center[1:target], np.ones(column), self.center[target], 1.0, removed)
        X, y = self.data(column, names, periods)
        return Problem(reg, prior.prior, prior.size_prior, self.errors, units, X, y)

    def _rows(self, column: int) -> np.ndarray:
        return np.argsort(self.period_order[: self.rows[column]])
