"""Some holdings in the terms of one fit, as every measure of their risk needs them."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from monobayes._core.exceptions import InputError, listing, warn
from monobayes.monotone._data.fractions import in_fractions

from ._holdings.holdings import Holdings
from ._labels import ByAsset
from ._optimize.estimate import is_fit
from ._optimize.intervals import weights_and_rate
from ._optimize.portfolio import Portfolio, cash_left

if TYPE_CHECKING:
    from monobayes.monotone import Fit

_MOST_GROSS = 200.0  # beyond even percentages, which only get a warning


class Book(NamedTuple):
    weights: pd.Series  # of every asset of the fit
    rate: float  # what the cash earns in a period
    value: float | None
    groups: pd.Series | None

    @property
    def cash(self) -> float:
        return cash_left(self.weights.to_numpy())

    @property
    def positions(self) -> np.ndarray:
        """The places of the held assets in the fit. Cash alone gets the first, to have one to simulate."""
        held = np.flatnonzero(self.weights.to_numpy())
        return held if len(held) else np.array([0])

    @property
    def held(self) -> pd.Series:
        return self.weights.iloc[self.positions]


def read_book(caller: str, fit: "Fit", weights: Portfolio | ByAsset, risk_free: float | None) -> Book:
    if not is_fit(fit):
        raise InputError(f"{caller} needs the result of monotone.fit, not {type(fit).__name__}.")
    assets, value, groups = fit.mean.index, None, None
    if isinstance(weights, Holdings):
        weights = weights.among(assets)
        value, groups = weights.value, weights.groups
    vector, rate = weights_and_rate(fit, weights, risk_free)
    refuse_amounts(vector)
    held = pd.Series(vector, assets, name="weight")
    if len(gone := fit.delisted.intersection(assets[vector != 0], sort=False)):
        warn(f"These holdings have delisted, and are measured as if they still traded: {listing(gone)}.")
    return Book(held, rate, value, groups)


def refuse_amounts(weights: np.ndarray) -> None:
    if (gross := np.abs(weights).sum()) > _MOST_GROSS:
        raise InputError(
            f"The weights come to {gross:,.0f} times wealth, so they look like money or shares. Divide the "
            "values by their total, or read them from a file with portfolio.read_holdings."
        )


def max_drawdowns(wealth: np.ndarray) -> np.ndarray:
    """Return the largest fall from a peak in each path (paths, periods) of wealth that started at one."""
    peaks = np.maximum(np.maximum.accumulate(wealth, axis=1), 1.0)
    return (1 - wealth / peaks).max(axis=1)


def kept_wealth(returns: np.ndarray, weights: np.ndarray, rate: float) -> np.ndarray:
    """Return the wealth (paths, periods) from one unit that is invested at these weights and left alone."""
    interest = (1 + rate) ** np.arange(1, returns.shape[1] + 1)
    return np.cumprod(1 + returns, axis=1) @ weights + cash_left(weights) * interest


def refuse_other_units(caller: str, fit: "Fit") -> None:
    if not in_fractions(fit._contents.returns.to_numpy()):
        raise InputError(
            f"{caller} compounds simple returns in fractions, and the fit's data are not that. "
            "If they are in percent, divide them by 100 and fit again."
        )
