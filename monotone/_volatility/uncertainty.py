"""How far the variances over the horizon may turn out from their forecasts."""

from typing import NamedTuple, Self

import numpy as np

from .averages import seen_mean, sums_ahead
from .common import Common
from .own import Own

_SHORTEST_SPAN = 10  # errors over fewer periods are lost in the noise of squared returns
_SMALLEST_RATIO = 0.01  # of realised to forecast variance, so that a run of zeros has a logarithm


class Uncertainty(NamedTuple):
    """The variances of the logs of the true variances over their forecasts."""

    common: np.ndarray  # (2, 2) of the market, and of all residuals together
    own: float  # of each residual beyond that

    @classmethod
    def measured(cls, own: Own, common: Common, horizon: int) -> Self:
        """Take it from the errors of the forecasts within the window."""
        span = max(min(max(horizon, _SHORTEST_SPAN), len(common.market) // 4), 1)
        # Over a shorter horizon, what stays is the doubt about the present variance, taken to be half.
        share = min((1 + horizon / span) / 2, 1.0)
        then, ahead = own.forecasts(1)[:-1, :, None], own.forecasts(span)[..., None]
        sizes = common.residuals[..., None] ** 2
        sizes /= seen_mean(sizes, own.part.seen)
        of_own = _error_covariance(sizes * then, own.part.seen, ahead, span).item()

        # The market's variance also moves with the own variances of the assets that make it up.
        squares, forecasts = common.part.squares[..., :2].copy(), common.part.forecasts(span)
        for series, scales in (squares, then), (forecasts, ahead):
            series[..., 0] *= np.average(scales, axis=1, weights=common.exposures**2 + 1e-300)
        return cls(
            share * _error_covariance(squares, common.part.seen[..., :2], forecasts, span), share * of_own
        )

    def multipliers(self, draws: int, columns: int, factors: int, rng: np.random.Generator) -> np.ndarray:
        """Draw a multiplier (draws, columns) for each regression's error variance, with a mean of one.

        The market is in the factors' errors or, if there are none, in all of them.
        """
        common = rng.multivariate_normal(np.zeros(2), self.common, draws, method="eigh", check_valid="ignore")
        logs = common[:, [1 if factors else 0]] + np.sqrt(self.own) * rng.standard_normal((draws, columns))
        logs[:, :factors] = common[:, :1]
        multipliers = np.exp(logs)
        return multipliers / multipliers.mean(axis=0)


def _error_covariance(squares: np.ndarray, seen: np.ndarray, forecasts: np.ndarray, span: int) -> np.ndarray:
    """Return the covariance of the log errors of forecasts (periods + 1, units, series) over `span` periods.

    Odd and even periods share the error but not the noise of squared returns, so their product is free of it.
    """
    odd, forecasts = np.arange(len(squares))[:, None, None] % 2, forecasts[: len(squares) - span + 1]
    usable: np.ndarray = np.ones_like(forecasts)
    errors = []
    for half in odd * seen, (1 - odd) * seen:
        periods = sums_ahead(half, span)
        usable *= periods >= span / 4
        realised = sums_ahead(half * squares, span) / np.maximum(periods, 1)
        errors.append(np.log(np.maximum(realised / forecasts, _SMALLEST_RATIO)))
    usable, first, second = (part.reshape(-1, squares.shape[2]) for part in (usable, *errors))
    first = first - (usable * first).sum(axis=0) / np.maximum(usable.sum(axis=0), 1)
    products = (usable * first).T @ (usable * second) / np.maximum(usable.T @ usable, 1)
    variances, axes = np.linalg.eigh((products + products.T) / 2)
    return axes * variances.clip(0) @ axes.T
