"""The figures in the pictures of volatility. They are small, so another process can be sent them to draw."""

import math
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from monobayes._core.checks import number
from monobayes._core.exceptions import InputError
from monobayes.monotone._data.fractions import in_fractions

if TYPE_CHECKING:
    from .fit import Fit

_MOST_LINES = 6


class Bands(NamedTuple):
    table: pd.DataFrame  # lower, median and upper, and for single assets their periods
    prob: float
    periods_per_year: float | None
    in_fractions: bool


class Forecast(NamedTuple):
    history: pd.DataFrame  # (periods, lines)
    bands: Bands  # a row for each line
    horizon: int


def volatility_bands(fit: "Fit", prob: float, periods_per_year: float | None) -> Bands:
    draws, returns = _draws(fit), fit.returns
    bands = _bands(draws, returns.columns, returns, prob, periods_per_year)
    bands.table["periods"] = returns.count()
    return bands


def volatility_forecast(
    fit: "Fit", assets: Iterable[Hashable] | None, prob: float, periods_per_year: float | None
) -> Forecast:
    draws, history = _draws(fit), fit.volatility_history
    if fit.horizon is None:
        raise InputError("This fit has no forecast. Pass horizon= to monotone.fit, such as horizon=21.")
    if assets is None and history.shape[1] > _MOST_LINES:
        listed = ~history.columns.isin(fit.delisted)
        history = history.loc[:, listed].median(axis=1).to_frame(f"Median of {listed.sum():,} assets")
        draws = np.median(draws[:, listed], axis=1, keepdims=True)
    elif assets is not None:
        chosen = fit._positions(assets)
        history, draws = history.iloc[:, chosen], draws[:, chosen]
    bands = _bands(draws, history.columns, fit.returns, prob, periods_per_year)
    return Forecast(history * _scale(periods_per_year), bands, fit.horizon)


def _draws(fit: "Fit") -> np.ndarray:
    if not hasattr(type(fit), "iter_draws"):
        raise InputError(f"Intervals need the result of monotone.fit, not {type(fit).__name__}.")
    draws = fit._contents.posterior["volatility"].to_numpy()
    return draws.reshape(-1, draws.shape[-1])


def _bands(
    draws: np.ndarray, names: pd.Index, returns: pd.DataFrame, prob: float, periods_per_year: float | None
) -> Bands:
    prob = number("prob", prob, above=0, below=1)
    quantiles = np.quantile(draws, [(1 - prob) / 2, 0.5, (1 + prob) / 2], axis=0)
    table = pd.DataFrame(quantiles.T * _scale(periods_per_year), names, ["lower", "median", "upper"])
    return Bands(table, prob, periods_per_year, in_fractions(returns.to_numpy()))


def _scale(periods_per_year: float | None) -> float:
    if periods_per_year is None:
        return 1.0
    return math.sqrt(number("periods_per_year", periods_per_year, above=0))
