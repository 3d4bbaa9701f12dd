"""How close an estimated normal distribution is to the true one."""

from typing import Any

import numpy as np
from scipy.linalg import solve_triangular

from .normal import Normal, as_normal


def kl_divergence(estimate: Any, truth: Any) -> float:
    """Measure how far an estimate is from the truth, by the Kullback-Leibler divergence of two normals.

    Parameters
    ----------
    estimate, truth : Moments
        Or anything else with a labelled `mean` (m,) and a positive definite `covariance` (m, m), such as a
        fit or a simulated market. Assets are matched by label.

    Returns
    -------
    float
        KL(truth ‖ estimate), in nats. It is zero for a perfect estimate, and positive otherwise.

    Examples
    --------
    >>> from monobayes import monotone
    >>> truth = monotone.normwish(4, random_seed=0)
    >>> too_wide = monotone.Moments(truth.mean, 2 * truth.covariance)
    >>> round(monotone.kl_divergence(too_wide, truth), 3)
    0.386
    """
    true = as_normal(truth, "truth")
    return _divergence(as_normal(estimate, "estimate", true.assets), true)


def expected_log_likelihood(estimate: Any, truth: Any) -> float:
    """Score an estimate by the mean log density that it gives to a new period drawn from the truth.

    Parameters
    ----------
    estimate, truth : Moments
        Or anything else with a labelled `mean` (m,) and a positive definite `covariance` (m, m), such as a
        fit or a simulated market. Assets are matched by label.

    Returns
    -------
    float
        Minus the sum of the truth's entropy and `kl_divergence`, in nats per period. Higher is better.

    Examples
    --------
    >>> from monobayes import monotone
    >>> market = monotone.simulate_market(assets=8, random_seed=0)
    >>> estimate = monotone.factor_model(market.returns, market.market)
    >>> monotone.expected_log_likelihood(estimate, market) < monotone.expected_log_likelihood(market, market)
    True
    """
    true = as_normal(truth, "truth")
    entropy = (np.log(np.diag(true.root)) + (1 + np.log(2 * np.pi)) / 2).sum()
    return float(-entropy - _divergence(as_normal(estimate, "estimate", true.assets), true))


def _divergence(estimate: Normal, truth: Normal) -> float:
    spread = solve_triangular(estimate.root, truth.root, lower=True)
    shift = solve_triangular(estimate.root, estimate.mean - truth.mean, lower=True)
    return float(((spread**2).sum() + shift @ shift - shift.size) / 2 - np.log(np.diag(spread)).sum())
