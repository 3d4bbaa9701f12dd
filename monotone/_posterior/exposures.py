"""Each asset's regression on the known factors alone."""

import numpy as np
import pandas as pd

from monobayes.monotone._kernels.moments import common_parts

from .contents import Contents

_PROB = 0.9


def exposures(contents: Contents) -> pd.DataFrame | None:
    """Return `alpha` and a slope for each known factor, each with a `_low` and a `_high` column, by asset."""
    if contents.loadings.empty:
        return None
    draws = exposure_draws(contents, np.arange(len(contents.columns)))
    lows, highs = np.quantile(draws, [(1 - _PROB) / 2, (1 + _PROB) / 2], axis=0)
    values = np.stack([draws.mean(axis=0), lows, highs], axis=-1).reshape(len(contents.columns), -1)
    names = [label for name in exposure_names(contents) for label in (name, f"{name}_low", f"{name}_high")]
    return pd.DataFrame(values, contents.returns.columns, names)


def exposure_names(contents: Contents) -> list[object]:
    return ["alpha", *contents.loadings.columns]


def exposure_draws(contents: Contents, assets: np.ndarray) -> np.ndarray:
    """Return draws (stored draws, assets, 1 + factors) of alpha, per period, and of the slopes."""
    factors = contents.loadings.shape[1]
    parts = _responses_and_means(contents)
    of_factors, of_assets = parts[:, :factors], parts[:, contents.columns[assets]]
    slopes = of_assets[..., :-1] @ np.linalg.inv(of_factors[..., :-1])
    alphas = of_assets[..., -1:] - slopes @ of_factors[..., -1:]
    return np.concatenate([alphas, slopes], axis=-1)


def factor_means(contents: Contents) -> np.ndarray:
    """Return draws (stored draws, factors) of the known factors' means."""
    return _responses_and_means(contents)[:, : contents.loadings.shape[1], -1]


def _responses_and_means(contents: Contents) -> np.ndarray:
    """Return (draws, columns, factors + 1) the responses to each factor's error, and then the means."""
    factors = contents.loadings.shape[1]
    parts = np.zeros((*contents.regressions.size.shape, factors + 1))
    common_parts(contents.regressions, factors, parts)
    # A forecast fits all the means on one other scale, which the posterior of μ has undone.
    rate = 0.0 if contents.risk_free is None else contents.risk_free.iloc[-1]
    excess = contents.posterior["mu"].values[:, :: contents.stride].ravel() - rate
    fitted = parts[:, contents.columns, -1].ravel()
    parts[..., -1] *= excess @ fitted / (fitted @ fitted) if contents.forecast else 1.0
    return parts
