"""The volatility filter: the step before the posterior, which makes the periods alike, and its inverse."""

import numpy as np
import pandas as pd

from monobayes.monotone._data.dates import as_dates

from .models import volatility_model


class Filter:
    """Rescale the returns and the known factors for a forecast. Without a horizon, nothing changes.

    Risk moves, but expected returns do not move with it. So each rescaled column is given its mean in the
    window, times the typical ratio of rescaled to past volatility, which keeps its Sharpe ratio. The fitted
    means are then divided by that ratio.
    """

    def __init__(
        self,
        returns: pd.DataFrame,
        known: pd.DataFrame,
        horizon: int | None,
        given_weights: np.ndarray,
        *,
        learn_weights: bool,
        largest_weight: float,
    ) -> None:
        """`given_weights` (periods,) weigh the means, and the model's periods unless those are learned."""
        dates = as_dates(returns.index)
        days = None if dates is None else ((dates - dates[-1]) / pd.Timedelta(days=1)).to_numpy()
        values = np.hstack([returns, known])
        self.volatility = volatility_model(values, horizon, days)
        rescaled, weights = (
            self.volatility.rescaled,
            self.volatility.weights if learn_weights else given_weights,
        )
        self.weights = weights * min(largest_weight / weights.max(), 1.0)

        self.mean_scale, shift = 1.0, np.zeros(values.shape[1])
        if horizon:
            log_ratios = np.log(np.nanstd(values, axis=0) / np.nanstd(rescaled, axis=0))
            self.mean_scale = float(np.exp(np.average(log_ratios, weights=(~np.isnan(values)).sum(axis=0))))
            shift = _means(values, given_weights) / self.mean_scale - _means(rescaled, self.weights)
        of_assets, of_factors = np.hsplit(rescaled + shift, [returns.shape[1]])
        self.returns = pd.DataFrame(of_assets, returns.index, returns.columns)
        self.known = pd.DataFrame(of_factors, known.index, known.columns)
        self._shift = shift[: returns.shape[1]]

    def restored(self, tables: np.ndarray) -> np.ndarray:
        """Put the mean, sd and draw (3, periods, assets) of the rescaled returns on each period's scale."""
        tables[::2] -= self._shift
        return self.volatility.restored(tables)


def _means(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return weights @ np.nan_to_num(values) / (weights @ ~np.isnan(values))
