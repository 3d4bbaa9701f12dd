"""Returns over the horizon: a draw of the parameters, then shocks, then the volatility path."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from monobayes._core.exceptions import warn
from monobayes._core.memory import refuse_beyond_memory
from monobayes.monotone._data.fractions import in_fractions
from monobayes.monotone._model.settings import period_weights
from monobayes.monotone._posterior.contents import Contents

from .shocks import Shocks

_CELLS_A_BLOCK = 500_000


class Block(NamedTuple):
    """Some scenarios that share one stored draw of the parameters."""

    draw: int
    rows: np.ndarray  # their places among all the scenarios
    expected: np.ndarray  # (assets,) the draw's expected return over the horizon
    returns: np.ndarray  # (rows, assets)


class Predictive:
    """The posterior predictive distribution of a fit's returns over its horizon."""

    def __init__(self, contents: Contents, rng: np.random.Generator) -> None:
        self._contents, self._rng = contents, rng
        self.horizon = contents.volatility.horizon
        self.means, self._volatilities = (
            contents.posterior[name].values[:, :: contents.stride].reshape(-1, len(contents.columns))
            for name in ("mu", "volatility")
        )
        self.in_fractions = in_fractions(contents.returns.to_numpy())
        self.floor = -1.0 if self.in_fractions else -np.inf
        if self.horizon > 1 and not self.in_fractions:
            warn(
                "These data do not look like simple returns in fractions, so the periods of a scenario are "
                "added, not compounded. If they are returns in percent, divide them by 100."
            )

    def blocks(self, count: int, *, kept: int) -> Iterator[Block]:
        """Return `count` scenarios, shared evenly among the draws and placed in random order.

        The caller is going to keep `kept` numbers for each, and is refused now if they would not fit.
        """
        needed = 8 * count * (kept + 3 * self.horizon + 6)
        refuse_beyond_memory(needed, "Ask for fewer.", job=f"Drawing {count:,} scenarios")
        return self._blocks(count)

    def compounded(self, rate: Any) -> Any:
        """Return what a steady return per period comes to over the horizon."""
        return (1 + rate) ** self.horizon - 1 if self.in_fractions else self.horizon * rate

    def _blocks(self, count: int) -> Iterator[Block]:
        source = _shock_source(self._contents, self._rng)
        periods = source.periods(count, self.horizon)
        draws = self._rng.permutation(len(self.means))[:count]
        most_rows = max(_CELLS_A_BLOCK // (self.horizon * self.means.shape[1]), 1)
        for draw, share in zip(draws, np.array_split(self._rng.permutation(count), len(draws)), strict=True):
            mean = self.means[draw]
            expected = self.compounded(mean)
            for start in range(0, len(share), most_rows):
                rows = share[start : start + most_rows]
                shocks = source.sample(self._contents.regressions, draw, periods[rows])
                shocks *= self._contents.volatility.path(shocks / self._volatilities[draw])
                yield Block(draw, rows, expected, self._total(mean + shocks))

    def _total(self, paths: np.ndarray) -> np.ndarray:
        """Return the whole return of paths (scenarios, periods, assets)."""
        if self.in_fractions:
            return np.maximum(1 + paths, 0.0).prod(axis=1) - 1
        return paths.sum(axis=1)


def _shock_source(contents: Contents, rng: np.random.Generator) -> Shocks:
    seen = contents.returns.notna().to_numpy()
    used = seen.any(axis=1)
    weights = period_weights(len(seen), contents.choices.half_life)[used]
    history = contents.volatility.standardized(contents.imputed.draw)[used]
    return Shocks(history, seen[used], weights / weights.sum(), contents.covariance, contents.columns, rng)
