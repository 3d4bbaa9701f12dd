"""The quarterly rhythm of residual variance: a company reports at about the same point of each quarter."""

import numpy as np

from .averages import seen_mean

_QUARTER = 365.25 / 4  # days
_NARROWEST = 14.0  # days; the dates of reports move by a week or so


def seasonal_factors(
    squares: np.ndarray, seen: np.ndarray, days: np.ndarray | None, horizon: int
) -> np.ndarray:
    """Return the factor (assets,) by which each residual's variance over the horizon is above its usual one.

    It is the asset's mean square over the same part of earlier quarters, relative to the other assets'.
    A random-effects analysis of variance shrinks it, so that assets with no such rhythm get one.
    """
    plain = np.ones(squares.shape[1])
    if days is None or len(days) < 2:
        return plain
    ahead = horizon * (days[-1] - days[0]) / (len(days) - 1)
    part = ahead % _QUARTER  # whole quarters have the usual variance
    width = max(part, _NARROWEST)
    quarters, phases = np.divmod(days - days[-1] - 0.5 + (width - part) / 2, _QUARTER)
    members = (quarters == np.unique(quarters[quarters < 0])[:, None]) & (phases < width)
    counts = members.astype(float) @ seen
    usable = counts >= max(counts.max(initial=0) / 2, 3)
    known = usable.sum(axis=0)
    if (known > 1).sum() < 3:
        return plain
    means = members.astype(float) @ (seen * squares / seen_mean(squares, seen)) / np.maximum(counts, 1)
    means /= seen_mean(means, usable, axis=1)
    effects = seen_mean(means, usable)[0] - 1
    noise = np.sum(usable * (means - 1 - effects) ** 2) / np.maximum(known - 1, 0).sum()
    signal = max((known @ effects**2 - noise * np.count_nonzero(known)) / known.sum(), 0.0)
    return 1 + part / ahead * effects * known * signal / (known * signal + noise + 1e-300)
