"""All that a fit holds. Everything else about it is worked out from this."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from monobayes.monotone._kernels.layout import Regressions
from monobayes.monotone._sampler.imputation import Imputed


@dataclass(frozen=True, eq=False)
class Contents:
    returns: pd.DataFrame
    posterior: xr.Dataset
    sample_stats: xr.Dataset
    covariance: np.ndarray
    loadings: pd.DataFrame  # (assets, known factors)
    imputed: Imputed
    regressions: Regressions  # every `stride`-th draw of each chain in turn
    stride: int
    columns: np.ndarray  # each asset's column in `regressions`; the factors take the first ones
