"""Each asset's own history beside its fitted mean and volatility."""

import numpy as np
import pandas as pd

from monobayes.monotone._data.delisting import delisted

from .contents import Contents


def young_assets(returns: pd.DataFrame) -> pd.Index:
    lengths = returns.count()
    young = (2 * lengths <= lengths.max()) & ~returns.columns.isin(delisted(returns))
    return lengths[young].sort_values(kind="stable").index


def asset_summary(contents: Contents, prob: float) -> pd.DataFrame:
    returns, mu, volatility = contents.returns, contents.posterior["mu"], contents.posterior["volatility"]
    table = {"periods": returns.count().to_numpy()}
    for name, own, fitted, draws in [
        ("mean", returns.mean(), mu.values.mean(axis=(0, 1)), mu.values),
        ("volatility", returns.std(), np.sqrt(contents.covariance.diagonal()), volatility.values),
    ]:
        low, high = np.quantile(draws, [(1 - prob) / 2, (1 + prob) / 2], axis=(0, 1))
        table |= {f"own_{name}": own.to_numpy(), name: fitted, f"{name}_low": low, f"{name}_high": high}
    return pd.DataFrame(table, returns.columns)
