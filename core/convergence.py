"""Whether the chains agree, and a warning when they do not."""

import numpy as np
import pandas as pd
import xarray as xr

from .diagnostics import ess_and_r_hat
from .exceptions import ConvergenceWarning, listing, warn

# Looser than the usual 1.01 and 400, which the worst of a thousand good chains misses by chance.
WORST_R_HAT = 1.05
LEAST_ESS = 100


def convergence(draws: xr.DataArray) -> pd.DataFrame:
    """Return the bulk ESS and the R-hat along the one dimension beside chain and draw."""
    (dimension,) = set(draws.dims) - {"chain", "draw"}
    values = draws.transpose("chain", "draw", dimension).values
    return pd.DataFrame(ess_and_r_hat(values), draws.indexes[dimension], ["ess_bulk", "r_hat"])


def warn_unless_converged(table: pd.DataFrame) -> None:
    poor = table[(table["r_hat"] > WORST_R_HAT) | ~(table["ess_bulk"] >= LEAST_ESS)].sort_values("ess_bulk")
    if poor.empty:
        return
    worst = (
        f"{name} (ESS {np.nan_to_num(ess):.0f}" + (")" if np.isnan(r_hat) else f", R-hat {r_hat:.2f})")
        for name, ess, r_hat in poor.itertuples()
    )
    warn(
        f"The chains have not converged for {listing(worst, 5)}. Raise draws and tune until each ESS is at "
        f"least {LEAST_ESS} and each R-hat at most {WORST_R_HAT}.",
        ConvergenceWarning,
    )
