"""Heavy-tailed priors on variances: usually the crowd's inverse gamma, and with a small chance a broad one.

A pooled regression has three such variances: sigma2, the scale of its loadings, and the global scale of its
candidates. An inverse gamma is a pair (shape, rate), and so is a likelihood x^-shape exp(-rate / x).
"""

import math

from numpy.random import Generator

from .jit import kernel, small_kernel
from .layout import Record
from .variates import uniform

Pair = tuple[float, float]


@small_kernel
def sigma2_laws(spec: Record) -> tuple[Pair, Pair]:
    crowd = 0.5 * spec["sigma2_a"], 0.5 * spec["sigma2_b"]
    return crowd, (0.5 * spec["outlier_sigma2_a"], 0.5 * spec["outlier_sigma2_b"])


@small_kernel
def global_laws(spec: Record) -> tuple[Pair, Pair]:
    return (spec["global_shape"], spec["global_rate"]), (
        spec["outlier_global_shape"],
        spec["outlier_global_rate"],
    )


@small_kernel
def loading_laws(spec: Record) -> tuple[Pair, Pair]:
    return (spec["loading_shape"], spec["loading_shape"]), (
        spec["outlier_loading_shape"],
        spec["outlier_loading_rate"],
    )


@small_kernel
def log_one_plus(log_odds: float) -> float:
    """Return log(1 + odds), which turns a log density of the crowd into that of the mixture."""
    return log_odds if log_odds > 30.0 else math.log1p(math.exp(log_odds))


@kernel
def log_odds_at(spec: Record, laws: tuple[Pair, Pair], log_value: float) -> float:
    """Return the log odds that a variance of this size came from the broad law."""
    if spec.outlier_odds == 0.0:
        return -math.inf
    crowd, broad = laws
    log_odds = math.log(spec.outlier_odds) + _log_integral(crowd) - _log_integral(broad)
    return log_odds + (crowd[0] - broad[0]) * log_value + (crowd[1] - broad[1]) * math.exp(-log_value)


@kernel
def posterior_law(spec: Record, laws: tuple[Pair, Pair], likelihood: Pair, rng: Generator) -> Pair:
    """Draw which law a variance follows, with the variance integrated out, and return its posterior."""
    crowd = laws[0][0] + likelihood[0], laws[0][1] + likelihood[1]
    if spec.outlier_odds == 0.0:
        return crowd
    broad = laws[1][0] + likelihood[0], laws[1][1] + likelihood[1]
    log_odds = math.log(spec.outlier_odds) + _log_integral(laws[0]) - _log_integral(laws[1])
    return broad if happens(log_odds + _log_integral(broad) - _log_integral(crowd), rng) else crowd


@small_kernel
def happens(log_odds: float, rng: Generator) -> bool:
    return log_odds > -math.inf and uniform(rng) * (1.0 + math.exp(-log_odds)) < 1.0


@kernel
def _log_integral(law: Pair) -> float:
    return math.lgamma(law[0]) - law[0] * math.log(law[1])
