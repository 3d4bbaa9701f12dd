"""How close an estimated normal distribution is to the true one."""

from typing import Any

import numpy as np
from scipy.linalg import solve_triangular

from .normal import Normal, as_normal


def kl_divergence(estimate: Any, truth: Any) -> float:
    """Return KL(truth ‖ estimate) between two normal distributions, in nats. Zero is a perfect estimate.

    Each argument has a labelled `.mean` and a positive definite `.covariance`. Assets are matched by label.
    """
    true = as_normal(truth, "truth")
    return _divergence(as_normal(estimate, "estimate", true.assets), true)


def expected_log_likelihood(estimate: Any, truth: Any) -> float:
    """Return the mean log density under `estimate` of one period drawn from `truth`. Higher is better.

    It is minus the truth's entropy, less `kl_divergence(estimate, truth)`, and takes the same arguments.
    """
    true = as_normal(truth, "truth")
    entropy = (np.log(np.diag(true.root)) + (1 + np.log(2 * np.pi)) / 2).sum()
    return float(-entropy - _divergence(as_normal(estimate, "estimate", true.assets), true))


def _divergence(estimate: Normal, truth: Normal) -> float:
    spread = solve_triangular(estimate.root, truth.root, lower=True)
    shift = solve_triangular(estimate.root, estimate.mean - truth.mean, lower=True)
    return float(((spread**2).sum() + shift @ shift - shift.size) / 2 - np.log(np.diag(spread)).sum())
