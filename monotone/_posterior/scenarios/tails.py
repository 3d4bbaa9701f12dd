"""A portfolio's returns over the horizon, sampled so that its worst ones are well measured."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from .simulator import Block, Simulator

_TILTED_A_PATH = 3
_AIM = 0.85  # of the normal quantile, since volatility that answers losses carries a path the rest of the way
_LARGEST_SCORE = 4.0  # a larger loss is favoured no more than this one


class Outcomes(NamedTuple):
    returns: np.ndarray
    chances: np.ndarray  # they sum to one, up to the noise of sampling
    draws: np.ndarray  # the stored draw behind each


def plain_outcomes(simulator: Simulator, weights: np.ndarray, count: int) -> Outcomes:
    """Return the portfolio's return in `count` equally likely scenarios."""
    blocks = simulator.blocks(count, kept=6)
    returns, draws = np.empty(count), np.empty(count, dtype=int)
    for block in blocks:
        returns[block.rows], draws[block.rows] = simulator.totals(block) @ weights, block.draw
    return Outcomes(returns, np.full(count, 1 / count), draws)


def tail_outcomes(simulator: Simulator, weights: np.ndarray, count: int, level: float) -> Outcomes:
    """Return `count` paths, and three times as many that resample their periods in favour of losses.

    This is importance sampling by exponential tilting. The two kinds are weighted by the balance heuristic,
    so a portfolio that the tilt does not suit is measured no worse than by the plain paths alone.
    """
    parts = []
    tilt = _AIM * ndtri(level) / math.sqrt(simulator.horizon)
    for block in simulator.blocks(count, kept=24):
        paths, log_ratios = _with_tilted(block, weights, tilt, simulator.rng)
        chances = 1 / count / (1 + _TILTED_A_PATH * np.exp(log_ratios))
        parts.append((simulator.totals(paths) @ weights, chances, np.full(len(chances), block.draw)))
    return Outcomes(*map(np.concatenate, zip(*parts, strict=True)))


def _with_tilted(
    block: Block, weights: np.ndarray, tilt: float, rng: np.random.Generator
) -> tuple[Block, np.ndarray]:
    """Add the tilted paths to a block. Also return each path's log likelihood ratio of the tilt."""
    _, periods, series = block.shocks.shape
    pool = block.shocks.reshape(-1, series)
    pool = pool - pool.mean(axis=0)  # an error in the mean would repeat in every period
    scores = pool @ weights
    favour = np.exp(-tilt * np.clip(scores / (scores.std() or 1.0), -_LARGEST_SCORE, _LARGEST_SCORE))
    repeats = rng.multinomial(_TILTED_A_PATH * len(pool), favour / favour.sum())
    places = np.arange(len(pool))
    picks = np.append(places, rng.permutation(np.repeat(places, repeats))).reshape(-1, periods)
    paths = block._replace(shocks=pool[picks], market=block.market.ravel()[picks])
    return paths, np.log(favour / favour.mean())[picks].sum(axis=1)
