"""All that a fit holds. Everything else about it is worked out from this."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from monobayes.monotone._kernels.layout import Regressions
from monobayes.monotone._volatility.record import Volatility

from .column_models import ColumnModels
from .format_2 import Format2Models


class Imputed(NamedTuple):
    """The returns with each missing cell at its posterior `mean`, that cell's `sd`, and one joint `draw`."""

    mean: pd.DataFrame
    sd: pd.DataFrame
    draw: pd.DataFrame


class Rescaling(NamedTuple):
    """A forecast models rescaled returns. An excess return is `shift` plus `scale` times one of those."""

    shift: np.ndarray  # (periods, columns)
    scale: np.ndarray
    factor_sigma2: np.ndarray  # (stored draws, factors) without the forecast's own error


@dataclass(frozen=True)
class Choices:
    """The model that was fitted, with what each "auto" chose.

    A saved fit may lack any field that has a default, so a new field needs no new format.
    """

    prior: str
    sparsity: str
    errors: str
    delta: float
    factors: str
    pool: bool
    half_life: float | None
    engine: str
    means: str = "flat"
    horizon: int | None = None
    are_returns: bool = True  # whether the table can be returns


@dataclass(frozen=True, eq=False)
class Contents:
    returns: pd.DataFrame
    choices: Choices
    posterior: xr.Dataset
    sample_stats: xr.Dataset
    covariance: np.ndarray
    loadings: pd.DataFrame  # (assets, known factors)
    imputed: Imputed
    regressions: Regressions  # of excess returns; every `stride`-th draw of each chain in turn
    stride: int
    columns: np.ndarray  # each asset's column in `regressions`; the factors take the first ones
    risk_free: pd.Series | None  # by period
    column_models: ColumnModels | Format2Models | None  # format 1 did not keep them
    forecast: Volatility | None = None
    known_factors: pd.DataFrame | None = None  # (periods, factors) as given; formats 1 and 2 lack them
    characteristics: pd.DataFrame | None = None  # (assets, characteristics), likewise
    rescaling: Rescaling | None = None  # of a forecast, likewise
    log_likelihood: xr.Dataset | None = None  # at the stored draws, if it was asked for

    @cached_property
    def volatility(self) -> Volatility:
        """The forecast's volatility, or the constant one of a fit without a horizon."""
        steady = np.broadcast_to(np.sqrt(self.covariance.diagonal()), self.returns.shape)
        return self.forecast or Volatility(self.returns.mean().to_numpy(), steady)
