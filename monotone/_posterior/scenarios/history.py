"""What the past periods say about the shape of some assets' returns, with their jumps told apart."""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg, stats

from monobayes.monotone._model.settings import period_weights
from monobayes.monotone._posterior.contents import Contents
from monobayes.monotone._volatility.oddities import ordinary_part

_LENDERS = 10  # long histories that lend their errors to the periods which the assets lack
_FEWEST_ROWS = 2000
_RIDGE = 0.02  # on the correlations, so that the errors are not all the spread between two twins


class History(NamedTuple):
    """Rows are past periods. A short history is repeated, so that its gaps are filled in many ways."""

    chances: np.ndarray  # (rows,)
    scores: np.ndarray  # (rows, assets) returns over their volatility, with as much of each jump as Σ has
    errors: np.ndarray  # (rows, lenders and assets) what the others leave unexplained; NaN where unseen
    jump_shares: np.ndarray  # (assets,) the part of each score's variance that its jumps add
    own_means: np.ndarray  # (assets,) of the returns, with the same part of their jumps
    mean_doubts: np.ndarray  # (assets,) from 0 to 1: how far jumps have decided the posterior of the mean


def past_periods(contents: Contents, assets: np.ndarray) -> History:
    """Describe the assets at these positions. The first columns of `errors` are theirs."""
    present = contents.returns.notna().to_numpy()
    used, own = present.any(axis=1), slice(len(assets))
    longest = np.argsort(-present.sum(axis=0), kind="stable")[:_LENDERS]
    chosen = np.append(assets, np.setdiff1d(longest, assets))
    cells, volatility = np.ix_(used, chosen), contents.volatility
    seen, past = present[cells], volatility.history[cells]
    mean, sd, returns = (table.to_numpy()[cells] for table in contents.imputed)
    chances = period_weights(len(used), contents.choices.half_life)[used]
    chances = chances / chances.sum()
    counted, moved = chances[:, None] * seen, seen & (returns != 0)

    centre = np.nanmedian(np.where(seen, returns, np.nan), axis=0)
    ordinary, jumps = _split((returns - centre) / past, moved)
    # A forecast tames jumps before it is fitted. Other fits keep them, as far as their errors are normal.
    usual, whole = _variance(ordinary, counted), _variance(ordinary + jumps, counted)
    kept = np.sqrt(np.clip((1 - usual) / np.maximum(whole - usual, 1e-12), 0, 1)) * (
        contents.forecast is None
    )
    scores = ordinary + kept * jumps
    jump_shares = 1 - usual / _variance(scores, counted)
    raw_ordinary, raw_jumps = _split(returns - centre, moved)
    raw_shares = 1 - _variance(raw_ordinary, counted) / _variance(returns, counted)
    own_means = centre + np.average(raw_ordinary + kept * raw_jumps, axis=0, weights=counted + 1e-300)

    rows = np.tile(np.arange(len(scores)), math.ceil(_FEWEST_ROWS / len(scores)))
    errors = _surprises(ordinary - chances @ ordinary, contents.covariance[np.ix_(chosen, chosen)], seen)[
        rows
    ]
    # An imputed return has a normal error, where a real one has fat tails.
    inferred = ((mean - centre)[rows] + sd[rows] * filled(errors)) / past[rows]
    scores = np.where(seen[rows], scores[rows], inferred)
    for column in np.flatnonzero(has_jumped(jump_shares) & ~seen.all(axis=0)):
        scores[:, column] = _like_the_seen(scores[:, column], seen[rows, column])
    return History(
        chances=chances[rows] / chances[rows].sum(),
        scores=scores[:, own],
        errors=errors,
        jump_shares=jump_shares[own],
        own_means=own_means[own],
        mean_doubts=raw_shares[own].clip(0) ** 4,  # negligible until jumps are most of the variance
    )


def has_jumped(jump_shares: np.ndarray) -> np.ndarray:
    """Mark the assets whose jumps would distort their ordinary returns if mixed with other errors."""
    return jump_shares > 0.1


def filled(errors: np.ndarray, width: int | None = None) -> np.ndarray:
    """Give each missing cell, and further columns up to `width`, the error of an asset seen in its period.

    The choice is the same on every call, so that it adds nothing to the difference between two seeds.
    """
    errors = np.pad(errors, [(0, 0), (0, max((width or 0) - errors.shape[1], 0))], constant_values=np.nan)
    missing = np.isnan(errors)
    known = np.where(missing, 0.0, errors)
    seen_first = np.argsort(missing, axis=1, kind="stable")
    counts = np.maximum((~missing).sum(axis=1, keepdims=True), 1)
    donors = np.take_along_axis(
        seen_first, np.random.default_rng(0).integers(counts, size=errors.shape), axis=1
    )
    return np.where(missing, np.take_along_axis(known, donors, axis=1), known)


def _split(offsets: np.ndarray, moved: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    ordinary = ordinary_part(offsets, moved)
    return ordinary, offsets - ordinary


def _variance(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    offsets = values - np.average(values, axis=0, weights=weights + 1e-300)
    return np.average(offsets**2, axis=0, weights=weights + 1e-300) + 1e-300


def _surprises(scores: np.ndarray, covariance: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Return what the other assets leave unexplained of each seen score, standardised."""
    scale = np.sqrt(covariance.diagonal())
    steadied = covariance / np.outer(scale, scale) + _RIDGE * np.eye(len(scale))
    units = scores / np.maximum(scores.std(axis=0), 1e-300)
    errors = np.where(
        seen, linalg.cho_solve(linalg.cho_factor(steadied, overwrite_a=True), units.T).T, np.nan
    )
    return (errors - np.nanmean(errors, axis=0)) / np.maximum(np.nanstd(errors, axis=0), 1e-300)


def _like_the_seen(scores: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Replace each inferred score by the seen one of the same rank. A jump widened all the inferred."""
    ranks = (stats.rankdata(scores[~seen]) - 0.5) / (~seen).sum()
    matched = scores.copy()
    matched[~seen] = np.quantile(scores[seen], ranks, method="inverted_cdf")
    return matched
