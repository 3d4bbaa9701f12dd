"""PyMC step methods for blocks of coefficients, and the analysis of a model that chooses them."""

from .assignment import gibbs_steps

__all__ = ["gibbs_steps"]
