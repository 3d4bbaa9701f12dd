"""A variance that is a weighted average of moving averages and of its long-run level, which is one.

This is a component GARCH with fixed half-lives. It is linear, so every horizon follows from one period.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from .averages import moving_average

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

    def ahead(self, horizon: int) -> np.ndarray:
        """Return the weights (variances, state) that give the average variances over the next periods."""
        size = len(self.decays) + 1
        step = np.diag(np.append(self.decays, 1.0))
        step[:-1] += (1 - self.decays[:, None]) * self.weights[self.follows]
        # The corner of this matrix's power is the sum of the step's lower powers.
        summing = np.block([[step, np.eye(size)], [np.zeros((size, size)), np.eye(size)]])
        return self.weights @ np.linalg.matrix_power(summing, horizon)[:size, size:] / horizon


@dataclass(frozen=True, eq=False)
class Part:
    """A fitted process, with what it was fitted to."""

    process: Process
    states: np.ndarray  # (periods + 1, units, state)
    squares: np.ndarray  # (periods, units, inputs)
    seen: np.ndarray

    @classmethod
    def fitted(
        cls, squares: np.ndarray, seen: np.ndarray, follows: list[int], half_lives: tuple[float, ...]
    ) -> Self:
        """Fit squares (periods, units, inputs) of mean one, pooling the units.

        The leading inputs are the ones to forecast.
        """
        seen = seen.astype(float)
        averages = [moving_average(squares, seen, half_life) for half_life in half_lives]
        states = np.concatenate([*averages, np.ones_like(averages[0][..., :1])], axis=-1)
        sources, weights = np.tile(follows, len(half_lives)), []
        for target in range(max(follows) + 1):
            periods, units = np.nonzero(seen[..., target])
            cells = tuple(axis[:: 1 + len(periods) // _MOST_CELLS] for axis in (periods, units))
            own = np.append(sources == target, True)
            weights.append(_quasi_likelihood(states[cells], squares[*cells, target], own / own.sum()))
        decays = np.repeat(0.5 ** (1 / np.array(half_lives)), len(follows))
        return cls(Process(np.array(weights), decays, sources), states, squares, seen)

    def forecasts(self, horizon: int) -> np.ndarray:
        """Return the average variances (periods + 1, units, variances) over the horizon from each period."""
        return self.states @ self.process.ahead(horizon).T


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
        weights = floor + scipy.optimize.nnls(root.T, np.linalg.solve(root, score), maxiter=1000)[0]
    return weights / weights.sum()
