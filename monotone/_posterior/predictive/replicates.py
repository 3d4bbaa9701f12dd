"""Tables that the fitted model could have produced in place of the one that it saw."""

import numpy as np
import xarray as xr

from monobayes._core import checks
from monobayes._core.arviz import coordinate
from monobayes._core.memory import refuse_beyond_memory
from monobayes.monotone._posterior.contents import Contents

from .imputations import completed
from .laws import laws
from .patterns import Gaps
from .tables import as_returns, modelled_table

_USUAL_DRAWS, _USUAL_NUMBERS = 100, 2e7  # in each chain, and in all


def predictive_groups(
    contents: Contents, draws: int | None, random_seed: checks.RandomSeed
) -> dict[str, xr.Dataset]:
    """Return the ArviZ groups of `draws` replicates from each chain, beside the table itself."""
    returns, posterior, rng = contents.returns, contents.posterior, checks.generator(random_seed)
    chains, kept = posterior["chain"].values, posterior["draw"].values[:: contents.stride]
    if draws is None:
        affordable = max(int(_USUAL_NUMBERS / (len(chains) * returns.size)), 1)
        draws = min(_USUAL_DRAWS, affordable, len(kept))
    draws = checks.count("draws", draws, most=len(kept))
    refuse_beyond_memory(8 * len(chains) * draws * returns.size, "Ask for fewer draws.", job="Replicating")

    def shown(table: np.ndarray) -> np.ndarray:
        # Undoing a forecast's rescaling would lend the replicates the data's own jumps and wild spells.
        return table[:, contents.columns] if contents.forecast else as_returns(contents, table)

    table = modelled_table(contents)
    observed = shown(table) if contents.forecast else returns.to_numpy(copy=True)
    table[:, contents.columns] = (
        np.nan
    )  # a replicate is an imputation of every return, given any known factors
    gaps = Gaps(table)
    in_chain = np.arange(draws) * len(kept) // draws
    chosen = (np.arange(len(chains))[:, None] * len(kept) + in_chain).ravel()
    replicates = np.empty((len(chosen), *returns.shape))
    for replicate, law in zip(replicates, laws(contents, chosen), strict=True):
        replicate[:] = np.where(np.isnan(observed), np.nan, shown(completed(law, gaps, rng)))

    cells = {"period": coordinate(returns.index), "asset": posterior["asset"].values}
    coords = {"chain": chains, "draw": kept[in_chain]} | cells
    replicated = xr.DataArray(replicates.reshape(len(chains), draws, *returns.shape), coords)
    return {
        "posterior_predictive": xr.Dataset({"returns": replicated}),
        "observed_data": xr.Dataset({"returns": xr.DataArray(observed, cells)}),
    }
