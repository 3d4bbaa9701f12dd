"""From one regression a column to a mean and a covariance: the paper's Φ⁻¹."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_triangular


def implied_moments(
    intercepts: NDArray[np.float64], slopes: NDArray[np.float64], variances: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the moments of y = intercepts + slopes @ y + noise, for strictly lower triangular slopes."""
    response = solve_triangular(-slopes, np.eye(len(slopes)), lower=True, unit_diagonal=True)
    root = response * np.sqrt(variances)
    return response @ intercepts, root @ root.T
