"""Limited liability: a period's return can approach −100%, and never reaches it."""

import numpy as np

_KNEE = 0.5  # of the value. A smaller loss is linear in its shock, so that indices and hedges add up.


def limited(linear: np.ndarray) -> np.ndarray:
    """Bend the returns below −50% exponentially towards −100%, in place."""
    if linear.min(initial=0.0) < _KNEE - 1:
        deep = linear < _KNEE - 1
        linear[deep] = _KNEE * np.exp(np.maximum((1 + linear[deep]) / _KNEE - 1, -30.0)) - 1
    return linear


def log_growth_slopes(returns: np.ndarray) -> np.ndarray:
    """Return the derivative of log(1 + r) by the linear return, at some limited returns r."""
    return 1 / np.maximum(1 + returns, _KNEE)
