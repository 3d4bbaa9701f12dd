"""Whether the chains agree, and a warning when they do not."""

import math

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


def warn_unless_converged(table: pd.DataFrame, draws: int, otherwise: str = "") -> None:
    """`draws` is the length of each chain, and `otherwise` any advice that the caller can add."""
    poor = table[(table["r_hat"] > WORST_R_HAT) | ~(table["ess_bulk"] >= LEAST_ESS)].sort_values("ess_bulk")
    if poor.empty:
        return
    worst = (
        f"{name} (ESS {np.nan_to_num(ess):.0f}" + (")" if np.isnan(r_hat) else f", R-hat {r_hat:.2f})")
        for name, ess, r_hat in poor.itertuples()
    )
    # Chains that disagree need time to meet as well, whatever their ESS.
    enough = draws * max(2 * LEAST_ESS / max(np.nan_to_num(poor["ess_bulk"].min()), 1), 4)
    enough = 100 * math.ceil(enough / 100)
    warn(
        f"The chains have not converged for {listing(worst, 5)}. Raise draws to about {enough:,} and tune "
        f"to {enough // 4:,}, so that each ESS is at least {LEAST_ESS} and each R-hat at most {WORST_R_HAT}."
        + f" {otherwise}".rstrip(),
        ConvergenceWarning,
    )
