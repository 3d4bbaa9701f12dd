"""The bulk effective sample size and the R-hat of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).

They equal ArviZ's. ArviZ takes seconds to import, and works through the variables one at a time.
"""

import numpy as np
from scipy.special import ndtri

_VALUES_AT_ONCE = 1_000_000


def ess_and_r_hat(draws: np.ndarray) -> np.ndarray:
    """Return (variables, 2) for draws (chain, draw, variable), with NaN where the draws are too few."""
    chains, length, count = draws.shape
    table = np.full((count, 2), np.nan)
    if length < 4:
        return table
    step = max(_VALUES_AT_ONCE // (chains * length), 1)
    for first in range(0, count, step):
        some = np.moveaxis(draws[..., first : first + step], -1, 0)
        halves = np.concatenate([some[..., : length // 2], some[..., -(length // 2) :]], axis=1)
        scores = _normal_scores(halves)
        with np.errstate(invalid="ignore", divide="ignore"):  # a constant has no R-hat
            table[first : first + step, 0] = _ess(scores)
            if chains > 1:
                folded = np.abs(halves - np.median(halves, axis=(1, 2), keepdims=True))
                table[first : first + step, 1] = np.fmax(_r_hat(scores), _r_hat(_normal_scores(folded)))
    return table


def _normal_scores(values: np.ndarray) -> np.ndarray:
    """Replace each variable's values by the normal quantiles of their ranks. Ties share their mean rank."""
    flat = values.reshape(len(values), -1)
    size, order = flat.shape[1], flat.argsort(axis=1)
    places, ranked = np.arange(size), np.take_along_axis(flat, order, axis=1)
    changes = np.pad(ranked[:, 1:] != ranked[:, :-1], ((0, 0), (1, 1)), constant_values=True)
    first = np.maximum.accumulate(places * changes[:, :-1], axis=1)
    last = np.minimum.accumulate(np.where(changes[:, 1:], places, size)[:, ::-1], axis=1)[:, ::-1]
    quantiles = ndtri((np.arange(2 * size - 1) / 2 + 1 - 3 / 8) / (size + 1 / 4))
    scores = np.empty(flat.shape)
    np.put_along_axis(scores, order, quantiles[first + last], axis=1)
    return scores.reshape(values.shape)


def _r_hat(scores: np.ndarray) -> np.ndarray:
    within, between = scores.var(axis=2, ddof=1).mean(axis=1), scores.mean(axis=2).var(axis=1, ddof=1)
    return np.sqrt(between / within + 1 - 1 / scores.shape[2])


def _ess(scores: np.ndarray) -> np.ndarray:
    """Sum the autocorrelations in pairs, for as long as the pairs are positive and falling (Geyer, 1992)."""
    count, chains, length = scores.shape
    means, size = scores.mean(axis=2, keepdims=True), 1 << (2 * length - 1).bit_length()
    spectrum = np.fft.rfft(scores - means, size)
    covariances = np.fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=1), size)[:, :length] / length
    variance = covariances[:, :1] + means.var(axis=1, ddof=1)
    rho = 1 - (covariances[:, :1] * length / (length - 1) - covariances) / variance
    rho[:, 0] = 1.0
    last = max((length - 3) // 2, 0)
    even = rho[:, : 2 * last + 1 : 2]
    pairs = even + rho[:, 1 : 2 * last + 2 : 2]
    stop = np.where((pairs <= 0).any(axis=1), (pairs <= 0).argmax(axis=1), last)
    time = 2 * (np.minimum.accumulate(pairs, axis=1) * (np.arange(last + 1) < stop[:, None])).sum(axis=1) - 1
    next_even, next_pair = even[np.arange(count), stop], pairs[np.arange(count), stop]
    time += np.where((next_even > 0) | (next_pair >= 0), next_even, 0.0)
    ess = chains * length / np.maximum(time, 1 / np.log10(chains * length))
    return np.where(variance[:, 0] > 1e-20, ess, chains * length)
