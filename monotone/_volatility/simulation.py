"""Markets whose volatility is known, for checking forecasts against the truth."""

from typing import Literal, NamedTuple

import numpy as np

Dynamics = Literal["constant", "garch", "stochastic"]


class MovingMarket(NamedTuple):
    returns: np.ndarray  # (periods, assets)
    loadings: np.ndarray  # (assets, sources), where the sources are two factors and then the residuals
    variances: np.ndarray  # (periods, sources)

    def volatility(self) -> np.ndarray:
        """Return each asset's true volatility (periods, assets)."""
        return np.sqrt(self.variances @ self.loadings.T**2)

    def covariance(self, periods: slice) -> np.ndarray:
        """Return the true covariance, averaged over some periods."""
        return self.loadings * self.variances[periods].mean(axis=0) @ self.loadings.T


def moving_market(dynamics: Dynamics, periods: int, assets: int, seed: int) -> MovingMarket:
    """Simulate days of a two-factor market. Each factor and each residual has a volatility of its own."""
    rng = np.random.default_rng(seed)
    factors = rng.normal([0.01, 0.0], [0.003, 0.004], (assets, 2))
    loadings = np.hstack([factors, np.diag(rng.uniform(0.008, 0.02, assets))])
    shocks, news = rng.standard_normal((2, periods, assets + 2))
    variances, logs = np.ones_like(shocks), 0.75 * news[0]
    for now in range(1, periods):
        if dynamics == "garch":
            variances[now] = 0.02 + (0.89 + 0.09 * shocks[now - 1] ** 2) * variances[now - 1]
        elif dynamics == "stochastic":
            logs = 0.98 * logs + 0.15 * news[now]
            variances[now] = np.exp(logs)
    return MovingMarket((np.sqrt(variances) * shocks) @ loadings.T, loadings, variances)
