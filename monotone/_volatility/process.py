"""A variance that is a weighted average of moving averages and of its long-run level, which is one.

This is a component GARCH with fixed half-lives. It is linear, so every horizon follows from one period.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import nnls

from .averages import moving_average, sums_ahead

_LEAST_LONG_RUN = 0.02  # the long-run level's weight, so that every forecast returns to it
_PRIOR_PERIODS = 5.0  # the strength of the prior, which shares the weight evenly among a series' own terms
_MOST_CELLS = 100_000  # enough to fit a few weights
_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Process:
    """The state is each input's moving average at each half-life, and then a one."""

    weights: np.ndarray  # (variances, state), with rows that sum to one
    decays: np.ndarray  # (state - 1,)
    follows: np.ndarray  # (state - 1,) the variance that each average's input is expected to equal

    @classmethod
    def fitted(
        cls, squares: np.ndarray, seen: np.ndarray, follows: list[int], half_lives: tuple[float, ...]
    ) -> tuple[Self, np.ndarray]:
        """Fit squares (periods, units, inputs) of mean one, pooling the units.

        The leading inputs are the ones to forecast. Also return the states (periods + 1, units, state).
        """
        averages = [moving_average(squares, seen, half_life) for half_life in half_lives]
        states = np.concatenate([*averages, np.ones_like(averages[0][..., :1])], axis=-1)
        sources, weights = np.tile(follows, len(half_lives)), []
        for target in range(max(follows) + 1):
            periods, units = np.nonzero(seen[..., target])
            cells = tuple(axis[:: 1 + len(periods) // _MOST_CELLS] for axis in (periods, units))
            own = np.append(sources == target, True)
            weights.append(_quasi_likelihood(states[cells], squares[*cells, target], own / own.sum()))
        decays = np.repeat(0.5 ** (1 / np.array(half_lives)), len(follows))
        return cls(np.array(weights), decays, sources), states

    def ahead(self, horizon: int) -> np.ndarray:
        """Return the weights (variances, state) that give the average variances over the next periods."""
        size = len(self.decays) + 1
        step = np.diag(np.append(self.decays, 1.0))
        step[:-1] += (1 - self.decays[:, None]) * self.weights[self.follows]
        # The corner of this matrix's power is the sum of the step's lower powers.
        summing = np.block([[step, np.eye(size)], [np.zeros((size, size)), np.eye(size)]])
        return self.weights @ np.linalg.matrix_power(summing, horizon)[:size, size:] / horizon

    def error_covariance(
        self, squares: np.ndarray, seen: np.ndarray, states: np.ndarray, span: int
    ) -> np.ndarray:
        """Return the covariance of the log errors of the window's own forecasts over `span` periods.

        Odd and even periods share the error but not the noise of squared returns, so their product has none.
        """
        count = len(self.weights)
        forecasts = states[: len(squares) - span + 1] @ self.ahead(span).T
        odd = np.arange(len(squares))[:, None, None] % 2
        errors, usable = [], np.ones(forecasts.shape, dtype=bool)
        for half in odd * seen[..., :count], (1 - odd) * seen[..., :count]:
            periods = sums_ahead(half, span)
            usable &= periods >= span / 4
            realised = sums_ahead(half * squares[..., :count], span) / np.maximum(periods, 1)
            errors.append(np.log(np.maximum(realised / forecasts, 1e-2)))
        masks = usable.reshape(-1, count).astype(float)
        first, second = (part.reshape(-1, count) * masks for part in errors)
        first -= masks * first.sum(axis=0) / np.maximum(masks.sum(axis=0), 1)
        products = first.T @ second / np.maximum(masks.T @ masks, 1)
        variances, axes = np.linalg.eigh((products + products.T) / 2)
        return axes * variances.clip(0) @ axes.T


def _quasi_likelihood(states: np.ndarray, squares: np.ndarray, prior: np.ndarray) -> np.ndarray:
    """Maximise the normal likelihood over weights on the simplex, by reweighted least squares."""
    if len(squares) < 2:
        return prior
    floor = _LEAST_LONG_RUN * np.eye(len(prior))[-1]
    strength = _PRIOR_PERIODS * max(np.var(squares / (states @ prior)), 1e-3)
    weights = prior
    for _ in range(_ROUNDS):
        scaled = states.T / (states @ weights) ** 2
        information = scaled @ states + strength * np.eye(len(prior))
        penalty = 1e3 * information.trace()  # on any departure of the sum from one
        root = np.linalg.cholesky(information + penalty)
        score = scaled @ squares + strength * prior + penalty - (information + penalty) @ floor
        weights = floor + nnls(root.T, np.linalg.solve(root, score), maxiter=1000)[0]
    return weights / weights.sum()
