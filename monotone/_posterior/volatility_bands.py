"""The figures in the pictures of volatility. They are small, so another process can be sent them to draw."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from monobayes._core.checks import number
from monobayes._core.exceptions import InputError
from monobayes.monotone._data.fractions import in_fractions

if TYPE_CHECKING:
    from .fit import Fit


class Bands(NamedTuple):
    table: pd.DataFrame  # by asset: periods, lower, median, upper
    prob: float
    periods_per_year: float | None
    in_fractions: bool


def volatility_bands(fit: "Fit", prob: float, periods_per_year: float | None) -> Bands:
    prob = number("prob", prob, above=0, below=1)
    if not hasattr(type(fit), "iter_draws"):
        raise InputError(f"Intervals need the result of monotone.fit, not {type(fit).__name__}.")
    draws = fit._contents.posterior["volatility"].to_numpy()
    quantiles = np.quantile(draws, [(1 - prob) / 2, 0.5, (1 + prob) / 2], axis=(0, 1))
    returns = fit.returns
    table = pd.DataFrame(
        quantiles.T * _scale(periods_per_year), returns.columns, ["lower", "median", "upper"]
    )
    return Bands(
        table.assign(periods=returns.count()), prob, periods_per_year, in_fractions(returns.to_numpy())
    )


def _scale(periods_per_year: float | None) -> float:
    if periods_per_year is None:
        return 1.0
    return math.sqrt(number("periods_per_year", periods_per_year, above=0))
