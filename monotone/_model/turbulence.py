"""A rough measure of how wild each period was, for fitting priors on the scale of a multivariate t."""

import numpy as np

_CAUTION = 4  # a period counts as this many assets of ordinary size, beside those that it has


def turbulence(values: np.ndarray) -> np.ndarray:
    """Return each period's scale (periods, 1), from the spread of its standardised returns.

    One over its square has a mean of one, as a multivariate t's latent precisions do.
    """
    offsets, scale = values - np.nanmean(values, axis=0), np.ones((len(values), 1))
    counts = (~np.isnan(values)).sum(axis=1, keepdims=True)
    dof = np.maximum(counts - 1, 0)
    if not dof.any():
        return scale
    for _ in range(2):
        scores = offsets / np.nanstd(offsets / scale, axis=0)
        average = np.nansum(scores, axis=1, keepdims=True) / np.maximum(counts, 1)
        squares = np.nansum((scores - average) ** 2, axis=1, keepdims=True)
        variance = (squares * dof.sum() / (squares.sum() + 1e-300) + _CAUTION) / (dof + _CAUTION)
        scale = np.sqrt(variance * np.mean(1 / variance))
    return scale
