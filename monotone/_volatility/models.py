"""The volatility models. Each one turns the history into periods that are alike, which the sampler needs."""

import numpy as np

from .common import common_volatility
from .hedges import hedge_correction
from .memory import memory_weights
from .oddities import jump_allowance, lone_jumps, stale, without_lone_moves
from .own import own_volatility
from .record import Feedback, Volatility
from .regimes import regime_scales
from .seasons import seasonal_factors
from .uncertainty import Uncertainty


class ConstantVolatility:
    """The periods are alike as they stand. `values` (periods, columns) are the assets, then known factors."""

    uncertainty: Uncertainty | None = None

    def __init__(self, values: np.ndarray) -> None:
        self.rescaled = values
        self.weights = np.ones(len(values))

    def restored(self, tables: np.ndarray) -> np.ndarray:
        """Put the mean, sd and draw (3, periods, assets) of the rescaled returns on each period's scale."""
        return tables

    def record(self, covariance: np.ndarray) -> Volatility | None:
        """Return what a fit with this E[Σ] has to keep."""
        return None


class MovingVolatility(ConstantVolatility):
    """Rescale every return to the volatility that is expected over the next `horizon` periods.

    The market's part and the residual are rescaled separately, so that correlations rise with the market's
    volatility. Given the market's return, the map is a line for each cell, which also holds for missing ones.
    """

    def __init__(self, values: np.ndarray, horizon: int, days: np.ndarray | None = None) -> None:
        self._values, self._horizon = values, horizon
        seen = ~np.isnan(values) & ~stale(values)
        moved = seen & (values != 0)
        from_median = np.nan_to_num(values - np.nanmedian(values, axis=0))
        regimes = regime_scales(from_median, moved)
        jumps = np.sqrt(lone_jumps(from_median / regimes, moved))
        # A plain mean would follow a jump or a wild spell, and leave all the other returns on one side of it.
        precisions = ~np.isnan(values) / (regimes * jumps) ** 2
        self._centre = np.average(np.nan_to_num(values), axis=0, weights=precisions)
        offsets = np.nan_to_num(values - self._centre)

        own = own_volatility(offsets / regimes / jumps, seen)
        # A regime is expected to last about as long as it has lasted.
        regime_ahead = np.mean(regimes[-horizon:] ** 2, axis=0)
        own_past = regimes * np.sqrt(own.levels * own.forecasts(1)[:-1])
        own_ahead = np.sqrt(regime_ahead * own.levels * own.forecasts(horizon)[-1])
        scores = offsets / jumps / own_past
        self._common = common = common_volatility(without_lone_moves(scores, seen), seen, own.crowd)
        self._history = own_past * common.volatilities

        market_gain, residual_gain = np.hsplit(np.sqrt(common.part.forecasts(horizon)[-1] / common.calm), 2)
        systematic = common.market * common.exposures
        squares = ((scores - systematic) * residual_gain) ** 2
        allowances = seasonal_factors(squares, seen, days, horizon) * jump_allowance(squares, jumps**2, seen)
        residual_gain = residual_gain * np.sqrt(allowances)
        self._gain = own_ahead / own_past / jumps * residual_gain
        self._shift = own_ahead * systematic * (market_gain - residual_gain)
        separately = (offsets * self._gain + self._shift) / own_ahead
        self._shift += own_ahead * hedge_correction(
            offsets / own_ahead, ~np.isnan(values), separately, self._gain
        )
        self.rescaled = self._centre + (values - self._centre) * self._gain + self._shift

        weights = memory_weights(np.nan_to_num(self.rescaled - self._centre) / own_ahead, seen, horizon)
        self.weights = weights / (weights @ weights)  # so that they add up to their effective number
        self.uncertainty = Uncertainty.measured(own, common, horizon)

    def restored(self, tables: np.ndarray) -> np.ndarray:
        assets = slice(tables.shape[2])
        values, centre, gain = self._values[:, assets], self._centre[assets], self._gain[:, assets]
        mean, draw = (
            np.where(np.isnan(values), centre + (table - centre - self._shift[:, assets]) / gain, values)
            for table in tables[::2]
        )
        return np.stack([mean, tables[1] / gain, draw])

    def record(self, covariance: np.ndarray) -> Volatility:
        assets, common = slice(len(covariance)), self._common
        exposures, process = common.exposures[assets], common.part.process
        holdings = exposures / np.sqrt(covariance.diagonal())
        portfolio = exposures / max(np.sqrt(holdings @ covariance @ holdings), 1e-300)
        state, downside = common.part.states[-1, 0], np.array(common.downside)
        feedback = Feedback(process.weights, process.decays, process.follows, state, portfolio, downside)
        return Volatility(self._centre[assets], self._history[:, assets], self._horizon, feedback)


def volatility_model(values: np.ndarray, horizon: int | None, days: np.ndarray | None) -> ConstantVolatility:
    """Fit the model that the horizon asks for. `days` are the periods' dates as numbers, if they have any."""
    return ConstantVolatility(values) if horizon is None else MovingVolatility(values, horizon, days)
