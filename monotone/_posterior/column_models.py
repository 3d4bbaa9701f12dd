"""Each column's regression as a problem of its own, given one draw of all that the columns share."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from monobayes.models._errors import Errors
from monobayes.models._kernels.layout import SHORTLIST
from monobayes.models._problem import Problem, Units, new_regression
from monobayes.models._spec import PooledSigma
from monobayes.monotone._kernels.layout import Panel, State
from monobayes.monotone._model.column_prior import ColumnPrior
from monobayes.monotone._model.model import PanelModel

if TYPE_CHECKING:
    import pymc as pm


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
    series: np.ndarray  # (series, periods)
    precision: np.ndarray  # (periods,) the weights, times the latent precisions of a multivariate t
    nu: np.ndarray  # (columns,)

    @classmethod
    def at(cls, model: PanelModel, priors: list[ColumnPrior], panel: Panel, state: State) -> Self:
        """Hold the hyperparameters, the factors, the gaps and the shared tails where a chain left them."""
        return cls(
            priors=[_given(state, *pair) for pair in enumerate(priors)] if panel.hierarchical else priors,
            errors=model.errors,
            period_order=model.data.period_order,
            weights=panel.weights,
            rows=panel.rows,
            scale_row=panel.scale_row,
            scales=panel.scales,
            center=panel.center,
            series=state.series,
            precision=state.precision[0] if model.errors._shares_precision else panel.weights,
            nu=np.full(len(panel.rows), state.scalars["nu"][-1]),
        )

    def model(self, column: int, names: pd.Index, periods: pd.Index) -> "pm.Model":
        from monobayes.models._pymc_model import build_model  # PyMC takes seconds to import

        return build_model(self.problem(column, names, periods))

    def data(self, column: int, names: pd.Index, periods: pd.Index) -> tuple[pd.DataFrame, pd.Series]:
        """Return the earlier columns and this one, as returns, in the caller's order of periods."""
        rows, own = self._rows(column), slice(1, column + 2)
        values = self.center[own, None] + self.series[own, rows]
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
        reg.forced_mean[:] = prior.forced_mean
        reg.weights[:], reg.precision[:] = self.weights[rows], self.precision[rows]
        reg.scale[:], reg.now["nu"] = self.scales[self.scale_row[column], : target + 1], self.nu[column]
        units = Units(self.center[1:target], np.ones(column), self.center[target], 1.0)
        X, y = self.data(column, names, periods)
        return Problem(reg, prior.prior, prior.size_prior, self.errors, units, X, y)

    def _rows(self, column: int) -> np.ndarray:
        return np.argsort(self.period_order[: self.rows[column]])


def _given(state: State, column: int, prior: ColumnPrior) -> ColumnPrior:
    """Fill in the places of the hyperparameters."""
    spec, forced = state.specs[column], len(prior.forced_sd)
    chances: dict[str, Any] = {name: float(spec[name]) for name in ("weight_in", "weight_out")}
    return prior._replace(
        forced_mean=state.forced_mean[column, :forced].copy(),
        forced_sd=state.forced_sd[column, :forced].copy(),
        pooled=prior.pooled and PooledSigma(*(float(spec[name]) for name in PooledSigma._fields)),
        size_prior=prior.size_prior and prior.size_prior._replace(**chances),
    )
