"""The ratio of two normalising constants, from draws of each density (Meng and Wong, 1996)."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit


class Bridge(NamedTuple):
    """The error of `log_ratio` is, to first order, that of the sum of the two influences' means."""

    log_ratio: float
    overlap: float  # 1/2 for equal densities, and 0 for disjoint ones
    influence_below: np.ndarray
    influence_above: np.ndarray


def bridge(below: np.ndarray, above: np.ndarray) -> Bridge:
    """Estimate log(Z₁/Z₀) from log(q₁/q₀) at equally many draws of q₀ (`below`) and of q₁ (`above`)."""
    below, above = np.clip(below, -1e9, 1e9), np.clip(above, -1e9, 1e9)

    def imbalance(log_ratio: float) -> float:
        return float(expit(below - log_ratio).mean() - expit(log_ratio - above).mean())

    both = np.concatenate([below, above])
    log_ratio = brentq(imbalance, both.min() - 1, both.max() + 1, xtol=1e-8, maxiter=500)
    up, down = expit(below - log_ratio), expit(log_ratio - above)
    slope = (up * (1 - up)).mean() + (down * (1 - down)).mean() + 1e-150
    return Bridge(log_ratio, float(up.mean()), up / slope, -down / slope)
